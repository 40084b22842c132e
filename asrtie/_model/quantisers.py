"""Vector quantisers: a codebook for a sample of frames, by k-means or as a Kohonen map.

Both give every frame to its nearest codeword, move the codewords to the means of their frames, and
repeat. A Kohonen map lays the codewords on a square grid, and each also takes in the frames of its
neighbours there, from a radius that shrinks; so it ends ordered, with like codewords side by side.

Distances are Euclidean, in units of each column's standard deviation.
"""

import math
from collections.abc import Callable

import numpy as np

from asrtie._core import codebook, scoring, vector

_ROUNDS = 15
_LAST_RADIUS = 0.4  # in steps of the grid


def distance_rows(means: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """Gaussians without their constant, which would only cost precision where codewords lie close."""
    rows = scoring.gaussian_rows(means, variances)
    rows[:, -1] = 0
    return rows


def spread_of(frames: np.ndarray) -> np.ndarray:
    return frames.var(axis=0, dtype=float) + 1e-6


def cells(frames: np.ndarray, means: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """For each codeword: the count, sum and sum of squares of the frames that are nearest to it."""
    rows = distance_rows(means, np.broadcast_to(spread, means.shape))
    nearest = codebook.Codebooks(
        np.zeros(1, np.int32), rows[None], np.ones((1, len(means))), 1, True, vector.current()
    )
    return nearest.accumulate(frames, np.zeros(len(frames), np.int32))[1][0]


def k_means(frames: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    spread, means = spread_of(frames), np.zeros((size, frames.shape[1]))
    empty = np.ones(size, bool)
    for _ in range(_ROUNDS):
        means[empty] = frames[rng.choice(len(frames), empty.sum(), replace=len(frames) < size)]
        sums = cells(frames, means, spread)
        empty = sums[:, 0] == 0
        means[~empty] = sums[~empty, 1 : 1 + frames.shape[1]] / sums[~empty, :1]
    return means


def kohonen(frames: np.ndarray, size: int, rng: np.random.Generator) -> np.ndarray:
    """The batch form of the self-organising map, row by row. `size` is a square."""
    side, dim, spread = math.isqrt(size), frames.shape[1], spread_of(frames)
    means = _unfolded(frames[rng.choice(len(frames), size)].astype(float), spread, side)
    steps = np.subtract.outer(np.arange(side), np.arange(side))
    for radius in np.geomspace(max(side / 4, _LAST_RADIUS), _LAST_RADIUS, _ROUNDS):
        pull = np.exp(-0.5 * (steps / radius) ** 2)
        sums = cells(frames, means, spread)[:, : 1 + dim].T.reshape(-1, side, side)
        sums = (pull @ sums @ pull).reshape(-1, size).T
        reached = sums[:, 0] > 1e-100
        means[reached] = sums[reached, 1:] / sums[reached, :1]
    return means


def _unfolded(means: np.ndarray, spread: np.ndarray, side: int) -> np.ndarray:
    """Sorted into rows along their first principal axis, and within rows along the second.

    A map that starts in random order often ends twisted.
    """
    scaled = (means - means.mean(axis=0)) / np.sqrt(spread)
    first, second = (scaled @ np.linalg.eigh(scaled.T @ scaled)[1][:, [-1, -min(2, len(spread))]]).T
    row = first.argsort(kind="stable").argsort() // side
    return means[np.lexsort((second, row))]


QUANTISERS: dict[str, Callable[[np.ndarray, int, np.random.Generator], np.ndarray]] = {
    "k-means": k_means,
    "kohonen": kohonen,
}
