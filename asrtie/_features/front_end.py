"""What every front end offers: frames at a rate of its own, and a description that a model can store.

A model has one front end for its Gaussians, and its network may have another.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, Protocol, Self

import numpy as np


class FrontEnd(ABC):
    """Two are equal if they give the same frames."""

    kind: ClassVar[str]  # its name in a model file
    rate: int  # of the samples that it takes, in Hz
    shift: float  # seconds from one frame to the next

    @property
    @abstractmethod
    def dim(self) -> int: ...

    @abstractmethod
    def frames(self, samples: int) -> int: ...

    @abstractmethod
    def boundary(self, frame: int) -> float:
        """Seconds at which `frame` takes over: half way between its centre and that of the one before."""

    @abstractmethod
    def compute(self, samples: np.ndarray) -> np.ndarray:
        """[frames, dim], before any normalisation by speaker."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]: ...

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self: ...

    def places(self, other: "FrontEnd", count: int) -> np.ndarray:
        """Where the centres of the other's first `count` frames lie, counted in this one's frames."""
        centres = other.boundary(0) + (np.arange(count) + 0.5) * other.shift
        return (centres - self.boundary(0)) / self.shift - 0.5


class Features(Protocol):
    """A set of utterances, as a front end gave them."""

    ids: list[str]
    lengths: np.ndarray

    @property
    def front_end(self) -> FrontEnd: ...

    def load(self, indices: Sequence[int] | np.ndarray) -> np.ndarray:
        """[frames, dim]: those utterances, one after another."""
