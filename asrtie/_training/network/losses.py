"""What a network is trained to lower. Back-propagation needs only a loss's gradient at the scores."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from asrtie._core import network, vector

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From float32[rows, states] of scores, which it may overwrite, to the loss and its gradient."""


@dataclass(frozen=True, eq=False)
class CrossEntropy:
    """Between the posteriors and an alignment. A score is a log posterior less the state's log prior."""

    log_priors: np.ndarray  # float32[states]
    states: np.ndarray  # int32[rows]; -1 for none

    def __call__(self, scores: np.ndarray) -> tuple[float, np.ndarray]:
        labelled = self.states >= 0
        network.softmax(scores, self.log_priors, labelled.astype(np.float32), vector.current())
        right = np.flatnonzero(labelled), self.states[labelled]
        loss = -float(np.log(scores[right]).sum())
        scores[right] -= 1
        return loss, scores
