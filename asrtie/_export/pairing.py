"""Kaldi adapts by taking each Gaussian's posterior in final.alimdl for that of its twin in final.mdl.

Our first-pass Gaussians are trained from the adapted ones and keep their order, but training drops a few.
"""

from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._model.emissions.continuous import Continuous

_NO_FRAMES = 1e-10


def paired(own: Continuous, other: Continuous) -> Continuous:
    """`own`, with a weightless copy of each Gaussian of `other` that has no twin in it."""
    sources = []  # in the Gaussians of `own` followed by those of `other`
    for mine, theirs in zip(pairwise(own.first), pairwise(other.first), strict=True):
        chosen, copies = np.arange(*mine), np.arange(*theirs)
        if len(chosen) < len(copies):
            gaps = own.means[chosen, None] - other.means[copies]
            copies, twins = copies + len(own.counts), _twins((gaps**2 / other.variances[copies]).sum(axis=2))
            copies[twins], chosen = chosen, copies
        sources.append(chosen)
    order = np.concatenate(sources)
    return Continuous(
        _ragged.offsets(list(map(len, sources))),
        np.append(own.counts, np.full_like(other.counts, _NO_FRAMES))[order],
        np.vstack([own.means, other.means])[order],
        np.vstack([own.variances, other.variances])[order],
    )


def _twins(distances: np.ndarray) -> list[int]:
    """A column for each row, rising, with the least sum of distances."""
    rows, columns = distances.shape
    totals = [np.zeros(columns - rows + 1)]  # by the number of columns passed over so far
    for row in range(rows):
        totals.append(np.minimum.accumulate(totals[-1]) + distances[row, row : row + len(totals[0])])
    twins, passed = [], columns - rows
    for row in reversed(range(rows)):
        passed = int(totals[row + 1][: passed + 1].argmin())
        twins.append(row + passed)
    return twins[::-1]
