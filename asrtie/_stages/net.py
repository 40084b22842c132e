"""Adds a neural network to a system, trained on that system's alignment and its adapted features."""

from dataclasses import replace

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._model.network import MOST_LAYERS, MOST_SHARE, padded
from asrtie._stages import _system
from asrtie._training import sizes
from asrtie._training.network.optimiser import Parameter
from asrtie._training.network.trainer import Hyperparameters, Training

_MOST_UNITS, _MOST_PASSES = 4_096, 1_000
_RANGES = {
    "width": (0, _MOST_UNITS),
    "layers": (1, MOST_LAYERS),
    "passes": (0, _MOST_PASSES),
    "rate": (1e-4, 1),
    "share": (0.01, MOST_SHARE),
    "start_share": (0, MOST_SHARE),
}


def run(ctx: Context) -> None:
    _check(ctx)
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
    network = training.network(state, (ctx.settings["share"], ctx.settings["start_share"]))
    _system.save_system(ctx.out, replace(model, acoustics=replace(model.acoustics, network=network)), speech)
    _system.save_history(ctx.out, history)


def _check(ctx: Context) -> None:
    settings, name = ctx.settings, ctx.name
    faults = [
        f"{name}.{key} must be from {least} to {most}."
        for key, (least, most) in _RANGES.items()
        if not least <= settings[key] <= most
    ]
    if not settings["start"]:
        faults.append(f"{name}.start must name the system whose alignment the network learns.")
    elif not _system.same_features(ctx):
        faults.append(f"{name}.features must be those of the system that it starts from.")
    if faults:
        raise UsageError("\n".join(faults))


def _plan(ctx: Context, frames: float) -> Hyperparameters:
    settings = ctx.settings
    width = padded(settings["width"] or sizes.network_width(frames))
    passes = settings["passes"] or sizes.network_passes(frames)
    return Hyperparameters(width, settings["layers"], padded(width // 2), passes, settings["rate"], ctx.seed)


KIND = Kind(run, version=1, reads=_system.READS, system=True)
