"""A network's scores added to those of the emissions that aligned its training speech.

The two make different mistakes, so their sum makes fewer than either. A state is scored only when the
search asks for it: each frame carries just the network's summary of it.
"""

from dataclasses import dataclass

import numpy as np

from asrtie._core import network, scoring, vector
from asrtie._model.emissions import Emissions, Scores
from asrtie._model.network import Network


@dataclass(frozen=True, eq=False)
class Hybrid(Scores):
    network: Network
    emissions: Emissions

    @property
    def scale(self) -> float:
        return self.emissions.scale

    def make_scorer(self) -> scoring.Product:
        rows = self.network.matrices[-1].T[: self.emissions.states]
        own, theirs = self.network.shares
        one_frame = self.prepared(np.zeros((1, self.emissions.dim), np.float32), np.arange(2))
        summary, width = rows.shape[1], one_frame.shape[1]
        parts = [
            (network.Dots(rows, vector.current()), range(summary), own),
            (self.emissions.scorer, range(summary, width), theirs),
        ]
        return scoring.Product(parts, width)

    def prepared(self, frames: np.ndarray, first_frame: np.ndarray) -> np.ndarray:
        return np.hstack(
            [self.network.summaries(frames, first_frame), self.emissions.prepared(frames, first_frame)]
        )
