"""Back-propagation: from a loss's gradient at a network's scores to its gradient at each matrix."""

from collections.abc import Sequence

import numpy as np

from asrtie._core import network
from asrtie._model.products import Products
from asrtie._training.network.losses import Loss


class Gradients:
    """The loss on some rows of inputs, which are one stride apart in time, and the way back from it.

    The last matrix and its gradient are transposed: they have a row for each state.
    """

    def __init__(
        self, matrices: Sequence[np.ndarray], inputs: np.ndarray, loss: Loss, products: Products
    ) -> None:
        *below, vectors = matrices
        self._last, self._path = len(below), products.path
        self._layers = network.Layers(below, inputs, True, *products)
        self.loss, self._errors = loss(network.dot_products(self._layers.summaries, vectors, *products))
        at_summaries = np.zeros(self._layers.summaries.shape, np.float32)
        self._errors.add_product(at_summaries, vectors, False, self._path)
        self._layers.backward(at_summaries)

    def add(self, number: int, total: np.ndarray) -> None:
        """Adds the gradient of that matrix."""
        if number == self._last:
            self._errors.add_product(total, self._layers.summaries, True, self._path)
        else:
            self._layers.add_gradient(number, total)
