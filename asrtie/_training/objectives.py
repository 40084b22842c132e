"""Objectives for tying: statistics that add up, and the likelihood of the frames that they describe.

Trees and clustering ask one thing of them: how much log-likelihood two sets of frames lose by sharing
one distribution. That is the cost of merging the sets, and the gain of splitting them.

    GaussianStats   the distribution is one diagonal Gaussian
    CountStats      it is a histogram of codewords for each stream, so the loss is the rise in
                    entropy, weighted by counts

A *table* holds pooled statistics as dense rows whose first column is the frame count.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from asrtie._core import split

_FLOOR_SHARE = 0.01  # of the variance of all the frames


class Sums(Protocol):
    """Statistics with one row for each set of frames."""

    @property
    def frames(self) -> np.ndarray:
        """float64[rows]."""

    def pooled(self, groups: np.ndarray, count: int) -> np.ndarray:
        """A table of `count` rows, where row g sums the rows i with groups[i] == g."""

    def losses(self, table: np.ndarray, item: int, others: np.ndarray) -> np.ndarray:
        """The loss of merging `item` with each of the others, part by part, in a table[items, parts]."""

    def best_splits(self, *search: object) -> np.ndarray:
        """The best question for some leaves. See asrtie._core.split."""


@dataclass(frozen=True, eq=False)
class GaussianStats:
    sums: np.ndarray  # float64[rows, 1 + 2 * dim]: frames, sum, sum of squares
    floor: np.ndarray  # float64[dim], positive: the least variance

    @classmethod
    def floored(cls, sums: np.ndarray) -> "GaussianStats":
        mean, square = np.split(sums.sum(axis=0)[1:] / sums[:, 0].sum(), 2)
        return cls(sums, _FLOOR_SHARE * np.maximum(square - mean**2, 0) + 1e-8)

    @property
    def frames(self) -> np.ndarray:
        return self.sums[:, 0]

    def pooled(self, groups: np.ndarray, count: int) -> np.ndarray:
        table = np.zeros((count, self.sums.shape[1]))
        split.add_rows(table, groups.astype(np.int64), self.sums)
        return table

    def losses(self, table: np.ndarray, item: int, others: np.ndarray) -> np.ndarray:
        return split.pooling_losses(table, self.floor, item, others)

    def best_splits(self, *search: object) -> np.ndarray:
        return split.gaussian_splits(self.sums, self.floor, *search)


@dataclass(frozen=True, eq=False)
class CountStats:
    """Sparse rows, as a context meets few codewords. In a row, each stream's counts sum to its frames."""

    frames: np.ndarray  # float64[rows]
    first: np.ndarray  # int64[rows + 1]: row i has the entries first[i]:first[i + 1]
    codewords: np.ndarray  # int32[entries], numbered through all the streams
    counts: np.ndarray  # float32[entries]
    size: int  # the codewords of all the streams

    def pooled(self, groups: np.ndarray, count: int) -> np.ndarray:
        cells = np.repeat(groups.astype(np.int64), np.diff(self.first)) * self.size + self.codewords
        counts = np.bincount(cells, self.counts, count * self.size).reshape(count, self.size)
        return np.column_stack([np.bincount(groups, self.frames, count), counts]).astype(float, copy=False)

    def losses(self, table: np.ndarray, item: int, others: np.ndarray) -> np.ndarray:
        return split.pooling_losses(table, None, item, others)

    def best_splits(self, *search: object) -> np.ndarray:
        return split.count_splits(self.frames, self.first, self.codewords, self.counts, self.size, *search)


@dataclass(frozen=True, eq=False)
class ContextStats:
    contexts: np.ndarray  # int32[rows, 5]: each context seen in training; see asrtie._model.tying
    sums: Sums
