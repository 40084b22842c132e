"""The first excerpts of long recordings, found with no model to start from.

A flat start shares an utterance's frames equally among its units. In a long recording that misses by many
seconds, and Viterbi training then only learns to repeat its mistakes. Three things get round this:

- Vowels are known from the text alone, as the units that alternate with the others. They are the louder.
- Each frame is shared among all the units that it may belong to, by forward-backward through a wide band.
- A model can fit any text by bending the alignment. So the statistics under a *decoy*, the same text shifted
  by minutes, are subtracted. What remains is owed to the true text alone.

The model is a mean for each unit, of whitened frames, two for each unit of the text, with pauses left out.
It is thrown away once it has locked on to the text, and has told which words lie between which pauses.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._decoding.segmentation import quiet_edges, without_clicks
from asrtie._executor import Executor
from asrtie._features.excerpts import Excerpt
from asrtie._forced_alignment.speech import Speech, spread
from asrtie._sifting.long import Worded

_UNITS = 16_000  # of text in all, or about twenty minutes
_SHORTEST_END = 1_000  # units. A longer recording gives only its two ends, where the text has drifted least.
_BAND = 800  # units
_BLOCK, _RESCALE = 32, 4  # frames for which the band stands still, and between two normalisations
_JUMP = 4e-6  # the probability of landing on any one unit of the band, at each normalisation
_LEAST_LIKELIHOOD = 1e-3  # beside the frame's best unit
_VOICE, _SYLLABLE = 151, 5  # frames over which to average the features, and the energy
_LOUD, _PAUSE = 0.45, 0.15  # of the way from a stretch's floor to its peaks; seconds
_STEP, _PRIOR_FRAMES = 2.0, 30
_ITERATIONS = 12
_LOCKED = (
    0.25  # by this much for each frame the text beats its decoy, in natural logs; chance gives up to 0.13
)
_LONGEST_JUMP = 10  # units, within an excerpt


class _Stretch(NamedTuple):
    place: int  # in the speech
    units: np.ndarray  # of the whole transcript
    offset: int  # of `frames` among those of the whole recording
    frames: np.ndarray
    loudness: np.ndarray  # of each frame, beside its neighbours
    times: np.ndarray  # of each frame, in those of the front end
    cuts: list[int]  # likewise


class _Pass(NamedTuple):
    counts: np.ndarray
    sums: np.ndarray
    log_likelihood: float
    path: np.ndarray  # each frame's likeliest place in the units


def first_excerpts(speech: Speech, executor: Executor) -> list[Worded]:
    stretches = _whitened(list(_stretches(speech)))
    if not stretches:
        return []
    means = _vowel_means(stretches, int(speech.transcripts.vocabulary.units.max()) + 1)
    best = _locked(stretches, means, executor)
    if best[0] < _LOCKED:  # the vowels may be the other class
        best = max(best, _locked(stretches, -means, executor), key=lambda found: found[0])
    return [excerpt for pair in zip(stretches, best[1], strict=True) for excerpt in _excerpts(speech, *pair)]


def _stretches(speech: Speech) -> Iterator[_Stretch]:
    features, (units, first) = speech.pipeline.features, speech.transcripts.plain_units()
    chosen = spread(np.minimum(np.diff(first), 2 * _SHORTEST_END), _UNITS)
    share = max(_UNITS // len(chosen), 2 * _SHORTEST_END)
    for place in chosen.tolist():
        own, utterance = units[first[place] : first[place + 1]], speech.utterances[[place]]
        energy, count = features.energy(utterance), 2 * len(own)
        cuts = quiet_edges(energy, features.front_end.shift)
        loud = np.flatnonzero(_loud(energy, cuts, features.front_end.shift))
        if len(loud) < count:
            continue
        starts = np.arange(count) * len(loud) // count
        rows = np.column_stack([features.load(utterance)[loud], energy[loud]])
        rows = np.add.reduceat(rows, starts) / np.diff(starts, append=len(loud))[:, None]
        frames, loudness = _varying(rows[:, :-1], _VOICE), _varying(rows[:, -1:], _SYLLABLE)[:, 0]
        for start, end in [(0, count)] if len(own) <= share else [(0, share), (count - share, count)]:
            part = slice(start, end)
            yield _Stretch(place, own, start, frames[part].copy(), loudness[part], loud[starts[part]], cuts)


def _loud(energy: np.ndarray, cuts: list[int], shift: float) -> np.ndarray:
    parts = np.split(without_clicks(energy, shift), cuts[1:-1])
    loud = np.concatenate([part > np.quantile(part, [0.05, 0.95]) @ [1 - _LOUD, _LOUD] for part in parts])
    return ~without_clicks(~loud, shift, _PAUSE)


def _varying(rows: np.ndarray, width: int) -> np.ndarray:
    """Less their moving average."""
    totals = np.pad(rows, ((width // 2 + 1, width // 2), (0, 0)), "reflect").cumsum(axis=0, dtype=float)
    return rows - (totals[width:] - totals[:-width]) / width


def _whitened(stretches: list[_Stretch]) -> list[_Stretch]:
    if not stretches:
        return []
    frames = np.concatenate([stretch.frames for stretch in stretches])
    variances, axes = np.linalg.eigh(frames.T @ frames / len(frames))
    matrix = axes / np.sqrt(variances + 1e-7 * variances.max() + 1e-12)
    return [each._replace(frames=(each.frames @ matrix).astype(np.float32)) for each in stretches]


def vowel_scores(texts: list[np.ndarray], count: int) -> np.ndarray:
    """From -1 to 1 for each unit: the split that parts most neighbours, with the commoner units on top."""
    pairs = np.zeros((count, count))
    for units in texts:
        np.add.at(pairs, (units[:-1], units[1:]), 1)
    pairs = (pairs + pairs.T) * (1 - np.eye(count))
    uses = pairs.sum(axis=1) + 1
    scores = np.linalg.eigh(pairs / np.sqrt(np.outer(uses, uses)))[1][:, 0] * np.sqrt(uses.sum() / uses)
    above, below = ((uses[side] ** 2).sum() / max(uses[side].sum(), 1) for side in (scores > 0, scores < 0))
    return (scores if above > below else -scores).clip(-1, 1)


def _vowel_means(stretches: list[_Stretch], count: int) -> np.ndarray:
    loudness = np.concatenate([stretch.loudness for stretch in stretches])
    louder = loudness @ np.concatenate([stretch.frames for stretch in stretches]) / len(loudness)
    scores = vowel_scores([stretch.units for stretch in stretches], count)
    return np.outer(scores, louder / (loudness.std() + 1e-9))


def _locked(stretches: list[_Stretch], means: np.ndarray, executor: Executor) -> tuple[float, list]:
    """How far the text beats its decoy in the end, and each stretch's path."""
    random, frames = np.random.default_rng(0), sum(len(stretch.frames) for stretch in stretches)
    for _ in range(_ITERATIONS):
        decoys = [
            each._replace(units=np.roll(each.units, int(len(each.units) * random.uniform(0.2, 0.8))))
            for each in stretches
        ]
        true, false = (list(executor.local.map(_pass, means, each)) for each in (stretches, decoys))
        lead = sum(a.log_likelihood - b.log_likelihood for a, b in zip(true, false, strict=True)) / frames
        if lead >= _LOCKED:
            break
        means = means + _STEP * (_means(true) - _means(false))
    return lead, [each.path for each in true]


def _means(passes: list[_Pass]) -> np.ndarray:
    counts = np.sum([each.counts for each in passes], axis=0)
    return np.sum([each.sums for each in passes], axis=0) / (counts[:, None] + _PRIOR_FRAMES)


def _pass(means: np.ndarray, stretch: _Stretch) -> _Pass:
    """Forward-backward. From one frame to the next, a path stays on its unit or moves on, or rarely jumps."""
    units, frames = stretch.units, stretch.frames
    scores = frames @ means.T.astype(np.float32) - (means**2).sum(axis=1, dtype=np.float32) / 2
    likelihoods = np.exp(scores - scores.max(axis=1, keepdims=True)) + np.float32(_LEAST_LIKELIHOOD)
    width, starts = min(_BAND, len(units)), np.arange(0, len(frames), _BLOCK)
    lows = ((stretch.offset + starts - width) // 2).clip(0, len(units) - width)
    blocks = [(slice(t, t + _BLOCK), slice(k, k + width)) for t, k in zip(starts, lows, strict=True)]
    forward, backward = np.zeros((2, len(units)), np.float32)
    forward[lows[0] if not stretch.offset else blocks[0][1]] = 1
    backward[-1 if stretch.offset + len(frames) == 2 * len(units) else blocks[-1][1]] = 1
    alphas, total = [], 0.0
    for times, band in blocks:
        seen = likelihoods[times].take(units[band], axis=1)
        arriving, log_scale = _steps(forward[band], seen)
        alphas.append(arriving * seen)
        total += log_scale
    shares, path = np.zeros_like(likelihoods), np.zeros(len(frames), np.int64)
    members = np.eye(len(means), dtype=np.float32)
    for (times, band), alpha in zip(blocks[::-1], alphas[::-1], strict=True):
        seen = likelihoods[times][::-1].take(units[band][::-1], axis=1)
        state = backward[band][::-1].copy()
        alpha *= _steps(state, seen)[0][::-1, ::-1]
        backward[band] = state[::-1]
        shares[times], path[times] = alpha @ members[units[band]], band.start + alpha.argmax(axis=1)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), np.finfo(np.float32).tiny)
    return _Pass(shares.sum(axis=0, dtype=float), (shares.T @ frames).astype(float), total, path)


def _steps(state: np.ndarray, seen: np.ndarray) -> tuple[np.ndarray, float]:
    """Moves `state` through some frames, in place. Gives what arrives at each, and the log of the scaling."""
    arriving, log_scale = np.empty_like(seen), 0.0
    for number, (row, likelihoods) in enumerate(zip(arriving, seen, strict=True)):
        if number % _RESCALE == 0:
            total = float(state.sum()) + 1e-30
            state *= 1 / total
            state += _JUMP
            log_scale += np.log(total)
        row[0] = state[0]
        np.add(state[1:], state[:-1], out=row[1:])
        np.multiply(row, likelihoods, out=state)
    return arriving, log_scale


def _excerpts(speech: Speech, stretch: _Stretch, path: np.ndarray) -> Iterator[Worded]:
    """Those between two cuts, in which the path makes no jump."""
    transcript = speech.transcripts.take(np.array([stretch.place]))
    vocabulary, (words,) = transcript.vocabulary, transcript.texts()
    first_unit = _ragged.offsets(
        np.diff(vocabulary.first_unit)[vocabulary.first_pronunciation[transcript.words]]
    )
    middles = (first_unit[:-1] + first_unit[1:] - 1) / 2
    name = speech.pipeline.features.ids[speech.utterances[stretch.place]]
    ends = stretch.offset == 0, stretch.offset + len(path) == 2 * len(stretch.units)
    for span in pairwise(stretch.cuts):
        first, last = np.searchsorted(stretch.times, span)
        whole = (first > 0 or ends[0]) and (last < len(path) or ends[1])
        if whole and last - first > 1 and np.abs(np.diff(path[first:last])).max() <= _LONGEST_JUMP:
            start, end = np.searchsorted(middles, [path[first] - 0.5, path[last - 1] + 0.5])
            if start < end:
                yield Excerpt(name, *span), words[start:end]
