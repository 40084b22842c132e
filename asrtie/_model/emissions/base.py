"""What every kind of emissions offers. Instances never change: training makes new ones."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from asrtie._features.transform import Pipeline
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.stored import Arrays

if TYPE_CHECKING:
    from asrtie._core.scoring import Scorer

Stats = Mapping[str, np.ndarray]  # they add up, key by key; "log_likelihood" is always one


@dataclass(frozen=True, eq=False)
class Start:
    """What there is to go on before the first pass over the data."""

    states: int
    sample: np.ndarray  # float32[frames, dim], from all over the training set
    sample_states: np.ndarray  # int32[frames], under the first alignment; -1 for none
    settings: EmissionSettings
    seed: int
    classes: np.ndarray | None = None  # int32[states], from 0: those of one class share a codebook


class Scores(ABC):
    """All that a search needs."""

    @property
    @abstractmethod
    def states(self) -> int: ...

    @property
    def scale(self) -> float:
        """Roughly the factor by which its scores overstate the evidence, as frames are not independent.

        Beams are given in units of this, and the tuning of the language-model weight starts from it.
        """
        return 12.0

    @cached_property
    def scorer(self) -> "Scorer":
        return self.make_scorer()

    @abstractmethod
    def make_scorer(self) -> "Scorer":
        """The compiled scorer, which reads what `prepared` returns. See csrc/include/scorer.h."""

    @property
    def rounded(self) -> "Scorer":
        """The decoder's scorer, which may trade the last digits for speed."""
        return self.scorer

    @property
    def rough(self) -> Self:
        """Cheaper scores of the same prepared frames, for the decoder's acoustic look-ahead."""
        return self

    def read(self, pipeline: Pipeline, utterances: np.ndarray) -> np.ndarray:
        """Those utterances, end to end, as the scorer takes them."""
        return self.prepared(pipeline.load(utterances), pipeline.first_frame(utterances))

    def prepared(self, frames: np.ndarray, first_frame: np.ndarray) -> np.ndarray:
        return frames


class Emissions(Scores):
    @property
    @abstractmethod
    def dim(self) -> int: ...

    @property
    @abstractmethod
    def size(self) -> dict[str, int]:
        """The number of "parameters", and of "gaussians" if it has any."""

    @classmethod
    @abstractmethod
    def start(cls, start: Start) -> Self: ...

    @abstractmethod
    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> Stats:
        """The statistics of frames, each given to a state. State -1 drops a frame."""

    @abstractmethod
    def update(self, stats: Stats, settings: EmissionSettings) -> Self: ...

    @abstractmethod
    def grow(self, share: float, settings: EmissionSettings) -> Self:
        """Emissions that are `share` of the way from their first size to their last."""

    @abstractmethod
    def adapted(self, stats: Stats, prior: float) -> Self:
        """Maximum a posteriori (MAP): what each Gaussian is now counts for `prior` frames beside the new."""

    @abstractmethod
    def blended(self, shares: np.ndarray, most: int) -> Self:
        """Emissions of other states, each a mixture of these by a row of shares[others, states].

        A state with Gaussians of its own keeps the `most` heaviest.
        """

    @abstractmethod
    def to_arrays(self) -> Arrays: ...

    @classmethod
    @abstractmethod
    def from_arrays(cls, arrays: Arrays) -> Self: ...
