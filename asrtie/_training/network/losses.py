"""What a network is trained to lower. Back-propagation needs only a loss's gradient at the scores."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asrtie._core import network, vector

Loss = Callable[[np.ndarray], tuple[float, network.Errors]]
"""From float32[rows, states] of scores, which it may overwrite, to the loss and its gradient."""


@dataclass(frozen=True, eq=False)
class CrossEntropy:
    """Between the posteriors and an alignment. A score is a log posterior less the state's log prior.

    Nearly all of a frame's posteriors are tiny, so the gradient keeps a fair sample of those.
    """

    log_priors: np.ndarray  # float32[states]
    states: np.ndarray  # int32[rows]; -1 for none
    chances: np.ndarray  # for that sample; see csrc/network/network.h
    offsets: np.ndarray

    @classmethod
    def each(
        cls, log_priors: np.ndarray, states: np.ndarray, random: np.random.Generator
    ) -> list["CrossEntropy"]:
        """One for each row of `states`."""
        chances = 1 - random.random(2 * len(log_priors), np.float32)
        offsets = random.integers(len(log_priors), size=states.shape, dtype=np.int32)
        return [cls(log_priors, row, chances, own) for row, own in zip(states, offsets, strict=True)]

    def __call__(self, scores: np.ndarray) -> tuple[float, network.Errors]:
        return network.cross_entropy(
            scores, self.log_priors, self.states, self.chances, self.offsets, vector.current()
        )
