"""Adapts a stored model to more speech of its own language. Its units, tree and tuned weights stay."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from asrtie._adapting import gaussians
from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._forced_alignment.speech import Speech
from asrtie._language import LangDir
from asrtie._model.network import Network
from asrtie._model.system import Acoustics
from asrtie._settings import Range
from asrtie._stages import _continuing, _system, net
from asrtie._stages._links import StoredStage
from asrtie._training.network.trainer import Hyperparameters, Training

_ITERATIONS = 2


@dataclass(frozen=True)
class AdaptSettings(_system.SpeechSettings):
    """Adapts a stored model to the training set, which is in the model's units."""

    start: StoredStage = "stored"
    """The stage that gives the model."""

    inputs: str = ""
    """The stage that gives the frames of its network's own front end, if it has one."""

    prior: Annotated[float, Range(above=0, most=1e9)] = 5.0
    """Each stored Gaussian counts for so many frames beside the new ones (MAP)."""

    passes: Annotated[int, Range(1, 1000)] = 15
    """Of the network over the speech."""

    rate: Annotated[float, Range(1e-4, 1)] = 0.006
    """Its highest learning rate."""

    keep: Annotated[float, Range(0, 1)] = 0.4
    """The share of the stored network in the adapted one's weights. With more, it forgets less."""


def run(ctx: Context[AdaptSettings]) -> None:
    model, lang, prior = (
        _continuing.load_stored(ctx, "start"),
        LangDir(ctx.folder("lang")),
        ctx.settings.prior,
    )
    if lacking := sorted(set(lang.language.lexicon.units) - set(model.acoustics.units.names)):
        raise UsageError(
            f"{ctx.name}.lang has units that the stored model lacks: {' '.join(lacking)}. "
            "For a new language, use the recipe adapt/language."
        )
    language = lang.language.updated(lang.added)
    acoustics, speech = _continuing.adapted(ctx, replace(model, language=language), prior, _ITERATIONS)
    if monophones := model.monophones:
        monophones, _ = gaussians.adapted(monophones, speech, prior, 1, ctx.executor)
    if network := acoustics.network:
        speech = _continuing.with_inputs(ctx, speech, network)
        acoustics = replace(acoustics, network=_network(ctx, acoustics, speech, network))
    model = replace(model, acoustics=acoustics, monophones=monophones, language=language)
    _system.save_system(ctx.out, replace(model, lm=lang.lm, phone_lm=lang.phone_lm), speech)


def _network(ctx: Context[AdaptSettings], acoustics: Acoustics, speech: Speech, stored: Network) -> Network:
    """Its weights are then averaged with the stored ones, which undoes much of the forgetting."""
    plan = Hyperparameters.continuing(stored, ctx.settings.passes, ctx.settings.rate, ctx.seed)
    trained = net.trained(ctx, Training(acoustics, speech, plan, speech.alignment, stored), stored.shares)
    keep, pairs = np.float32(ctx.settings.keep), zip(stored.matrices, trained.matrices, strict=True)
    return replace(stored, matrices=tuple(new + keep * (old - new) for old, new in pairs))


KIND = Kind(
    run,
    AdaptSettings,
    reads=_system.READS | {"lang": ["*.npz", "train/words"], "inputs": ["train/*"]},
    system=True,
)
