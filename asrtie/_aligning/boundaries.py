"""Placing boundaries between the frames, in two steps.

A triphone's states may learn the edge of its neighbour at no loss of likelihood, so its boundaries drift as
training goes on. A monophone meets every neighbour, and cannot, but it makes larger errors. So the best model
chooses the pronunciations and pauses, the monophones that it grew from align the same units, and the first
guess lies half way between the two.

Then the weighted cues give each place near the guess a probability. The boundary goes to the median, which
has the least expected error. Where a cue is sharp that is its peak, and where none is, the middle of the
doubt.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from asrtie import _ragged
from asrtie._aligning.cues import OFFSETS, Guess, cues, fit_cue
from asrtie._aligning.fine import steps_to_a_frame
from asrtie._forced_alignment.alignment import Alignment, align
from asrtie._graph.transcripts import Transcripts, Vocabulary
from asrtie._language import NOISE
from asrtie._model.conventions import Conventions
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics, System

_REACH = 0.2  # seconds by which the monophones may disagree
_BEAMS = (15.0, 100.0)
_DIGITS = 4  # of a time in seconds


@dataclass(frozen=True, eq=False)
class Choices:
    """The places at which each of some segments could end. All but `spectra` are about that boundary."""

    left: np.ndarray  # int[segments]: the units on each side
    right: np.ndarray
    frame: np.ndarray  # int[segments]: the first guess
    time: np.ndarray  # float64[segments]: the same in seconds
    allowed: np.ndarray  # bool[segments, places]
    cues: np.ndarray  # float32[segments, places, cues]
    spectra: np.ndarray  # float32[segments, bands]: the segment's mean

    def take(self, rows: slice | np.ndarray) -> "Choices":
        return Choices(*(getattr(self, field.name)[rows] for field in fields(self)))

    @classmethod
    def joined(cls, parts: "Sequence[Choices]") -> "Choices":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def probabilities(self, weights: np.ndarray) -> np.ndarray:
        """Of each place, under each boundary's own weights."""
        scores = np.where(
            self.allowed, (self.cues @ weights[:, :, None].astype(np.float32))[:, :, 0], -np.inf
        )
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)

    def moves(self, conventions: Conventions, shift: float) -> np.ndarray:
        """Seconds from each guess to its boundary."""
        weights, shifts = conventions.between(self.left, self.right)
        probabilities = self.probabilities(weights)
        totals = probabilities.cumsum(axis=1)
        at = np.arange(len(totals)), (totals < 0.5).sum(axis=1)
        median = OFFSETS[at[1]] + 0.5 - (totals[at] - 0.5) / probabilities[at]
        return median * shift / steps_to_a_frame(shift) + shifts


def choices(
    model: System,
    searcher: Acoustics,
    alignment: Alignment,
    prepared: np.ndarray,
    plain: np.ndarray,
    fine: np.ndarray,
    times: np.ndarray,
) -> Choices:
    """For an alignment that `searcher` made of its `prepared` frames. The front end gave them as `plain`."""
    shift, units = model.front_end.shift, searcher.units
    steps, left = steps_to_a_frame(shift), np.maximum(alignment.segments["unit"], 0)
    noise = left == units.index[NOISE]
    beside_noise = noise | np.roll(noise, -1)
    searched = ends = alignment.segments["frames"].cumsum()
    judge, lengths, states = searcher, alignment.segments["frames"], None
    if monophones := model.monophones:
        # Their NOISE cannot pass for any speech, so it keeps its frames.
        parts = np.union1d(alignment.first_segment, np.flatnonzero(beside_noise) + 1)
        lengths, states = _realigned(monophones, left, lengths, parts, plain)
        judge, prepared = monophones, monophones.emissions.prepared(plain, alignment.first_frame)
        reach = round(_REACH / shift)
        ends = (searched + lengths.cumsum().clip(searched - reach, searched + reach) + 1) // 2
    guess = Guess(np.diff(ends, prepend=0), steps, ~(np.array(units.speech)[left] | noise), fine)
    fit = fit_cue(
        guess, judge.emissions, prepared, alignment.states(judge) if states is None else states, lengths
    )
    fit[beside_noise] = 0
    before, after = guess.sides
    allowed = (before[:, None] + OFFSETS > 0) & (after[:, None] - OFFSETS > 0)
    allowed[alignment.first_segment[1:] - 1] = OFFSETS == 0
    found, spectra = cues(guess, fit, searched * steps), guess.spectra(guess.ends - before, guess.ends)
    return Choices(left, np.roll(left, -1), ends, times[ends - 1, 1], allowed, found, spectra)


def spans(found: Choices, model: System, alignment: Alignment, times: np.ndarray) -> np.ndarray:
    """float64[segments, 2]: each segment's start and end. `times` are each frame's."""
    shift, first = model.front_end.shift, alignment.first_segment
    conventions = model.conventions or Conventions.usual(len(model.acoustics.units.names))
    ends = in_order(found.frame + found.moves(conventions, shift) / shift, first, alignment.first_frame)
    edges = np.column_stack([np.append(0, ends[:-1]), ends])
    frames = np.column_stack([np.floor(edges[:, 0]), np.ceil(ends) - 1]).astype(int)
    seconds = (times[frames, 0] + (edges - frames) * (times[frames, 1] - times[frames, 0])).round(_DIGITS)
    seconds[first[:-1], 0] = times[alignment.first_frame[:-1], 0]
    seconds[first[1:] - 1, 1] = times[alignment.first_frame[1:] - 1, 1]
    return seconds


def in_order(ends: np.ndarray, first_segment: np.ndarray, first_frame: np.ndarray) -> np.ndarray:
    """Ends near these, in frames, that leave each segment a frame, and each utterance its own frames.

    Two boundaries that have come too close give way equally.
    """
    taken, owners = np.arange(1, len(ends) + 1), _ragged.owners(first_segment)
    fixed = first_frame - first_segment  # the frames to spare before each utterance
    spare = (ends - taken).clip(fixed[owners], fixed[owners + 1])
    spare[first_segment[1:] - 1] = fixed[1:]
    return taken + (np.maximum.accumulate(spare) + np.minimum.accumulate(spare[::-1])[::-1]) / 2


def _realigned(
    monophones: Acoustics, units: np.ndarray, lengths: np.ndarray, parts: np.ndarray, frames: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The segments' new lengths, and each frame's state. Each of the `parts` is aligned alone."""
    names = monophones.units.names
    numbers, no_pauses = np.arange(len(names) + 1), Pauses(edges=0, between=0)
    each_unit = Vocabulary(names, numbers, numbers, numbers[:-1], np.zeros(len(names)), (0, 0, 0), no_pauses)
    fixed = Transcripts(each_unit, parts, units, np.zeros(len(units), np.float32))
    again = align(monophones, fixed, frames, _ragged.offsets(lengths)[parts], _BEAMS)
    lengths = lengths.copy()
    lengths[~again.failed[_ragged.owners(parts)]] = again.segments["frames"][again.segments["unit"] >= 0]
    return lengths, again.states(monophones)
