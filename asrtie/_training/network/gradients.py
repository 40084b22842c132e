"""Back-propagation: the gradient of the cross-entropy between a network's posteriors and aligned states."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from asrtie._core import linear, network, vector
from asrtie._model.network import TAPS, forward, product, shifted_zeros


class Examples(NamedTuple):
    """Rows that follow each other are one stride apart in time."""

    inputs: np.ndarray  # float32[rows, inputs of the first layer]
    states: np.ndarray  # int32[rows]; -1 for none


def gradients(
    matrices: Sequence[np.ndarray], log_priors: np.ndarray, examples: Examples
) -> tuple[list[np.ndarray], float]:
    """The gradient of each matrix, and the sum of the states' log posteriors."""
    *hidden, narrowing, vectors = matrices
    path, labelled = vector.current(), examples.states >= 0
    layers = list(forward(hidden, examples.inputs, 1))
    summaries = product(layers[-1].normal, narrowing)
    errors = product(summaries, vectors)
    network.softmax(errors, log_priors, labelled.astype(np.float32), path)
    right = np.flatnonzero(labelled), examples.states[labelled]
    log_posterior = float(np.log(errors[right]).sum())
    errors[right] -= 1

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
    return found[::-1], log_posterior
