"""Muon (Jordan and others, 2024): momentum, with each matrix's step made nearly orthogonal.

A gradient is dominated by a few directions. Moving about as far in all the others learns more from each
example than Adam does, and needs no record of second moments.
"""

from typing import NamedTuple

import numpy as np

from asrtie._core import network
from asrtie._model.products import Products

_MOMENTUM = 0.9
_DECAY = 0.07  # of the weights, for each unit of the learning rate
# For each iteration, the factors of x, x^3 and x^5. Singular values of 1/30 to 1 become 0.6 to 1.7.
_QUINTICS = np.array([(6.4, -16.3, 11.2), (3.3, -3.0, 0.8)], np.float32)


class Parameter(NamedTuple):
    matrix: np.ndarray
    velocity: np.ndarray


def stepped(
    parameter: Parameter, gradient: np.ndarray, rate: float, outputs: int, products: Products
) -> Parameter:
    """After a step against the gradient. `outputs` is the axis of the matrix that they lie along."""
    (matrix, velocity), path = parameter, products.path
    velocity = network.blend(_MOMENTUM, velocity, 1, gradient, path)
    direction = network.blend(_MOMENTUM, velocity, 1, gradient, path)
    orthogonalise(direction, products)
    size = rate * max(1, matrix.shape[outputs] / matrix.shape[1 - outputs]) ** 0.5
    return Parameter(network.blend(1 - rate * _DECAY, matrix, -size, direction, path), velocity)


def orthogonalise(matrix: np.ndarray, products: Products) -> None:
    """In place: the same singular vectors, with all but the least singular values near 1."""
    network.orthogonalise(matrix, _QUINTICS, *products)
