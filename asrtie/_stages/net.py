"""Adds a neural network to a system, trained on that system's alignment and its adapted features."""

from dataclasses import dataclass, replace
from typing import Annotated

import numpy as np

from asrtie._experiment import Context, Kind, Link
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._language import LangDir
from asrtie._model.front_ends import open_features
from asrtie._model.network import MOST_LAYERS, MOST_SHARE, Network, padded
from asrtie._model.system import System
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

    inputs: Annotated[str, Link("features", optional=True)] = ""
    """Other features for the network to read, at any frame rate; empty for those that `start` sees."""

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
    model, speech = load_speech(ctx)
    frames = float(speech.lengths.sum())
    train(ctx, model, speech, hyperparameters(ctx, sizes.network_width(frames), sizes.network_passes(frames)))


def start_speech(ctx: Context[_system.SpeechSettings]) -> tuple[System, Speech]:
    _system.check_same_features(ctx)
    model, speech = _system.load_start(ctx)
    if borrowed := LangDir(ctx.folder("lang")).borrowed:  # a network cannot forget, so it learns dev last
        ids = speech.pipeline.features.ids
        speech = speech.take(np.flatnonzero([ids[number] not in borrowed for number in speech.utterances]))
    return model, speech


def load_speech(ctx: Context[NetSettings]) -> tuple[System, Speech]:
    model, speech = start_speech(ctx)
    inputs = open_features(ctx.folder("inputs") / "train") if ctx.settings.inputs else None
    return model, speech.with_inputs(inputs)


def train(ctx: Context[NetSettings], model: System, speech: Speech, plan: Hyperparameters) -> None:
    training = Training(model.acoustics, speech, plan, speech.alignment)
    network = trained(ctx, training, (ctx.settings.share, ctx.settings.start_share))
    _system.save_system(ctx.out, replace(model, acoustics=replace(model.acoustics, network=network)), speech)


def trained(ctx: Context[_system.SpeechSettings], training: Training, shares: tuple[float, float]) -> Network:
    """With a checkpoint after each round."""
    plan = training.plan
    ctx.log(str(plan))
    state = training.start()
    history: _system.History = []
    if saved := ctx.checkpoint.load():
        history = unpack_json(saved["history"])
        state = [Parameter(*saved[f"moving{i}"]) for i in range(len(state))]
        if plan.realign:
            training = replace(training, alignment=Alignment.from_arrays(saved))
    for number in ctx.progress(range(len(history), len(training.rounds)), what="rounds"):
        training = training.before_round(state, number, ctx.executor)
        state, log_posterior = training.round(state, number, ctx.executor)
        _system.record_iteration(ctx, history, log_posterior)
        arrays = {f"moving{i}": np.stack(parameter) for i, parameter in enumerate(state)}
        arrays |= training.alignment.to_arrays() if plan.realign else {}
        ctx.checkpoint.save(arrays | {"history": pack_json(history)})
    _system.save_history(ctx.out, history)
    return training.network(state, shares)


def hyperparameters(ctx: Context[NetSettings], width: int, passes: int) -> Hyperparameters:
    """The settings' own width and passes come before these."""
    settings = ctx.settings
    width, passes = padded(settings.width or width), settings.passes or passes
    return Hyperparameters(width, settings.layers, padded(width // 2), passes, settings.rate, ctx.seed)


_READS = _system.READS | {"lang": [*_system.READS["lang"], "train/borrowed"], "inputs": ["train/*"]}
KIND = Kind(run, NetSettings, version=2, reads=_READS, system=True)
