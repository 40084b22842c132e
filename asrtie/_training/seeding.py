"""First alignments, made without a model: from loudness alone, or from spans of units found elsewhere."""

from collections.abc import Iterable

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._features import FeatureSet, Spectral
from asrtie._forced_alignment.alignment import Alignment
from asrtie._graph.transcripts import Transcripts
from asrtie._model.tying import SINGLE
from asrtie._model.units import Units

_SHORTEST_PAUSE = 0.15  # seconds; a shorter quiet stretch may be a stop's closure
_QUIET_SHARE = 0.3  # of the way from an utterance's floor to its peaks, in dB
_RANGE, _STRONG = 30.0, 15.0  # dB below the peaks: speech lies within the first, and its vowels the second
_SHORTEST_VOWEL, _FAR = 0.04, 0.5  # seconds
_TAP_SAMPLE, _TAPPED_SHARE = 300, 0.2

Spans = tuple[np.ndarray, np.ndarray]  # of one utterance: the units, and their numbers of frames


def loud_frames(energy: np.ndarray, shift: float, taps: bool = False) -> np.ndarray:
    """A mask of the frames that are not in a pause."""
    ordered = np.sort(energy)
    floor, peak = ordered[len(energy) // 20], ordered[-1 - len(energy) // 20]
    loud = energy >= floor + _QUIET_SHARE * (peak - floor)
    if taps:
        loud &= energy >= peak - _RANGE
    places = np.flatnonzero(loud)
    gaps = np.diff(places)
    if len(places):
        loud[places[0] : places[-1]] |= np.repeat(gaps * shift < _SHORTEST_PAUSE, gaps)
    if taps:
        starts = np.flatnonzero(np.diff(loud, prepend=~loud[0]))
        strong = np.add.reduceat(energy >= peak - _STRONG, starts, dtype=int) * shift >= _SHORTEST_VOWEL
        if strong.any():
            loud &= np.repeat(strong, np.diff(starts, append=len(loud)))
    return loud


def has_taps(features: FeatureSet, utterances: np.ndarray) -> bool:
    """Whether many utterances have faint sounds long before or after their speech.

    Only then do they capture a unit. Elsewhere a faint sound is more likely a consonant.
    """
    shift, found = features.front_end.shift, []
    for utterance in utterances[:: len(utterances) // _TAP_SAMPLE + 1]:
        energy = features.energy([utterance])
        sounds, speech = (np.flatnonzero(loud_frames(energy, shift, taps)) for taps in (False, True))
        found.append(np.abs(sounds[[0, -1]] - speech[[0, -1]]).max() * shift > _FAR)
    return bool(np.mean(found) > _TAPPED_SHARE)


def flat_start(
    features: FeatureSet, utterances: np.ndarray, transcripts: Transcripts, units: Units, taps: bool = False
) -> Alignment:
    """Silence where an utterance is quiet, and its units in equal shares of the rest."""
    spoken, first = transcripts.plain_units()
    before, between, after = transcripts.vocabulary.pause_units
    spans = []
    for i, utterance in enumerate(utterances):
        own = spoken[first[i] : first[i + 1]]
        loud = loud_frames(features.energy([utterance]), features.front_end.shift, taps)
        place = np.where(loud, (np.cumsum(loud) - 1) * len(own) // max(loud.sum(), 1), len(own))
        starts = np.flatnonzero(np.diff(place, prepend=-1))
        found = np.append(own, between)[place[starts]]
        found[0], found[-1] = found[0] if loud[0] else before, found[-1] if loud[-1] else after
        spans.append((found, np.diff(starts, append=len(loud))))
    return from_spans(spans, units)


def from_spans(spans: Iterable[Spans], units: Units) -> Alignment:
    """Each span's frames, spread evenly over its unit. Spans of unit -1 stay unaligned."""
    names, lengths = zip(*spans, strict=True)
    first = _ragged.offsets([len(own) for own in names])
    segments = np.zeros(first[-1], hmm.SEGMENT)
    segments["unit"], segments["frames"] = np.concatenate(names), np.concatenate(lengths)
    segments["position"], segments["word"], segments["pronunciation"] = SINGLE, -1, -1
    known = np.maximum(segments["unit"], 0)
    segments["left"], segments["right"] = np.roll(known, 1), np.roll(known, -1)
    segments["left"][first[:-1]] = segments["right"][first[1:] - 1] = 0
    return respread(Alignment(segments, first, np.zeros(0, np.int16), np.zeros(len(names))), units)


def respread(alignment: Alignment, units: Units) -> Alignment:
    """The same segments, each spread evenly along its unit's topology, whatever cells they had."""
    segments, names = alignment.segments, units.names
    unit = np.maximum(segments["unit"], 0).astype(np.int64)
    conditional = np.array([topology.conditional for topology in units.topologies])[unit]
    shape = (len(names),) * 3
    keys = np.ravel_multi_index(
        (segments["left"] * conditional, unit, segments["right"] * conditional), shape
    )
    distinct, kind = np.unique(keys, return_inverse=True)
    spines = [
        units.topologies[centre].spine(names[left], names[right]) or [0]
        for left, centre, right in zip(*np.unravel_index(distinct, shape), strict=True)
    ]
    first_cell, first_frame = (
        _ragged.offsets([len(spine) for spine in spines]),
        _ragged.offsets(segments["frames"]),
    )
    segment = _ragged.owners(first_frame)
    along = (
        (2 * _ragged.ranks(first_frame) + 1)
        * np.diff(first_cell)[kind][segment]
        // (2 * segments["frames"][segment])
    )
    cells = np.concatenate(spines).astype(np.int16)[first_cell[kind][segment] + along]
    return Alignment(segments, alignment.first_segment, cells, alignment.scores)


def labelled_spans(
    labels: Iterable[tuple[float, float, str]], frames: int, front_end: Spectral, units: Units
) -> Spans:
    """From (start, end, unit) in seconds. What no label covers is silence."""
    owner, found = np.zeros(frames, np.int64), [0]
    for start, end, name in labels:
        first, last = (
            max(0, round((time - front_end.boundary(0)) / front_end.shift)) for time in (start, end)
        )
        owner[first:last] = len(found)
        found.append(units.index.get(name, -1))
    starts = np.flatnonzero(np.diff(owner, prepend=-1))
    return np.array(found)[owner[starts]], np.diff(starts, append=frames)
