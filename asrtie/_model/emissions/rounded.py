"""Gaussian mixtures in sixteen bits, for the decoder, which asks for about half of the states in every frame.

x86 multiplies such numbers in pairs, about 1.4 times as fast as floats. A score errs by a few hundredths of a
natural log, where beams are over a hundred wide. Training and aligning stay in floats.
"""

import numpy as np

from asrtie._core import scoring, vector

_REACH = 5  # standard deviations of any Gaussian, beyond which a frame's values are clipped
_LEVELS = 32_767
_WORST_ERROR = 1.0  # the standard deviation that rounding a frame may give any Gaussian's score


def rounded_mixtures(
    first: np.ndarray, log_weights: np.ndarray, means: np.ndarray, variances: np.ndarray
) -> scoring.RoundedMixtures | None:
    """None if some Gaussian is too narrow for sixteen bits. The rows are as csrc/scoring/scoring.h says."""
    deviations, dim = np.sqrt(variances, dtype=float), means.shape[1]
    low, high = (means - _REACH * deviations).min(axis=0), (means + _REACH * deviations).max(axis=0)
    centres = np.median(means[:: 1 + len(means) // 1_000], axis=0)  # squares are finest there
    factors = (1 / np.maximum(high - centres, centres - low)).astype(np.float32)
    places, precisions = (means.astype(float) - centres) * factors, (deviations * factors) ** -2
    slopes, curvatures = places * precisions, -precisions / 2
    if not np.sqrt((slopes**2 + curvatures**2).sum(axis=1).max() / 12) < _WORST_ERROR * _LEVELS:
        return None
    # A sum of products must fit 32 bits, though rounding adds to the weights; and each weight 16.
    total, largest = (abs(slopes) - curvatures).sum(axis=1), np.maximum(abs(slopes), -curvatures).max(axis=1)
    steps = np.maximum(total / (2 * _LEVELS - dim), largest / _LEVELS)
    slopes, curvatures = np.rint(slopes / steps[:, None]), np.rint(curvatures / steps[:, None])
    peaks = log_weights - np.log(deviations).sum(axis=1) - dim * np.log(2 * np.pi) / 2
    offsets = peaks - steps * ((slopes + curvatures * places) * places).sum(axis=1)  # exact at the mean
    weights = np.stack([slopes.astype(np.int16), curvatures.astype(np.int16)], axis=2)
    last = np.column_stack([steps / _LEVELS, offsets]).astype(np.float32)
    return scoring.RoundedMixtures(first, weights, last, centres, factors, vector.current())
