"""The net stage for a new language: its network starts as that of a stored model."""

from dataclasses import dataclass, replace
from typing import Annotated

from asrtie._adapting.transfer import network_for
from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._settings import Range
from asrtie._stages import _continuing, _system, net
from asrtie._stages._links import StoredStage, SystemStage
from asrtie._stages.map import KNOWN, as_known
from asrtie._training import sizes
from asrtie._training.network.trainer import HEAD_REALIGN, Hyperparameters, Training


@dataclass(frozen=True)
class TransferSettings(_system.SpeechSettings):
    """Adds a neural network to a system of a new language, by training on that of a stored model."""

    start: SystemStage = "sat"
    """The system whose states, alignment and speaker adaptation it takes."""

    stored: StoredStage = "stored"
    """The stage that gives the model."""

    map: SystemStage = "map"
    """The stage that mapped the units."""

    inputs: str = ""
    """The stage that gives the frames of the network's own front end, if it has one."""

    passes: Annotated[int, Range(0, 1000)] = 0
    """Over the speech; 0 sets them from the amount of speech."""

    rate: Annotated[float, Range(1e-4, 1)] = 0.02
    """The highest learning rate."""


def run(ctx: Context[TransferSettings]) -> None:
    stored, settings = _continuing.load_stored(ctx, "stored").acoustics, ctx.settings
    if not stored.network:
        raise UsageError(
            f"The stored model has no network for {ctx.name}. Use --set systems={settings.start}."
        )
    if ctx.record_of(settings.map).kind != "map":
        raise UsageError(f"{ctx.name}.map must name a stage of the kind map.")
    model, speech = net.start_speech(ctx)
    speech = _continuing.with_inputs(ctx, speech, stored.network)
    known = as_known(ctx.folder("map"), speech.pipeline.features, stored)
    initial = network_for(model.acoustics, speech, stored, known)
    passes = settings.passes or sizes.head_passes(float(speech.lengths.sum()) * model.front_end.shift)
    plan = Hyperparameters.continuing(initial, passes, settings.rate, ctx.seed)
    plan = replace(plan, realign=HEAD_REALIGN if initial.is_alone else ())
    network = net.trained(
        ctx, Training(model.acoustics, speech, plan, speech.alignment, initial), initial.shares
    )
    _system.save_system(ctx.out, replace(model, acoustics=replace(model.acoustics, network=network)), speech)


KIND = Kind(
    run, TransferSettings, reads={**net.KIND.reads, "stored": [_system.MODEL], "map": [KNOWN]}, system=True
)
