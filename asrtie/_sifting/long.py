"""Cutting a long recording with a loose transcript into excerpts whose words are known.

The recording is aligned as `_aligning.long` does it, but on stored features. An excerpt ends where the
transcript and the speech part ways, or at a pause.
"""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._aligning.long import anchors, recognised, section_beam
from asrtie._aligning.loose import LooseSearch
from asrtie._core import hmm
from asrtie._decoding.segmentation import quiet_edges
from asrtie._executor import Executor
from asrtie._features import FeatureSet
from asrtie._features.excerpts import Excerpt, with_excerpts
from asrtie._features.gathered import GatheredSet
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import align
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE
from asrtie._model.system import System

_LARGEST_SECTION = 5_000_000  # frames times words; one so far from any anchor is not worth searching
_UNTRANSCRIBED = 0.3  # seconds, as are the next three; less is a breath or a click
_EXCERPT, _PAUSE, _MARGIN = (
    6.0,
    0.2,
    1.0,
)  # one so long ends at such a pause, and keeps that much of it
_FEWEST_WORDS = 3  # between two mismatches, fewer may have been heard by chance
_MOST_SKIPPED = 2  # words in a row, within an excerpt

Worded = tuple[Excerpt, list[str]]


class Gap(NamedTuple):
    """Where speech and transcript do not match."""

    excerpt: Excerpt
    words: list[str]


class _Word(NamedTuple):
    place: int
    first: int
    last: int


def cut(
    model: System, features: FeatureSet, utterance: int, words: list[str], executor: Executor
) -> tuple[list[Worded], list[Gap]]:
    name, shift = features.ids[utterance], features.front_end.shift
    segments = _segments(model, features, utterance, words, executor)
    edges = _ragged.offsets(segments["frames"])
    noise = (segments["word"] < 0) & (segments["unit"] == model.acoustics.units.index[NOISE])
    other_speech = np.append(0, np.cumsum(np.repeat(noise, segments["frames"]))) * shift

    def mismatch(before: _Word, after: _Word, skipped: int) -> bool:
        between = other_speech[after.first] - other_speech[before.last]
        return between >= _UNTRANSCRIBED or after.place - before.place > skipped + 1

    runs: list[list[_Word]] = []
    for word in _words(segments, edges):
        if not runs or mismatch(runs[-1][-1], word, _MOST_SKIPPED):
            runs.append([])
        runs[-1].append(word)
    runs = [run for run in runs if len(run) >= min(_FEWEST_WORDS, len(words))]
    ends = [_Word(-1, 0, 0), *(run[k] for run in runs for k in (0, -1)), _Word(len(words), *edges[[-1, -1]])]
    gaps = [
        Gap(Excerpt(name, before.last, int(after.first)), words[before.place + 1 : after.place])
        for before, after in zip(ends[::2], ends[1::2], strict=True)
        if mismatch(before, after, 0)
    ]
    silent = np.repeat((segments["word"] < 0) & ~noise, segments["frames"])
    excerpts = [
        (Excerpt(name, *_with_margins(part, silent, shift)), [words[word.place] for word in part])
        for run in runs
        for part in _at_pauses(run, shift)
    ]
    return excerpts, gaps


def _words(segments: np.ndarray, edges: np.ndarray) -> Iterator[_Word]:
    spoken = np.flatnonzero(segments["word"] >= 0)
    places, firsts, counts = np.unique(segments["word"][spoken], return_index=True, return_counts=True)
    starts, ends = edges[spoken[firsts]], edges[spoken[firsts + counts - 1] + 1]
    return map(_Word, places.tolist(), starts.tolist(), ends.tolist())


def _at_pauses(run: list[_Word], shift: float) -> list[list[_Word]]:
    """Fluent speech must be cut too, so the longer an excerpt grows, the shorter a pause will do."""
    parts = [run[:1]]
    for before, word in pairwise(run):
        seconds, pause = (before.last - parts[-1][0].first) * shift, (word.first - before.last) * shift
        if pause > 2 * _MARGIN or (seconds > _EXCERPT and pause >= _PAUSE * (4 - seconds / _EXCERPT) / 3):
            parts.append([])
        parts[-1].append(word)
    return parts


def _with_margins(words: list[_Word], silent: np.ndarray, shift: float) -> tuple[int, int]:
    """An excerpt takes its half of the pause on each side."""
    first, last, reach = words[0].first, words[-1].last, round(2 * _MARGIN / shift)
    before, after = silent[max(first - reach, 0) : first][::-1], silent[last : last + reach]
    return first - int(before.cumprod().sum()) // 2, last + int(after.cumprod().sum()) // 2


def _segments(
    model: System, features: FeatureSet, utterance: int, words: list[str], executor: Executor
) -> np.ndarray:
    """Of the whole recording. What could not be aligned is NOISE."""
    energy = features.energy([utterance])
    edges = quiet_edges(energy, features.front_end.shift)
    spans = [Excerpt(features.ids[utterance], *span) for span in pairwise(edges)]
    own = GatheredSet([(with_excerpts(features, spans), len(features.ids) + np.arange(len(spans)))])
    pipeline = Pipeline(own, model.acoustics.projection)
    heard = recognised(model, pipeline, words, executor)
    cuts = anchors(heard, words)
    sections = [
        (np.arange(excerpt, next_excerpt), words[word:next_word], heard[excerpt:next_excerpt])
        for (excerpt, word), (next_excerpt, next_word) in pairwise(cuts)
    ]
    parts = list(executor.map(_section, (model, pipeline), sections))
    for part, (_, word) in zip(parts, cuts, strict=False):
        part["word"][part["word"] >= 0] += word
    return np.concatenate(parts)


def _section(
    shared: tuple[System, Pipeline], section: tuple[np.ndarray, list[str], list[list[str]]]
) -> np.ndarray:
    (model, pipeline), (excerpts, words, heard) = shared, section
    acoustics, frames = model.acoustics, pipeline.features.lengths[excerpts].sum()
    if frames * max(len(words), 1) <= _LARGEST_SECTION:
        transcript = Transcripts.of([words], model.language.lexicon, acoustics.units, model.pauses)
        beam = section_beam(words, heard)
        if words == list(chain(*heard)):  # which saves most of the time, with a good transcript
            alignment = align(acoustics, transcript, pipeline.load(excerpts), np.array([0, frames]), (beam,))
        else:
            alignment = LooseSearch.of(acoustics, pipeline, excerpts, transcript).alignment(beam)
        if not alignment.failed[0]:
            return alignment.segments
    noise = np.zeros(1, hmm.SEGMENT)
    noise["frames"], noise["unit"], noise["word"] = frames, acoustics.units.index[NOISE], -1
    return noise
