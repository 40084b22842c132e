"""Features as a model sees them: spliced, projected, and adapted to each speaker.

All of that is one affine transform for each speaker, applied to stored features a chunk at a time. It is
held as a matrix whose last column is the offset.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xxhash

from asrtie import _ragged
from asrtie._core import linear, vector
from asrtie._errors import AsrtieError
from asrtie._features.excerpts import Cut, CutSet
from asrtie._features.front_end import Features
from asrtie._features.store import FeatureSet


@dataclass(frozen=True, eq=False)
class Projection:
    columns: int  # the leading columns of each frame that are spliced
    context: int  # frames on each side
    matrix: np.ndarray  # float64[dim, columns * (2 * context + 1) + 1]

    @classmethod
    def splicing(cls, columns: int, context: int) -> "Projection":
        spliced = columns * (2 * context + 1)
        return cls(columns, context, np.eye(spliced, spliced + 1))

    def then(self, matrix: np.ndarray) -> "Projection":
        return Projection(self.columns, self.context, matrix @ self.matrix)


@dataclass(frozen=True, eq=False)
class Pipeline:
    features: FeatureSet
    projection: Projection | None = None
    adaptations: np.ndarray | None = None  # float64[speakers, dim, dim + 1], after the projection
    inputs: Features | None = None  # the same utterances, for a network with a front end of its own

    def __post_init__(self) -> None:
        if isinstance(self.features, CutSet) and self.inputs and not isinstance(self.inputs, Cut):
            object.__setattr__(self, "inputs", self.features.likewise(self.inputs))

    @property
    def dim(self) -> int:
        return len(self.projection.matrix) if self.projection else self.features.front_end.dim

    @cached_property
    def speakers(self) -> np.ndarray:
        """Each utterance's speaker, numbered in order of their names."""
        return np.unique(self.features.speakers, return_inverse=True)[1]

    @cached_property
    def distinct(self) -> tuple[np.ndarray, np.ndarray]:
        """The adaptations that differ, and each speaker's place among them. Thousands may share one."""
        assert self.adaptations is not None
        keys = np.array([xxhash.xxh3_64_intdigest(each.tobytes()) for each in self.adaptations], np.uint64)
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        return self.adaptations[first], places

    @cached_property
    def in_inputs(self) -> np.ndarray:
        """Each utterance's number among the `inputs`."""
        numbers = {name: number for number, name in enumerate(self.inputs.ids if self.inputs else ())}
        if lacking := [name for name in self.features.ids if name not in numbers]:
            raise AsrtieError(
                f"The network's front end gave no frames for {len(lacking)} utterances, such as "
                f"{lacking[0]}. Check their audio, and that both front ends read the same data stage."
            )
        return np.array([numbers[name] for name in self.features.ids], np.int64)

    def first_frame(self, utterances: np.ndarray) -> np.ndarray:
        return _ragged.offsets(self.features.lengths[utterances])

    def load(self, utterances: np.ndarray) -> np.ndarray:
        """float32[frames, dim]: those utterances, end to end."""
        frames = self.features.load(utterances)
        if self.projection is None and self.adaptations is None:
            return frames
        projection = self.projection or Projection.splicing(self.dim, 0)
        matrices, choice = projection.matrix[None], np.zeros(len(utterances), np.int64)
        if self.adaptations is not None:
            transforms, places = self.distinct
            present, choice = np.unique(places[self.speakers[utterances]], return_inverse=True)
            matrices = transforms[present, :, :-1] @ projection.matrix
            matrices[:, :, -1] += transforms[present, :, -1]
        first_frame = self.first_frame(utterances)
        return linear.project(
            frames, first_frame, projection.columns, projection.context, matrices, choice, vector.current()
        )
