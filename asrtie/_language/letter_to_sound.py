"""Guesses pronunciations from a lexicon: a joint-sequence model, after Bisani and Ney.

Entries are cut into graphones (graphones.py), and a Kneser-Ney n-gram over those scores the ways
to read a new word. Words are read from their end, since endings govern stress and vowels.

Training must be quick and few words are ever guessed, so no n-gram table is built. The positions
of the training text are only sorted by their histories. Those that share a history are then one
range, whose counts are taken when the search first comes to it.
"""

import functools
import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._language.graphones import MAX_LETTERS, Graphone, cut

_HISTORY = 7
_DISCOUNTS = np.array([0, 0.9, 1.4, 1.8])  # for counts of 0, 1, 2 and more
_BEAM = 16
_MARGIN = 9.0  # natural log
_CACHED_NUMBERS = 4_000_000


class LetterToSound:
    """Graphone i has the number i + 1; 0 is the word's edge. The arrays have a column a position:

    histories  [_HISTORY, positions]  the graphones before it, nearest first; 0 from the edge on
    following  the graphone there
    repeats    how much history it shares with an earlier position that has the same graphone
    """

    def __init__(
        self,
        graphones: list[Graphone],
        histories: np.ndarray,
        following: np.ndarray,
        repeats: np.ndarray,
        lower: Callable[[str], str] = str.lower,
    ) -> None:
        self._graphones, self._lower = graphones, lower
        self._histories, self._following, self._repeats = histories, following, repeats
        self._readings: dict[str, list[int]] = {}
        for number, (letter, _) in enumerate(graphones, 1):
            self._readings.setdefault(letter, []).append(number)
        self._context = functools.lru_cache(_CACHED_NUMBERS // (len(graphones) + 100))(self._count)

    @classmethod
    def train(
        cls, entries: Mapping[str, Iterable[tuple[str, ...]]], lower: Callable[[str], str] = str.lower
    ) -> "LetterToSound":
        pairs = [
            (_letters(lower(word))[::-1], units[::-1]) for word in sorted(entries) for units in entries[word]
        ]
        graphones, following = cut(pairs)
        following = following.astype(np.min_scalar_type(len(graphones)))
        histories = np.zeros((_HISTORY, len(following)), following.dtype)
        histories[0] = np.roll(following, 1)
        for depth in range(1, _HISTORY):
            histories[depth] = np.roll(histories[depth - 1], 1) * (histories[0] > 0)
        order = np.lexsort(histories[::-1])
        histories, following = histories[:, order], following[order]
        order = np.argsort(following, kind="stable")
        repeats = np.zeros(len(following), np.uint8)
        same = np.diff(following[order]) == 0
        for row in histories[:, order]:
            same &= row[1:] == row[:-1]
            repeats[order[1:]] += same
            same &= row[1:] > 0
        return cls(graphones, np.ascontiguousarray(histories), following, repeats, lower)

    def guess(self, word: str) -> list[tuple[str, ...]]:
        """The likeliest pronunciation, as a list; none if the word has a letter new to the lexicon."""
        letters = [c for c in _letters(self._lower(word)) if c in self._readings or c.isalnum()]
        readable = all(c in self._readings for c in letters) and any(map(str.isalpha, letters))
        if not readable or len(letters) > 4 * MAX_LETTERS:
            return []
        beam: list[tuple[float, tuple[int, ...]]] = [(0.0, (0,))]  # the newest graphone comes first
        for letter in reversed(letters):
            readings = self._readings[letter]
            chances = np.array([self._context(path[:_HISTORY])[0] for _, path in beam])[:, readings]
            scores = (np.log(chances) + [[score] for score, _ in beam]).ravel()
            best = np.argsort(-scores, kind="stable")[:_BEAM]
            beam = [
                (scores[i], (readings[i % len(readings)], *beam[i // len(readings)][1]))
                for i in best[scores[best] > scores[best[0]] - _MARGIN].tolist()
            ]
        totals: dict[tuple[str, ...], float] = {}
        for score, path in beam:
            if units := tuple(unit for number in path[:-1] for unit in self._graphones[number - 1][1][::-1]):
                chance = math.exp(score - beam[0][0]) * self._context(path[:_HISTORY])[0][0]
                totals[units] = totals.get(units, 0.0) + chance
        return sorted(totals, key=lambda units: -totals[units])[:1]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "graphones": pack_json(self._graphones),
            "histories": self._histories,
            "following": self._following,
            "repeats": self._repeats,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "LetterToSound":
        graphones = [(letter, tuple(units)) for letter, units in unpack_json(arrays["graphones"])]
        return cls(graphones, arrays["histories"], arrays["following"], arrays["repeats"])

    def _count(self, history: tuple[int, ...]) -> tuple[np.ndarray, int, int]:
        """The chance of each graphone after `history`, and the range of the positions that have it."""
        size = len(self._graphones) + 1
        if history:
            lower, start, end = self._context(history[:-1])
            if start < end:
                row = self._histories[len(history) - 1, start:end]
                last = row.dtype.type(history[-1])
                start, end = start + int(row.searchsorted(last)), start + int(row.searchsorted(last, "right"))
            if start == end:
                return lower, start, end
        else:
            lower, start, end = np.full(size, 1 / size), 0, len(self._following)
        # Kneser-Ney counts a graphone once for each longer history that it follows.
        seen = self._following[start:end][self._repeats[start:end] <= len(history)]
        counts = np.bincount(seen, minlength=size)
        discounts = _DISCOUNTS.take(counts, mode="clip")
        return (counts - discounts + discounts.sum() * lower) / len(seen), start, end


def _letters(word: str) -> str:
    """Accents stand apart, so that a new pairing of letter and accent can still be read."""
    return unicodedata.normalize("NFD", word).replace("\0", "")
