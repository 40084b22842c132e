"""Back-propagation: from a loss's gradient at a network's scores to its gradient at each matrix."""

from collections.abc import Sequence

import numpy as np

from asrtie._core import linear, network, vector
from asrtie._model.network import TAPS, forward, product, shifted_zeros
from asrtie._training.network.losses import Loss


def gradients(
    matrices: Sequence[np.ndarray], inputs: np.ndarray, loss: Loss
) -> tuple[list[np.ndarray], float]:
    """The gradient of each matrix, and the loss. Rows of `inputs` are one stride apart in time."""
    *hidden, narrowing, vectors = matrices
    path = vector.current()
    layers = list(forward(hidden, inputs, 1))
    summaries = product(layers[-1].normal, narrowing)
    total, errors = loss(product(summaries, vectors))

    found = [product(summaries.T, errors)]
    errors = product(errors, vectors.T)
    found.append(product(layers[-1].normal.T, errors))
    errors = product(errors, narrowing.T)
    sums, width = np.zeros_like(errors), errors.shape[1]
    for layer, matrix in zip(reversed(layers), reversed(hidden), strict=True):
        network.activate_backward(layer.units, sums, layer.normal, layer.factors, errors, path)
        found.append(np.zeros_like(matrix))
        for tap, part in zip(layer.taps, found[-1].reshape(len(layer.taps), -1, width), strict=True):
            linear.add_product(part, tap.T, layer.units, path)
        if layer is not layers[0]:
            below = shifted_zeros(len(sums), width, 1)
            for tap, weights in zip(below, matrix.reshape(TAPS, width, width), strict=True):
                linear.add_product(tap, layer.units, weights.T, path)
            errors = below[1]
    return found[::-1], total
