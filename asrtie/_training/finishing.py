"""Letting a tuned model learn from the speech that it was tuned on, at a small part of training's cost.

All goes on from the model as it stands, so it keeps what it has learned from any other speech.
"""

from dataclasses import replace

import numpy as np

from asrtie._executor import Executor
from asrtie._features.gathered import gathered
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import NETWORK_BEAMS, Alignment
from asrtie._forced_alignment.fmllr import adapt_to_speakers
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._graph.transcripts import Transcripts
from asrtie._model.emissions import Emissions, Stats
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.system import Acoustics, System
from asrtie._training import trainer
from asrtie._training.network.trainer import Hyperparameters, Training

_PASSES = 4  # of the network over the new speech
_REPLAY = 2  # times as much training speech goes with it, so that the network does not drift
_RATE = 0.004
_SMOOTHING = 15  # frames that a variance was drawn towards the average by, besides its own


def aligned(model: System, pipeline: Pipeline, texts: list[list[str]], executor: Executor) -> Speech:
    """All the pipeline's utterances, adapted to their speakers if the model expects that."""
    acoustics, lengths = model.acoustics, pipeline.features.lengths
    transcripts = Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses)
    if acoustics.first_pass:
        pipeline = adapt_to_speakers(acoustics, pipeline, transcripts, executor)
    speech = Speech.unaligned(pipeline, np.arange(len(lengths)), transcripts)
    return realigned(acoustics, speech, executor)


def with_gaussians(acoustics: Acoustics, new: Speech, executor: Executor) -> Acoustics:
    """One more iteration, in which the Gaussians' own counts stand for all the speech that they have had."""

    def learned(old: Emissions, speech: Speech) -> Continuous:
        assert isinstance(old, Continuous)
        stats, _ = trainer.accumulate(replace(acoustics, emissions=old), speech, executor)
        return _pooled(old, stats)

    first_pass = learned(acoustics.first_pass, new.unadapted) if acoustics.first_pass else None
    return replace(acoustics, emissions=learned(acoustics.emissions, new), first_pass=first_pass)


def with_network(model: System, train: Speech, new: Speech, seed: int, executor: Executor) -> Acoustics:
    """A few rounds more, at a low learning rate."""
    acoustics, network = model.acoustics, model.acoustics.network
    assert network
    usable = np.random.default_rng(seed).permutation(np.flatnonzero(~train.alignment.failed))
    count = int(np.ceil(_PASSES * _REPLAY * new.lengths.sum() / train.lengths.mean()))
    old = train.take(np.sort(usable[:count]))
    speech = _joined(model, old, new)
    if network.is_alone:  # it has been learning its own alignment
        speech = realigned(acoustics, speech, executor, NETWORK_BEAMS, acoustics.last_pass)
    places = np.arange(len(speech.utterances))
    replayed, repeated = np.split(places, [len(old.utterances)])
    speech = speech.take(np.concatenate([np.resize(replayed, count), np.tile(repeated, _PASSES)]))
    plan = Hyperparameters.continuing(network, 1, _RATE, seed)
    training = Training(acoustics, speech, plan, speech.alignment, initial=network)
    return replace(acoustics, network=training.completed(network.shares, executor.local))


def _pooled(old: Continuous, stats: Stats) -> Continuous:
    before, added = old.counts[:, None], stats["counts"][:, None]
    sums, squares = np.hsplit(stats["sums"], 2)
    means = (before * old.means + sums) / (before + added)
    scatter = before * (old.means - means) ** 2 + np.maximum(squares - 2 * means * sums + added * means**2, 0)
    firmness = before + _SMOOTHING
    variances = (firmness * old.variances + scatter) / (firmness + added)
    counts = old.counts + stats["counts"]
    return Continuous(old.first, *(each.astype(np.float32) for each in (counts, means, variances)))


def _joined(model: System, first: Speech, second: Speech) -> Speech:
    pipelines, acoustics = (first.pipeline, second.pipeline), model.acoustics
    transforms = [each.adaptations for each in pipelines if each.adaptations is not None]
    pipeline = replace(
        gathered(*((each, np.arange(len(each.features.ids))) for each in pipelines)),
        projection=acoustics.projection,
        adaptations=np.concatenate(transforms) if transforms else None,
    )
    texts = first.transcripts.texts() + second.transcripts.texts()
    return Speech(
        pipeline,
        np.concatenate([first.utterances, len(first.pipeline.features.ids) + second.utterances]),
        Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses),
        Alignment.joined([first.alignment, second.alignment]),
    )
