"""Emissions that share codebooks: state s mixes the Gaussians of codebook book_of[s] by its own weights.

    class-tied      a codebook for each class of units
    semicontinuous  one codebook for all
    discrete        only the nearest codeword's weight counts; see discrete.py

More sharing leaves fewer means to learn from scarce data. Only a frame's `top` densest Gaussians count.

A state meets few of its codewords in training, so its weights are smoothed towards a blurred copy, in
which each codeword stands for those that the same states use (co-occurrence smoothing).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from asrtie._core import codebook, scoring, vector
from asrtie._model.emissions.base import Emissions, Start, Stats
from asrtie._model.emissions.continuous import WEIGHT_PRIOR, map_gaussians
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.quantisers import QUANTISERS, cells, spread_of
from asrtie._model.stored import Arrays, array_of, check

_FLOOR_SHARE = 0.001  # no variance falls below this share of that of all its codebook's frames
_EVEN_SHARE = 0.001  # of each state's weight is spread evenly, so that no codeword is impossible
_LEAST_WEIGHT = 1e-12  # that the scorer can take


@dataclass(frozen=True, eq=False)
class Semicontinuous(Emissions):
    book_of: np.ndarray  # int32[states]
    weights: np.ndarray  # float32[states, codewords]
    means: np.ndarray  # float32[codebooks, codewords, dim]
    variances: np.ndarray  # float32[codebooks, codewords, dim]
    top: int

    discrete: ClassVar[bool] = False

    @property
    def states(self) -> int:
        return len(self.book_of)

    @property
    def dim(self) -> int:
        return self.means.shape[2]

    @property
    def size(self) -> dict[str, int]:
        return {"gaussians": self.means[..., 0].size, "parameters": self.weights.size + 2 * self.means.size}

    @property
    def scale(self) -> float:
        return 6.0

    def make_scorer(self) -> codebook.Codebooks:
        return self.codebooks

    @cached_property
    def codebooks(self) -> codebook.Codebooks:
        rows = np.stack(list(map(self._rows, self.means, self.variances)))
        return codebook.Codebooks(self.book_of, rows, self.weights, self.top, self.discrete, vector.current())

    @staticmethod
    def _rows(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
        return scoring.gaussian_rows(means, variances)

    @classmethod
    def start(cls, start: Start) -> Self:
        settings, size = start.settings, start.settings.codewords
        book_of = np.zeros(start.states, np.int32) if start.classes is None else start.classes
        sample_books = np.append(book_of, -1)[start.sample_states]
        means, variances = [], []
        for book in range(book_of.max() + 1):
            own = sample_books == book
            frames = start.sample[own] if own.sum() >= size else start.sample
            rng = np.random.default_rng([start.seed, book])
            means.append(QUANTISERS[settings.quantiser](frames, size, rng))
            variances.append(cls._first_variances(frames, means[-1], settings))
        weights = np.full((start.states, size), 1 / size, np.float32)
        top = 1 if cls.discrete else min(settings.top, size)
        return cls(book_of, weights, np.array(means, np.float32), np.array(variances, np.float32), top)

    @staticmethod
    def _first_variances(frames: np.ndarray, means: np.ndarray, settings: EmissionSettings) -> np.ndarray:
        return _gaussians(cells(frames, means, spread_of(frames)), means, settings)[1]

    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> Stats:
        counts, moments, log_likelihood = self.codebooks.accumulate(frames, states)
        return {"counts": counts, "moments": moments, "log_likelihood": np.array(log_likelihood)}

    def update(self, stats: Stats, settings: EmissionSettings) -> Self:
        weights, means, variances = self.weights.copy(), self.means.copy(), self.variances.copy()
        for book, moments in enumerate(stats["moments"]):
            if not moments[:, 0].any():
                continue
            own = self.book_of == book
            weights[own] = smoothed(stats["counts"][own], settings.weight_smoothing)
            if not self.discrete:
                means[book], variances[book] = _gaussians(moments, means[book], settings)
        return replace(self, weights=weights, means=means, variances=variances)

    def grow(self, share: float, settings: EmissionSettings) -> Self:
        return self

    def adapted(self, stats: Stats, prior: float) -> Self:
        weights = WEIGHT_PRIOR * prior * self.weights + stats["counts"]
        adapted = replace(self, weights=_as_weights(weights))
        if self.discrete:
            return adapted
        moments = stats["moments"].reshape(-1, 1 + 2 * self.dim)
        means, variances = self.means.reshape(-1, self.dim), self.variances.reshape(-1, self.dim)
        means, variances = map_gaussians(means, variances, moments[:, 0], moments[:, 1:], prior)
        shape = self.means.shape
        return replace(adapted, means=means.reshape(shape), variances=variances.reshape(shape))

    def blended(self, shares: np.ndarray, most: int) -> Self:
        """A state takes the codebook that has the largest share in it."""
        book_of = (shares @ np.eye(len(self.means))[self.book_of]).argmax(axis=1).astype(np.int32)
        weights = (shares * (book_of[:, None] == self.book_of)) @ self.weights
        return replace(self, book_of=book_of, weights=_as_weights(weights))

    def to_arrays(self) -> Arrays:
        arrays = {name: getattr(self, name) for name in ("book_of", "weights", "means", "variances")}
        return arrays | {"top": np.array([self.top], np.int64)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        book_of = array_of(arrays, "book_of", np.int32, None)
        means = array_of(arrays, "means", np.float32, None, None, None)
        variances = array_of(arrays, "variances", np.float32, *means.shape)
        books, size, _ = means.shape
        weights = array_of(arrays, "weights", np.float32, len(book_of), size)
        (top,) = array_of(arrays, "top", np.int64, 1).tolist()
        check(means.size and size <= codebook.MAX_ENTRIES and (variances > 0).all(), "the codebooks")
        check(book_of.size and 0 <= book_of.min() <= book_of.max() < books, "the states' codebooks")
        check(_LEAST_WEIGHT <= weights.min() <= weights.max() <= 1, "the codewords' weights")
        check(0 < top <= (1 if cls.discrete else min(size, codebook.MAX_TOP)), "the codewords that count")
        return cls(book_of, weights, means, variances, top)


def smoothed(counts: np.ndarray, frames: float) -> np.ndarray:
    """Weights from counts[state, codeword], each row with `frames` more from its blurred copy.

    A state with no counts takes the average of all the states.
    """
    counts = np.where(counts > 1e-6, counts, 0).astype(np.float32)  # products of tinier ones are slow
    totals, uses = counts.sum(axis=1, keepdims=True), counts.sum(axis=0)
    own = counts / np.maximum(totals, 1e-6)
    blurred = np.linalg.multi_dot([own / np.maximum(uses, 1e-6), counts.T, own])
    weights = (
        counts + frames * np.where(totals < 1, totals, 1) * blurred + 1e-3 * (uses + 1) / (uses + 1).sum()
    )
    return (1 - _EVEN_SHARE) * weights / weights.sum(axis=1, keepdims=True) + _EVEN_SHARE / len(uses)


def _as_weights(counts: np.ndarray) -> np.ndarray:
    return np.maximum(counts / counts.sum(axis=1, keepdims=True), 2 * _LEAST_WEIGHT).astype(np.float32)


def _gaussians(
    moments: np.ndarray, means: np.ndarray, settings: EmissionSettings
) -> tuple[np.ndarray, np.ndarray]:
    """A codebook's means and variances. An entry with less than a frame keeps its mean."""
    counts, (sums, squares) = moments[:, :1], np.hsplit(moments[:, 1:], 2)
    means = np.where(counts >= 1, sums / np.maximum(counts, 1), means)
    scatter = squares - 2 * means * sums + counts * means**2
    usual, smoothing = scatter.sum(axis=0) / counts.sum(), settings.smoothing + 1e-3
    overall = squares.sum(axis=0) / counts.sum() - (sums.sum(axis=0) / counts.sum()) ** 2
    floor = _FLOOR_SHARE * overall + 1e-6
    return means, np.maximum((scatter + smoothing * usual) / (counts + smoothing), floor)


KIND = Semicontinuous
