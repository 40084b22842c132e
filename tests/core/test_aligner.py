"""The aligner against an exhaustive search that emits on arcs: cells and moves change no path's score."""

from dataclasses import replace

import numpy as np
import pytest
from core.parts import PAUSES, TOPOLOGIES, random_scores, table_model
from core.textbook import Exhaustive, readings

from asrtie._core import hmm, scoring
from asrtie._forced_alignment.alignment import align
from asrtie._graph.builder import UnitGraphBuilder
from asrtie._graph.transcripts import Transcripts
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.streams import Streams

NO_BEAM = [np.inf]
TEXTS = [["ab", "bca", "a"], ["a"], [], ["a", "ab"], ["bca", "abb"]]


def aligned(model, texts, frames, beams=NO_BEAM):
    transcripts = Transcripts.of(texts, model.language.lexicon, model.acoustics.units, model.pauses)
    return align(model.acoustics, transcripts, np.vstack(frames), np.cumsum([0, *map(len, frames)]), beams)


def said(model, alignment):
    rows = alignment.segments[["unit", "position", "word", "pronunciation"]].tolist()
    return [(model.acoustics.units.names[unit], *rest) for unit, *rest in rows]


def assert_best_path(model, words, scores, alignment):
    search, weight = Exhaustive(model, scores), model.acoustics.emissions.scale
    score, _ = search.best(words, weight, model.pauses.edges)
    assert alignment.scores[0] == pytest.approx(score, abs=1e-3)
    prior = {tuple(way): prior for way, prior in readings(model, words, model.pauses.edges)}
    way, ends = said(model, alignment), alignment.segments["frames"].cumsum()
    spans = zip(search.in_context(way), [0, *ends], ends, strict=False)
    prior = weight * prior[tuple(way)]
    assert prior + sum(table[start, end] for table, start, end in spans) == pytest.approx(score, abs=1e-3)
    return prior


@pytest.mark.parametrize("pauses", PAUSES)
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_path_is_the_best_of_all(topology, pauses):
    model = table_model(len(topology + pauses), topology, pauses)
    frames = [random_scores(seed, model, size) for seed, size in enumerate([34, 6, 3, 13, 17])]
    alignments = aligned(model, TEXTS, frames).split([np.array([i]) for i in range(len(TEXTS))])
    for words, scores, alignment in zip(TEXTS, frames, alignments, strict=True):
        prior = assert_best_path(model, words, scores, alignment)
        if not TOPOLOGIES[topology].conditional:  # the states and moves that training takes add up to it
            states, made = model.acoustics.hmm.follow(alignment.segments, alignment.cells)
            total = scores[range(len(scores)), states].sum() + made @ model.acoustics.units.move_logs + prior
            assert total == pytest.approx(alignment.scores[0], abs=1e-3)


def test_equal_units_run_together_only_if_the_model_says_so():
    merging, plain = table_model(pauses="merged"), table_model()
    alignment = aligned(merging, [["a", "ab"]], [random_scores(0, merging, 4)])
    assert [(unit, word) for unit, _, word, _ in said(merging, alignment)] == [("a", 0), ("b", 1)]
    assert aligned(plain, [["a", "ab"]], [random_scores(0, plain, 4)]).failed.all()


def test_two_streams_of_gaussians(vector_path):
    model, rng = table_model(), np.random.default_rng(0)
    states, stream_of = model.acoustics.tying.states, np.array([0, 1, 0, 1, 1])
    means, frames = (rng.normal(size=(rows, 5)).astype(np.float32) for rows in (states, 40))
    owns = (means[:, stream_of == stream] for stream in (0, 1))
    parts = [Continuous(np.arange(states + 1), np.ones(states), own, np.ones_like(own)) for own in owns]
    model = replace(model, acoustics=replace(model.acoustics, emissions=Streams(stream_of, tuple(parts))))
    scores = -((frames[:, None] - means) ** 2 + np.log(2 * np.pi)).sum(axis=2) / 2
    assert_best_path(model, TEXTS[0], scores, aligned(model, TEXTS[:1], [frames]))


def test_a_wider_beam_is_tried_only_when_no_path_survives():
    model = table_model(pauses="none")
    scores = random_scores(0, model, 12)
    narrow, wide = (aligned(model, [["ab"]], [scores], beams).scores for beams in ([0.01, 99], [99]))
    assert -np.inf < narrow < wide


def test_a_beam_that_loses_every_path_is_widened():
    model = table_model(pauses="none")
    state = Exhaustive(model, []).state
    scores = np.zeros((5, model.acoustics.tying.states), np.float32)
    scores[1, state("<sil>", "a", "b", 0, 1)] = -50  # leaving the first state looks bad,
    scores[
        2, [state("<sil>", "a", "b", 0, slot) for slot in (0, 1)]
    ] = -np.inf  # but those who stayed are lost
    assert aligned(model, [["ab"]], [scores], [5]).failed.all()
    assert_best_path(model, ["ab"], scores, aligned(model, [["ab"]], [scores], [5, 10, 100]))


@pytest.mark.parametrize("fault", ["no frames", "too few frames", np.nan, np.inf, -np.inf])
def test_an_utterance_with_no_path_fails_alone(fault):
    model = table_model()
    good = random_scores(0, model, 20)
    bad = good[: {"no frames": 0, "too few frames": 3}.get(fault, 20)].copy()
    if not isinstance(fault, str):
        bad[9] = fault
    alignment = aligned(model, [["ab"]] * 3, [good, bad, good])
    assert alignment.failed.tolist() == [False, True, False]
    assert alignment.scores[0] == alignment.scores[2]
    assert (alignment.states(model.acoustics)[20 : 20 + len(bad)] == -1).all()
    assert np.diff(alignment.first_frame).tolist() == [20, len(bad), 20]


def test_a_long_path_survives_the_sweeping_of_back_pointers():
    """Rivals leave several times as many marks as start a sweep, and the planted path must come back."""
    model, rng = table_model(pauses="none"), np.random.default_rng(0)
    words = ["ab"] * 600
    planted = aligned(model, [words], [random_scores(0, model, 6_000)], [3])
    scores = rng.uniform(-1, 0, (6_000, model.acoustics.tying.states)).astype(np.float32)
    scores[range(6_000), planted.states(model.acoustics)] = 9
    found = aligned(model, [words], [scores])
    assert (found.segments == planted.segments).all() and (found.cells == planted.cells).all()


def test_any_graph_aligns_loops_included():
    model, graph = table_model(pauses="none"), UnitGraphBuilder()
    graph.jump("start", "before")
    graph.unit("before", "after", model.acoustics.units.index["a"], word=7)
    graph.jump("after", "before", 0.5)
    graph.jump("after", "end", 0.5)
    scores = random_scores(0, model, 11)
    segments, _, score = hmm.align_graph(
        model.acoustics.hmm, graph.links(), scoring.Table(scores.shape[1]), scores, np.float32(NO_BEAM), 2
    )
    search = Exhaustive(model, scores)
    best, count = max((search.best(["a"] * n, 2, 0)[0] + 2 * n * np.log(0.5), n) for n in range(1, 6))
    assert (score, segments["word"].tolist()) == (pytest.approx(best, abs=1e-3), [7] * count)
