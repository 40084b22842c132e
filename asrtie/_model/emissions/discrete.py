"""Discrete emissions: a frame is its nearest codeword, and each state has a probability for each.

The codebook stays as the quantiser made it, and is not counted among the parameters.
"""

from typing import ClassVar

import numpy as np

from asrtie._model.emissions.semicontinuous import Semicontinuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.quantisers import distance_rows, spread_of


class Discrete(Semicontinuous):
    discrete: ClassVar[bool] = True
    _rows = staticmethod(distance_rows)

    @property
    def size(self) -> dict[str, int]:
        return {"parameters": self.weights.size}

    @property
    def scale(self) -> float:
        return 5.0

    @staticmethod
    def _first_variances(frames: np.ndarray, means: np.ndarray, settings: EmissionSettings) -> np.ndarray:
        return np.broadcast_to(spread_of(frames), means.shape)


KIND = Discrete
