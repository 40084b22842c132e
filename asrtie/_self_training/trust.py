"""Which guesses to learn from. The same teacher's guesses on dev show what the language's speech is like.

Three cues raise doubt: sound that misfits its states (see `_aligning/confidence.py`), text that the language
model finds unlikely, as that of another language is, and units that last too long, as those of music do.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._forced_alignment.alignment import Alignment
from asrtie._self_training.guesses import Guesses

_WEIGHTS = np.array([1 / 3, 2 / 3])  # of misfit and of the language model's cost, in dev's deviations
_SLOW_UTTERANCE, _SLOW_WORD = 1.8, 5.0  # times the usual length of a unit
_SPEAKER_MARGIN = 0.3
_PRIOR_UNITS = 60  # a speaker with no more than these is half excused
_GOOD_SHARE = 0.3  # of the speech, at least, is taken to be what the user meant


class Usual(NamedTuple):
    """Plain numbers, for a checkpoint."""

    centres: Sequence[float]  # of an utterance's misfit, and its cost for each unit
    deviations: Sequence[float]
    unit_frames: float
    most_doubt: float  # of an utterance
    most_misfit: float  # of a word


class _Spans(NamedTuple):
    """The sums over the spoken segments of each utterance, or of each word."""

    units: np.ndarray
    frames: np.ndarray
    misfit: np.ndarray

    @classmethod
    def of(cls, guesses: Guesses, groups: np.ndarray) -> "_Spans":
        segments = guesses.alignment.segments
        spoken = segments["word"] >= 0
        units, frames, total = (
            np.bincount(groups, each * spoken) for each in (1, segments["frames"], guesses.misfits)
        )
        return cls(units, frames, total / np.maximum(frames, 1))


def usual_on(dev: Guesses, share: float) -> Usual:
    """That share of its words would be kept, and nearly every utterance."""
    utterances, words = _Spans.of(dev, _utterance_of(dev)), _Spans.of(dev, _word_of(dev))
    if not (spoken := utterances.units > 0).any():
        return Usual((0, 0), (1, 1), 0, 0, 0)
    cues = _cues(dev, utterances)[spoken]
    low, centres, high = np.quantile(cues, [0.16, 0.5, 0.84], axis=0)
    deviations = np.maximum((high - low) / 2, 0.1 * centres) + 1e-6
    return Usual(
        centres.tolist(),
        deviations.tolist(),
        float(utterances.frames.sum() / utterances.units.sum()),
        float(np.quantile((cues - centres) / deviations @ _WEIGHTS, (3 + share) / 4)),
        float(np.quantile(words.misfit[words.units > 0], share)),
    )


def trusted(guesses: Guesses, speakers: np.ndarray, usual: Usual) -> tuple[np.ndarray, Alignment]:
    """The places of the utterances to learn from, and their alignment, with doubtful words unaligned."""
    utterances, word_of = _Spans.of(guesses, _utterance_of(guesses)), _word_of(guesses)
    doubt = (_cues(guesses, utterances) - usual.centres) / usual.deviations @ _WEIGHTS
    speech = (utterances.units > 0) & (
        utterances.frames < _SLOW_UTTERANCE * usual.unit_frames * utterances.units
    )
    foreign = _foreign(doubt, speakers, utterances.units * speech)
    places = np.flatnonzero(speech & (doubt <= usual.most_doubt) & ~foreign[speakers])

    words, segments = _Spans.of(guesses, word_of), guesses.alignment.segments.copy()
    doubtful = (words.misfit > usual.most_misfit) | (
        words.frames > _SLOW_WORD * usual.unit_frames * words.units
    )
    segments["unit"][doubtful[word_of]] = -1
    return places, replace(guesses.alignment, segments=segments).split([places])[0]


def _foreign(doubt: np.ndarray, speakers: np.ndarray, units: np.ndarray) -> np.ndarray:
    """Another language shows only over many utterances. But new voices raise doubt too, and are the most
    worth learning: so a speaker must stand out from the better of the others, as well as from dev."""
    sizes = np.bincount(speakers, units)
    means = np.bincount(speakers, doubt * units) / (sizes + _PRIOR_UNITS)
    order = np.argsort(means, kind="stable")
    good = means[order[np.searchsorted(np.cumsum(sizes[order]), _GOOD_SHARE * sizes.sum())]]
    return means > max(good, 0) + _SPEAKER_MARGIN


def _cues(guesses: Guesses, utterances: _Spans) -> np.ndarray:
    return np.column_stack([utterances.misfit, guesses.costs / np.maximum(utterances.units, 1)])


def _utterance_of(guesses: Guesses) -> np.ndarray:
    return _ragged.owners(guesses.alignment.first_segment)


def _word_of(guesses: Guesses) -> np.ndarray:
    """A number for each segment's word. Each pause has one too."""
    words = guesses.alignment.segments["word"]
    return np.cumsum((np.diff(words, prepend=-1) != 0) | (np.diff(_utterance_of(guesses), prepend=-1) != 0))
