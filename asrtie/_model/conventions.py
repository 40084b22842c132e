"""Conventions: where between two units a boundary is put.

Each cue of `_aligning/cues.py` has a weight, and the place that the cues choose is then shifted. One set of
weights serves every model until a lab's own are learned. Those depend on the units on each side. A minute of
speech has few pairs of units, so units belong in part to a few classes, which share what was learned.
"""

from dataclasses import dataclass

import numpy as np

from asrtie._model.stored import Arrays, array_of, check

# The cues and their usual weights. Stored weights are in this order, so a new cue goes last.
CUES = {
    "fit": 0.3,  # the frames on each side suit their unit's states
    "change": 0.7,  # the spectrum changes fast
    "loudness": 0.35,  # what is loud lies outside the pause
    "length": 1.5,  # neither segment is very short
    "distance": -0.11,  # from where the search put the boundary
    "lateness": -0.1,
    "rise": 0.08,  # lateness again, where the second segment is the louder
}
_LARGEST_SHIFT, _LARGEST_WEIGHT = 1.0, 1e3


@dataclass(frozen=True, eq=False)
class Conventions:
    classes: np.ndarray  # float64[units, classes]: each row adds up to 1
    weights: np.ndarray  # float64[left class, right class, cues]
    shifts: np.ndarray  # float64[left class, right class]: seconds
    unit_shifts: np.ndarray  # float64[2, units]: more seconds, for a unit on the left and on the right

    @classmethod
    def usual(cls, units: int) -> "Conventions":
        weights = np.array([[list(CUES.values())]])
        return cls(np.ones((units, 1)), weights, np.zeros((1, 1)), np.zeros((2, units)))

    def between(self, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weights and the shift for each pair of units."""
        pairs = (self.classes[left, :, None] * self.classes[right, None]).reshape(len(left), self.shifts.size)
        shifts = pairs @ self.shifts.ravel() + self.unit_shifts[0, left] + self.unit_shifts[1, right]
        return pairs @ self.weights.reshape(-1, len(CUES)), shifts

    def to_arrays(self) -> dict[str, np.ndarray]:
        return dict(vars(self))

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Conventions":
        classes = array_of(arrays, "classes", np.float64, None, None)
        units, count = classes.shape
        weights = array_of(arrays, "weights", np.float64, count, count, len(CUES))
        shifts = array_of(arrays, "shifts", np.float64, count, count)
        unit_shifts = array_of(arrays, "unit_shifts", np.float64, 2, units)
        check(
            classes.size and (classes >= 0).all() and np.allclose(classes.sum(axis=1), 1),
            "the conventions' classes",
        )
        check(abs(weights).max() <= _LARGEST_WEIGHT, "the conventions' weights")
        check(max(abs(shifts).max(), abs(unit_shifts).max()) <= _LARGEST_SHIFT, "the conventions' shifts")
        return cls(classes, weights, shifts, unit_shifts)
