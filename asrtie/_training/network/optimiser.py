"""Muon (Jordan and others, 2024): momentum, with each matrix's step made nearly orthogonal.

A gradient is dominated by a few directions. Moving about as far in all the others learns more from each
example than Adam does, and needs no record of second moments.
"""

from typing import NamedTuple

import numpy as np

from asrtie._model.network import product

_MOMENTUM = 0.9
_DECAY = 0.07  # of the weights, for each unit of the learning rate
_QUINTIC = (3.4445, -4.775, 2.0315)  # of x, x^3 and x^5: draws singular values from (0, 1] towards 1
_ITERATIONS = 3


class Parameter(NamedTuple):
    matrix: np.ndarray
    velocity: np.ndarray


def stepped(rate: float, work: tuple[Parameter, list[np.ndarray]]) -> Parameter:
    """One matrix after a step against the sum of some gradients."""
    (matrix, velocity), gradients = work
    gradient = sum(gradients[1:], gradients[0])
    velocity = _MOMENTUM * velocity + gradient
    size = rate * max(1, matrix.shape[1] / matrix.shape[0]) ** 0.5
    direction = orthogonalised(gradient + _MOMENTUM * velocity)
    return Parameter((1 - rate * _DECAY) * matrix - size * direction, velocity)


def orthogonalised(matrix: np.ndarray) -> np.ndarray:
    """The same singular vectors, with all but the least singular values near 1."""
    if matrix.shape[0] < matrix.shape[1]:
        return orthogonalised(matrix.T).T
    linear, cubic, quintic = _QUINTIC
    for iteration in range(_ITERATIONS):
        gram = product(matrix.T, matrix)
        bound = 1.0 if iteration else float(np.square(gram, dtype=float).sum() ** 0.5 + 1e-20)
        gram /= bound
        factor = cubic * gram + quintic * product(gram, gram)
        factor.flat[:: len(factor) + 1] += linear
        matrix = product(matrix, factor / bound**0.5)
    return matrix
