"""fMLLR transforms and MLLT rotations, on frames drawn from a known model."""

from types import SimpleNamespace

import numpy as np
from core.parts import TOPOLOGIES
from numpy.testing import assert_allclose

from asrtie._executor import Threads
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment import fmllr
from asrtie._forced_alignment.speech import Speech
from asrtie._formats.lexicon import Entry
from asrtie._graph.transcripts import Transcripts
from asrtie._language import Lexicon
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics
from asrtie._model.units import Units
from asrtie._training import lda, seeding, trainer

DIM, SOUNDS = 4, tuple("abcdef")
SKEW = np.eye(DIM) + np.random.default_rng(1).normal(0, 0.25, (DIM, DIM))


def drawn(lengths, distort):
    """A model, and an utterance of each length by its own speaker, whose frames pass through `distort`."""
    rng, lexicon = np.random.default_rng(0), Lexicon.of([Entry("w", SOUNDS)])
    units = Units.of(lexicon, (), lambda *_: TOPOLOGIES["chain"])
    tying, sounds = units.untied(), np.array([units.index[sound] for sound in SOUNDS])
    means = rng.normal(0, 3, (tying.states, DIM)).astype(np.float32)
    variances = rng.lognormal(0, 1, means.shape).astype(np.float32)
    gaussians = Continuous(np.arange(tying.states + 1), np.ones(tying.states, np.float32), means, variances)
    acoustics = Acoustics(units, tying, gaussians)
    alignment = seeding.from_spans([(sounds, np.full(6, length // 6)) for length in lengths], units)
    states = alignment.states(acoustics)
    frames = np.split(distort(rng.normal(means[states], np.sqrt(variances[states]))), np.cumsum(lengths))
    features = SimpleNamespace(
        lengths=np.array(lengths),
        speakers=list(range(len(lengths))),
        front_end=SimpleNamespace(dim=DIM, static_dim=DIM),
        load=lambda chosen: np.vstack([frames[i] for i in chosen]).astype(np.float32),
    )
    transcripts = Transcripts.of([["w"]] * len(lengths), lexicon, units, Pauses())
    return acoustics, Speech(Pipeline(features), np.arange(len(lengths)), transcripts, alignment)


def test_fmllr_undoes_a_known_map_but_hardly_moves_a_brief_speaker(vector_path):
    shift, identity = np.array([1, -2, 0.5, 0]), np.eye(DIM, DIM + 1)
    acoustics, speech = drawn([120_000, 12], lambda frames: frames @ SKEW.T + shift)
    long, brief = fmllr.adapted(acoustics, speech, Threads(1)).adaptations
    inverse = np.linalg.inv(SKEW) @ np.c_[np.eye(DIM), -shift]
    assert_allclose(long, inverse, atol=0.04)
    assert np.abs(brief - identity).max() < np.abs(inverse - identity).max() / 10


def test_brief_speakers_share_a_transform_and_are_seen_through_it():
    acoustics, speech = drawn([60, 600, *[60] * 20], lambda frames: frames @ SKEW.T)
    pipeline = fmllr.adapted(acoustics, speech, Threads(1))
    own = pipeline.adaptations[pipeline.speakers]
    assert [np.array_equal(each, own[0]) for each in own] == [True, False, *[True] * 20]
    assert np.abs(own[0] - np.eye(DIM, DIM + 1)).max() > 0.1
    expected = [speech.pipeline.load(np.array([i])) @ t[:, :-1].T + t[:, -1] for i, t in enumerate(own)]
    assert_allclose(pipeline.load(speech.utterances), np.vstack(expected), atol=1e-4)


def test_mllt_finds_the_axes_in_which_the_gaussians_are_diagonal(vector_path):
    acoustics, speech = drawn([24_000], lambda frames: frames @ SKEW.T)
    executor = Threads(1)
    for _ in range(8):
        stats, _ = trainer.accumulate(acoustics, speech, executor)
        emissions = acoustics.emissions.update(stats, EmissionSettings(smoothing=0))
        acoustics = Acoustics(acoustics.units, acoustics.tying, emissions)
        acoustics, speech = lda.refine_mllt(acoustics, speech, executor)
    undone = acoustics.projection.matrix[:, :DIM] @ SKEW
    assert_allclose(undone / undone.diagonal()[:, None], np.eye(DIM), atol=0.05)


def test_lda_whitens_the_states_and_ranks_the_directions_between_them():
    acoustics, speech = drawn([6_000], lambda frames: frames @ SKEW.T + 5)
    projection = lda.estimate_lda(acoustics, speech, 0, 3, Threads(1))
    frames = Pipeline(speech.pipeline.features, projection).load(speech.utterances)
    states = speech.alignment.states(acoustics)
    centres = np.array([frames[states == state].mean(axis=0) for state in np.unique(states)])
    between = np.cov(centres.T, bias=True)
    assert_allclose(frames.mean(axis=0), 0, atol=1e-3)
    assert_allclose(np.cov(frames.T, bias=True) - between, np.eye(3), atol=1e-2)
    assert_allclose(between, np.diag(np.sort(between.diagonal())[::-1]), atol=1e-2)
