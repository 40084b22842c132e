"""A unit graph, built link by link, for the compiled core to expand into states."""

import math
from collections.abc import Hashable

import numpy as np

from asrtie._core import hmm
from asrtie._model.tying import SINGLE

NONE = -1


class UnitGraphBuilder:
    """Links between junctions, which may have any names. Paths lead from "start" to "end"."""

    def __init__(self) -> None:
        self._junctions: dict[Hashable, int] = {"start": 0, "end": 1}
        self._links: list[tuple[int, int, int, int, int, int, float]] = []

    def __contains__(self, junction: Hashable) -> bool:
        return junction in self._junctions

    def unit(
        self,
        source: Hashable,
        target: Hashable,
        unit: int,
        position: int = SINGLE,
        word: int = NONE,
        pronunciation: int = NONE,
        prior: float = 0,
    ) -> None:
        ends = (self._junctions.setdefault(name, len(self._junctions)) for name in (source, target))
        self._links.append((next(ends), next(ends), unit, position, word, pronunciation, prior))

    def jump(self, source: Hashable, target: Hashable, probability: float = 1, label: int = NONE) -> None:
        """A link that takes no time."""
        if probability > 0:
            self.unit(source, target, NONE, word=label, prior=math.log(probability))

    def links(self) -> np.ndarray:
        return np.array(self._links, hmm.LINK)
