"""Graphones: each letter of a word paired with the run of units, maybe empty, that it spells.

    t:T  a:AE  x:K+S  i:IY          k:  n:N  e:IY  e:

Nobody gives the pairing, so EM learns how likely each graphone is from a sample of the lexicon,
and Viterbi then cuts every entry. Words of one length share each step of these recursions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MAX_LETTERS = 40  # longer entries are phrases, and teach little
MAX_RUN = 4  # units to a letter: enough for a syllabary
_SAMPLE = 5_000
_ITERATIONS = 6
_UNSEEN = 1e-7

Entry = tuple[str, tuple[str, ...]]
Graphone = tuple[str, tuple[str, ...]]


class _Batch(NamedTuple):
    """Entries with as many letters as each other."""

    ends: np.ndarray  # [words]: the number of units
    letters: np.ndarray  # [letters, words]: code points
    runs: np.ndarray  # [size, end, words]: the code of the `size` units before `end`, or -1

    def keys(self, step: int | slice) -> np.ndarray:
        """A number for each graphone that the letters at `step` could be: [..., size, end, words]."""
        return np.where(self.runs < 0, -1, self.runs << 21 | self.letters[step, None, None, :])


def cut(entries: Sequence[Entry]) -> tuple[list[Graphone], np.ndarray]:
    """The graphones in use, and all entries as their numbers, from 1, with a 0 after each entry.

    Entries with more units than their letters can spell, such as abbreviations, are left out.
    """
    entries = [
        (w, units) for w, units in entries if 0 < len(units) <= MAX_RUN * len(w) <= MAX_RUN * MAX_LETTERS
    ]
    if not entries:
        return [], np.zeros(0, np.int64)
    names = sorted({unit for _, units in entries for unit in units})
    base = len(names) + 1
    needed = np.quantile([-(-len(units) // len(word)) for word, units in entries], 0.95, method="higher")
    longest = min(max(2, int(needed)), 42 // base.bit_length())  # a key has 42 bits for its run
    sample = entries[:: -(-len(entries) // _SAMPLE)]
    known, probability = _learn(_batches(sample, names, longest))
    paths = [_best_paths(batch, known, probability).ravel() for batch in _batches(entries, names, longest)]
    keys, sequence = np.unique(np.concatenate([[0], *paths]), return_inverse=True)
    graphones = []
    for key in keys[1:].tolist():
        digits = [(key >> 21) // base**place % base for place in reversed(range(longest))]
        graphones.append((chr(key & (1 << 21) - 1), tuple(names[digit - 1] for digit in digits if digit)))
    return graphones, sequence[1:]


def _batches(entries: Sequence[Entry], names: list[str], longest: int) -> list[_Batch]:
    number = {name: index for index, name in enumerate(names, 1)}
    groups: dict[tuple[int, int], list[Entry]] = {}
    for entry in entries:
        if len(entry[1]) <= longest * len(entry[0]):
            groups.setdefault((len(entry[0]), len(entry[1]) // 3), []).append(entry)
    batches = []
    for (length, _), group in sorted(groups.items()):
        ends = np.array([len(units) for _, units in group])
        filled = np.arange(ends.max()) < ends[:, None]
        units = np.zeros(filled.shape, np.int64)
        units[filled] = [number[unit] for _, spelt in group for unit in spelt]
        runs = np.full((longest + 1, ends.max() + 1, len(group)), -1)
        runs[0] = 0
        for size in range(1, longest + 1):
            runs[size, size:] = runs[size - 1, size - 1 : -1] * (len(names) + 1) + units.T[size - 1 :]
        runs[:, 1:][:, ~filled.T] = -1
        letters = np.array([word for word, _ in group]).view(np.uint32).reshape(-1, length)
        batches.append(_Batch(ends, letters.T.astype(np.int64), runs))
    return batches


def _before(scores: np.ndarray, sizes: int) -> np.ndarray:
    """[size, end, words]: the score at `end - size`."""
    shifted = np.zeros((sizes, *scores.shape))
    for size in range(min(sizes, len(scores))):
        shifted[size, size:] = scores[: len(scores) - size]
    return shifted


def _learn(batches: list[_Batch]) -> tuple[np.ndarray, np.ndarray]:
    """The sorted keys of the likely graphones, and the chance of each, given its letter."""
    keys = [batch.keys(slice(None)) for batch in batches]
    known, flat = np.unique(np.concatenate([[-1], *(k.ravel() for k in keys)]), return_inverse=True)
    parts = np.split(flat[1:], np.cumsum([k.size for k in keys])[:-1])
    indices = [part.reshape(k.shape) for part, k in zip(parts, keys, strict=True)]
    letter = np.unique(known & (1 << 21) - 1, return_inverse=True)[1]
    probability = np.full(len(known), 0.2)
    for index in indices:
        probability[index[:, 1]] = 1  # start with a bias towards one unit a letter
    probability[0] = 0
    for _ in range(_ITERATIONS):
        counts = np.zeros(len(known))
        for batch, index in zip(batches, indices, strict=True):
            counts += np.bincount(index.ravel(), _posteriors(batch, probability[index]).ravel(), len(known))
        probability = counts / (np.bincount(letter, counts)[letter] + 1)
    kept = (probability > _UNSEEN) | (known < 0)
    return known[kept], probability[kept]


def _posteriors(batch: _Batch, chances: np.ndarray) -> np.ndarray:
    """Forward-backward: the share of each entry's paths that takes each graphone."""
    words, sizes = np.arange(len(batch.ends)), chances.shape[1]
    forward, backward = np.zeros((2, *chances.shape[2:]))
    forward[0] = 1
    shares = np.empty_like(chances)
    for step, chance in enumerate(chances):
        shares[step] = _before(forward, sizes) * chance
        forward = shares[step].sum(axis=0)
    backward[batch.ends, words] = 1 / np.maximum(forward[batch.ends, words], 1e-300)
    for step in reversed(range(len(chances))):
        shares[step] *= backward
        onward = chances[step] * backward
        backward = onward[0]
        for size in range(1, sizes):
            backward[:-size] += onward[size, size:]
    return shares


def _best_paths(batch: _Batch, known: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """[words, letters + 1]: the keys along each entry's likeliest path, then 0."""
    words, sizes = np.arange(len(batch.ends)), len(batch.runs)
    unseen = _UNSEEN * np.where(np.arange(sizes) == 1, 1, 0.1)[:, None, None]
    best = np.zeros(batch.runs.shape[1:])
    best[0] = 1
    choices = []
    for step in range(len(batch.letters)):
        keys = batch.keys(step)
        index = np.searchsorted(known, keys).clip(max=len(known) - 1)
        scores = _before(best, sizes) * np.where(known[index] == keys, probability[index], unseen)
        best = scores.max(axis=0)
        choices.append((scores >= best * (1 - 1e-9)).argmax(axis=0))  # rounding must not break a tie
        best /= best.max(axis=0)
    path = np.zeros((len(words), len(choices) + 1), np.int64)
    end = batch.ends
    for step in reversed(range(len(choices))):
        size = choices[step][end, words]
        path[:, step] = batch.runs[size, end, words] << 21 | batch.letters[step]
        end = end - size
    return path[(end == 0) & (path >= 0).all(axis=1)]
