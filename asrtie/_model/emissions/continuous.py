"""Continuous emissions: each state has its own mixture of diagonal Gaussians."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from asrtie import _ragged
from asrtie._core import scoring, vector
from asrtie._model.emissions.base import Emissions, Start, Stats
from asrtie._model.emissions.rounded import rounded_mixtures
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.stored import Arrays, array_of, check

_FLOOR_SHARE = 0.005  # no variance falls below this share of the whole corpus's
_FEWEST_FRAMES = 3  # a Gaussian with fewer is dropped, unless it is its state's best
_FRAMES_TO_SPLIT = 20  # for each Gaussian of a state
_SPLIT_STEP = 0.2  # standard deviations
_OCCUPANCY_POWER = 0.3  # a state's share of the Gaussians goes with this power of its frames
# In adapting, how many times firmer than a mean is the regression, a mixture, a variance, and the weights.
_REGRESSION_PRIOR, _MIXTURE_PRIOR, _VARIANCE_PRIOR, WEIGHT_PRIOR = 100, 4, 4, 4


def map_gaussians(
    means: np.ndarray,
    variances: np.ndarray,
    counts: np.ndarray,
    sums: np.ndarray,
    prior: float,
    first: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Means and variances after new frames. `sums` are of the frames, then of their squares.

    A few minutes reach few of the Gaussians, so all first move by one linear regression (MLLR). Then
    those of each mixture move together, if `first` says where each starts.
    """
    counts, (sums, squares) = counts[:, None], np.hsplit(sums, 2)
    centre, spread = means.mean(axis=0), means.std(axis=0) + 1e-6
    places = np.column_stack([(means - centre) / spread, np.ones(len(means))])
    ridge = _REGRESSION_PRIOR * prior * np.eye(places.shape[1])
    slopes = np.linalg.solve(places.T @ (counts * places) + ridge, places.T @ (sums - counts * means))
    moved = means + places @ slopes
    if first is not None:
        missed, heard = (np.add.reduceat(each, first[:-1]) for each in (sums - counts * moved, counts))
        moved += (missed / (heard + _MIXTURE_PRIOR * prior))[_ragged.owners(first)]
    means = (prior * moved + sums) / (prior + counts)
    scatter = np.maximum(squares - 2 * means * sums + counts * means**2, 0)
    variances = (_VARIANCE_PRIOR * prior * variances + scatter) / (_VARIANCE_PRIOR * prior + counts)
    return means.astype(np.float32), variances.astype(np.float32)


def adaptive_mixtures(samples: np.ndarray) -> np.ndarray:
    """Equation 3 of Zhang and others: a Gaussian for every 20 samples begun, up to 12."""
    return np.clip(np.ceil(samples / 20), 1, 12)


@dataclass(frozen=True, eq=False)
class Continuous(Emissions):
    first: np.ndarray  # int64[states + 1]: each state's Gaussians
    counts: np.ndarray  # float32[gaussians]: the frames behind each, which give its weight
    means: np.ndarray  # float32[gaussians, dim]
    variances: np.ndarray  # float32[gaussians, dim]
    occurrences: np.ndarray | None = None  # each state's runs of frames; only from `update` to `grow`

    @property
    def states(self) -> int:
        return len(self.first) - 1

    @property
    def dim(self) -> int:
        return self.means.shape[1]

    @property
    def size(self) -> dict[str, int]:
        return {"gaussians": len(self.counts), "parameters": len(self.counts) * (2 * self.dim + 1)}

    @cached_property
    def owners(self) -> np.ndarray:
        return _ragged.owners(self.first)

    @property
    def state_frames(self) -> np.ndarray:
        return np.bincount(self.owners, self.counts)

    @property
    def weights(self) -> np.ndarray:
        return self.counts / self.state_frames[self.owners]

    def make_scorer(self) -> scoring.Mixtures:
        return self.mixtures

    @cached_property
    def mixtures(self) -> scoring.Mixtures:
        rows = scoring.gaussian_rows(self.means, self.variances)
        rows[:, -1] += np.log(self.weights)
        return scoring.Mixtures(self.first, rows, vector.current())

    @cached_property
    def rounded(self) -> scoring.Mixtures | scoring.RoundedMixtures:
        if not scoring.multiplies_pairs(vector.current()):
            return self.mixtures
        return rounded_mixtures(self.first, np.log(self.weights), self.means, self.variances) or self.mixtures

    @cached_property
    def rough(self) -> "Continuous":
        """One Gaussian for each state, with its mixture's mean and variance."""
        weights, starts = self.weights[:, None], self.first[:-1]
        means = np.add.reduceat(weights * self.means, starts)
        variances = np.add.reduceat(
            weights * (self.variances + (self.means - means[self.owners]) ** 2), starts
        )
        counts, means, variances = (
            array.astype(np.float32) for array in (self.state_frames, means, variances)
        )
        return Continuous(np.arange(self.states + 1), counts, means, variances)

    @classmethod
    def start(cls, start: Start) -> Self:
        means, variances = (
            start.sample.mean(axis=0, dtype=float),
            start.sample.var(axis=0, dtype=float) + 1e-6,
        )
        means, variances = (np.tile(row.astype(np.float32), (start.states, 1)) for row in (means, variances))
        return cls(np.arange(start.states + 1), np.ones(start.states, np.float32), means, variances)

    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> Stats:
        counts, sums, log_likelihood = self.mixtures.accumulate(frames, states)
        entered = states[np.diff(states, prepend=-1) != 0]
        return {
            "counts": counts,
            "sums": sums,
            "occurrences": np.bincount(entered[entered >= 0], minlength=self.states),
            "log_likelihood": np.array(log_likelihood),
        }

    def update(self, stats: Stats, settings: EmissionSettings) -> Self:
        """Maximum likelihood, with variances smoothed towards the corpus's where frames are few."""
        counts = stats["counts"]
        best = np.maximum.reduceat(counts, self.first[:-1])[self.owners]
        kept = np.flatnonzero((counts >= _FEWEST_FRAMES) | (counts == best))
        unheard = np.flatnonzero(counts < 1)
        means, variances, totals = scoring.estimates(counts, stats["sums"])
        overall = totals / counts.sum()
        floor = _FLOOR_SHARE * (overall[self.dim :] - overall[: self.dim] ** 2) + 1e-8
        usual = (counts / counts.sum()).astype(np.float32) @ variances
        prior_share = settings.smoothing / (np.maximum(counts, 1) + settings.smoothing)
        step = usual - variances
        step *= prior_share.astype(np.float32)[:, None]
        variances += step
        np.maximum(variances, floor.astype(np.float32), out=variances)
        means[unheard], variances[unheard] = self.means[unheard], self.variances[unheard]
        if len(kept) < len(counts):
            means, variances = means.take(kept, axis=0), variances.take(kept, axis=0)
        first = _ragged.offsets(np.bincount(self.owners[kept]))
        counts = np.maximum(counts[kept], 1e-3).astype(np.float32)
        return type(self)(first, counts, means, variances, stats.get("occurrences"))

    def grow(self, share: float, settings: EmissionSettings) -> Self:
        """Split each state's heaviest Gaussians. A state at most doubles in one call."""
        wanted = np.round(self._final_sizes(settings) ** share) - np.diff(self.first)
        by_weight = np.lexsort((-self.counts, self.owners))
        copies = np.ones(len(self.counts), np.int64)
        copies[by_weight] += _ragged.ranks(self.first) < wanted[self.owners]
        first_copy = _ragged.offsets(copies)
        sources = _ragged.owners(first_copy)
        counts, means, variances = (
            array.take(sources, axis=0) for array in (self.counts / copies, self.means, self.variances)
        )
        split = first_copy[:-1][copies == 2]
        signs = np.random.default_rng(len(counts)).integers(2, size=(len(split), self.dim)) * 2 - 1
        step = _SPLIT_STEP * signs * np.sqrt(variances[split])
        means[split] += step
        means[split + 1] -= step
        return type(self)(first_copy[self.first], counts.astype(np.float32), means, variances)

    def _final_sizes(self, settings: EmissionSettings) -> np.ndarray:
        frames = self.state_frames
        if sample := settings.adaptive:
            counted = frames.round() if sample == "frames" else self.occurrences
            assert counted is not None, "grow follows update"
            return adaptive_mixtures(counted)
        if settings.mixtures:
            return np.clip(frames // _FEWEST_FRAMES, 1, settings.mixtures)
        claims = frames**_OCCUPANCY_POWER
        sizes = claims * settings.gaussians / claims.sum()
        return np.maximum(np.minimum(sizes, frames // _FRAMES_TO_SPLIT), 1)

    def adapted(self, stats: Stats, prior: float) -> Self:
        counts = stats["counts"]
        means, variances = map_gaussians(self.means, self.variances, counts, stats["sums"], prior, self.first)
        heard, firm = np.bincount(self.owners, counts)[self.owners], WEIGHT_PRIOR * prior
        weights = (firm * self.weights + counts) / (firm + heard)
        frames = np.maximum(weights * (self.state_frames[self.owners] + heard), 1e-3)
        return type(self)(self.first, frames.astype(np.float32), means, variances)

    def blended(self, shares: np.ndarray, most: int) -> Self:
        own, chosen, counts = self.weights, [], []
        for row, frames in zip(shares, shares @ self.state_frames, strict=True):
            weights = row[self.owners] * own
            found = np.flatnonzero(weights)
            chosen.append(found[np.argsort(-weights[found], kind="stable")[:most]])
            counts.append(np.maximum(frames * weights[chosen[-1]], 1e-3).astype(np.float32))
        first, kept = _ragged.offsets(list(map(len, chosen))), np.concatenate(chosen)
        return type(self)(first, np.concatenate(counts), self.means[kept], self.variances[kept])

    def rotated(self, matrix: np.ndarray) -> Self:
        """Fit for frames that a matrix near the identity has transformed, until the next update."""
        return replace(self, means=self.means @ matrix.T.astype(np.float32))

    def to_arrays(self) -> Arrays:
        return {"first": self.first, "counts": self.counts, "means": self.means, "variances": self.variances}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        first, counts = (
            array_of(arrays, "first", np.int64, None),
            array_of(arrays, "counts", np.float32, None),
        )
        means = array_of(arrays, "means", np.float32, len(counts), None)
        variances = array_of(arrays, "variances", np.float32, *means.shape)
        check(len(first) > 1 and first[0] == 0 and first[-1] == len(counts), "the states' Gaussians")
        check((first[1:] > first[:-1]).all() and means.size, "the states' Gaussians")
        check((counts > 0).all() and (variances > 0).all(), "the Gaussians' weights or variances")
        return cls(first, counts, means, variances)


KIND = Continuous
