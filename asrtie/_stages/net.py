"""Adds a neural network to a system, trained on that system's alignment and its adapted features."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._model.network import MOST_LAYERS, MOST_SHARE, padded
from asrtie._settings import Range
from asrtie._stages import _system
from asrtie._stages._links import SystemStage
from asrtie._training import sizes
from asrtie._training.network.optimiser import Parameter
from asrtie._training.network.trainer import Hyperparameters, Training


@dataclass(frozen=True)
class NetSettings(_system.SpeechSettings):
    """Adds a neural network to a system."""

    start: SystemStage = "sat"
    """The system whose states, alignment and speaker adaptation it takes."""

    width: Annotated[int, Range(0, 4096)] = 0
    """Units in each layer, rounded up to a multiple of 16; 0 sizes it from the amount of speech."""

    layers: Annotated[int, Range(1, MOST_LAYERS)] = 6
    """Hidden layers."""

    passes: Annotated[int, Range(0, 1000)] = 0
    """Over the speech, each on a third of its frames; 0 sets them from the amount of speech."""

    rate: Annotated[float, Range(1e-4, 1)] = 0.04
    """The highest learning rate."""

    share: Annotated[float, Range(0.01, MOST_SHARE)] = 1.0
    """In recognition, the factor of the network's scores."""

    start_share: Annotated[float, Range(0, MOST_SHARE)] = 0.6
    """And that of the scores of `start`."""


def run(ctx: Context[NetSettings]) -> None:
    if not _system.same_features(ctx):
        raise UsageError(f"{ctx.name}.features must be those of the system that it starts from.")
    model, speech = _system.load_start(ctx)
    training = Training(model.acoustics, speech, _plan(ctx, float(speech.lengths.sum())))
    ctx.log(str(training.plan))
    state = training.start()
    history: _system.History = []
    if saved := ctx.checkpoint.load():
        history = unpack_json(saved["history"])
        state = [Parameter(*saved[f"moving{i}"]) for i in range(len(state))]
    rounds = training.run(state, len(history), ctx.executor.local)
    for step in ctx.progress(rounds, len(training.rounds) - len(history), "rounds"):
        state, log_posterior = step
        _system.record_iteration(ctx, history, log_posterior)
        arrays = {f"moving{i}": np.stack(parameter) for i, parameter in enumerate(state)}
        ctx.checkpoint.save(arrays | {"history": pack_json(history)})
    network = training.network(state, (ctx.settings.share, ctx.settings.start_share))
    _system.save_system(ctx.out, replace(model, acoustics=replace(model.acoustics, network=network)), speech)
    _system.save_history(ctx.out, history)


def _plan(ctx: Context[NetSettings], frames: float) -> Hyperparameters:
    settings = ctx.settings
    width = padded(settings.width or sizes.network_width(frames))
    passes = settings.passes or sizes.network_passes(frames)
    return Hyperparameters(width, settings.layers, padded(width // 2), passes, settings.rate, ctx.seed)


KIND = Kind(run, NetSettings, version=1, reads=_system.READS, system=True)
