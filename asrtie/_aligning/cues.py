"""Cues: the evidence for each place at which a boundary could lie.

The places are the steps of the fine spectrum near a first guess. Only the differences between one boundary's
places mean anything. No cue needs to know what kind of sound a unit is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asrtie import _ragged
from asrtie._core import scoring
from asrtie._model.conventions import CUES
from asrtie._model.emissions import Emissions

OFFSETS = np.arange(-20, 21)  # of the places from the guess, in steps

_NEAR = 20  # steps of a segment that count as beside its boundary
_CORE = 0.25, 0.8  # the part of those that shows the segment's own sound
_LOUD = 0.6  # a loudness that is surely speech
_STEEP_RISE = 8.0  # dB


@dataclass(frozen=True, eq=False)
class Guess:
    """Segments that lie end to end. Boundary i is the end of segment i."""

    frames: np.ndarray  # of each segment
    steps: int  # to a frame
    pause: np.ndarray  # bool[segments]
    fine: np.ndarray  # [steps of all the frames, bands + 1]

    @cached_property
    def sides(self) -> tuple[np.ndarray, np.ndarray]:
        """The steps in the segments before and after each boundary."""
        return self.frames * self.steps, np.append(self.frames[1:], 0) * self.steps

    @cached_property
    def ends(self) -> np.ndarray:
        return self.sides[0].cumsum()

    @cached_property
    def places(self) -> np.ndarray:
        return (self.ends[:, None] + OFFSETS).clip(0, len(self.fine) - 1)

    def spectra(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The mean of the bands over each of these spans of steps, or over one step if it is empty."""
        first = np.rint(first).astype(int).clip(0, len(self.fine) - 1)
        last = np.rint(last).astype(int).clip(first + 1, len(self.fine))
        return ((self._totals[last] - self._totals[first]) / (last - first)[:, None]).astype(np.float32)

    @cached_property
    def _totals(self) -> np.ndarray:
        totals = np.zeros((len(self.fine) + 1, self.fine.shape[1] - 1))
        np.cumsum(self.fine[:, :-1], axis=0, out=totals[1:])
        return totals


def cues(guess: Guess, fit: np.ndarray, searched: np.ndarray) -> np.ndarray:
    """float32[boundaries, places, CUES]. `searched` is the step at which the search put each boundary."""
    ends, (before, after) = guess.ends, (np.minimum(side, _NEAR) for side in guess.sides)
    left = guess.spectra(ends - _CORE[1] * before, ends - _CORE[0] * before)
    right = guess.spectra(ends + _CORE[0] * after, ends + _CORE[1] * after)
    into_pause = np.append(np.diff(guess.pause.astype(int)), 0)[:, None]
    rise = np.tanh((right - left).mean(axis=1, keepdims=True) / _STEEP_RISE) * (into_pause == 0)
    lengths = guess.sides[0][:, None] + OFFSETS, guess.sides[1][:, None] - OFFSETS
    found = {
        "fit": fit,
        "change": (_change(guess.fine, 2) + 2 * _change(guess.fine, 4))[guess.places],
        "loudness": into_pause * _up_to(guess.fine[guess.places, -1].clip(0, _LOUD)),
        "length": np.log(np.multiply(*(each.clip(0.5, _NEAR) for each in lengths), dtype=np.float32)),
        "distance": np.minimum(abs((ends - searched)[:, None] + OFFSETS), 16),
        "lateness": np.broadcast_to(OFFSETS, fit.shape),
        "rise": rise * OFFSETS,
    }
    return np.stack([found[name] for name in CUES], axis=2, dtype=np.float32)


def fit_cue(
    guess: Guess, emissions: Emissions, prepared: np.ndarray, states: np.ndarray, lengths: np.ndarray
) -> np.ndarray:
    """How much better the frames before each place fit the left unit, and those after it the right one.

    `states` are each frame's, in an alignment of the same segments with those `lengths`. A unit is tried as
    the best of its first, middle and last state, and again as its middle state, which knows least of its
    neighbours.
    """
    first = _ragged.offsets(lengths)
    fresh = np.diff(states, prepend=-2) != 0
    fresh[first[:-1]] = True
    runs = fresh.cumsum() - 1
    start, end = runs[first[:-1]], runs[first[1:] - 1]
    own = np.maximum(states[fresh], 0)[np.column_stack([start, (start + end) // 2, end])]
    rows = np.repeat(np.hstack(_with_neighbours(own)), guess.frames, axis=0)
    scores = np.ascontiguousarray(scoring.scores(emissions.scorer, prepared, rows).T).reshape(3, 3, -1)
    best = scores.max(axis=1)
    middle = np.where(np.repeat(_with_neighbours(guess.pause), guess.frames, axis=1), best, scores[:, 1])
    margins = np.tanh(np.diff([best, middle], axis=1) / (-emissions.scale / 2)).sum(axis=0)
    over_own, over_next = _up_to(np.repeat(margins / guess.steps, guess.steps, axis=1).astype(float))
    ends = guess.places[:, OFFSETS == 0]
    return np.where(
        OFFSETS < 0, over_next[guess.places] - over_next[ends], over_own[guess.places] - over_own[ends]
    )


def _with_neighbours(items: np.ndarray) -> list[np.ndarray]:
    return [np.roll(items, 1, axis=0), items, np.roll(items, -1, axis=0)]


def _up_to(values: np.ndarray) -> np.ndarray:
    """Each row's sum up to the middle of each of its items."""
    return values.cumsum(axis=1) - values / 2


def _change(fine: np.ndarray, span: int) -> np.ndarray:
    """How far the bands of the `span` steps after each step lie from those before it, as a log of dB."""
    bands = np.pad(fine[:, :-1].T, [(0, 0), (span, span)], "edge")
    sums = np.asarray(sum(bands[:, k : k + len(fine) + span + 1] for k in range(span)))
    slopes = sums[:, span + 1 :] - sums[:, : len(fine)]
    return np.log1p(np.sqrt((slopes**2).mean(axis=0)) / span)
