"""A small time-delay neural network (TDNN) that scores the tied states.

The first layer sees some frames side by side. Each later one sees the layer below at its own frame and at a
stride to either side, and adds its rectified units to a running sum, which is normalised in each frame.
The last sum is narrowed to a short summary of the frame, whose dot product with a state's own vector is
the state's score: its log posterior less its log prior, up to a constant for the frame.

There are no biases but a constant input, so all that is learned is matrices.

It reads the frames that the Gaussians see, or else those of a front end of its own, at that one's rate.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asrtie._core import linear, network, vector
from asrtie._features import FrontEnd
from asrtie._model.front_ends import front_end_from_arrays, front_end_to_arrays
from asrtie._model.products import Products
from asrtie._model.stored import Arrays, array_of, check, nested, part_of

TAPS = 3
MOST_LAYERS, MOST_SHARE = 32, 10
_WIDEST_TAPS = 16
_LARGEST = 1e9  # of any stored value; training stays far below it
_PIECE_FRAMES = 1_000  # bounds the memory that a long utterance takes


class Taps(NamedTuple):
    splice: int = 2  # the frames to each side that the first layer sees
    stride: int = 3  # the frames between the taps of later layers


def padded(width: int) -> int:
    """The kernels work on whole vectors."""
    return -(-width // 16) * 16


def product(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    result = np.zeros((len(a), b.shape[1]), np.float32)
    linear.add_product(result, a, b, vector.current())
    return result


def shapes(dim: int, taps: Taps, width: int, layers: int, summary: int, states: int) -> list[tuple[int, int]]:
    first, later = padded((2 * taps.splice + 1) * dim + 1), [(TAPS * width, width)] * (layers - 1)
    return [(first, width), *later, (width, summary), (summary, padded(states))]


def standardised(frames: np.ndarray, standard: np.ndarray) -> np.ndarray:
    centred = frames - standard[0]
    centred *= standard[1]
    return centred


def first_inputs(frames: np.ndarray, centres: np.ndarray, taps: Taps) -> np.ndarray:
    """What the first layer sees at each centre: the frames around it, then ones."""
    places = np.add.outer(centres, np.arange(-taps.splice, taps.splice + 1))
    spliced = frames.take(places, axis=0, mode="clip").reshape(len(centres), -1)
    inputs = np.empty((len(centres), padded(spliced.shape[1] + 1)), np.float32)
    inputs[:, : spliced.shape[1]], inputs[:, spliced.shape[1] :] = spliced, 1
    return inputs


@dataclass(frozen=True, eq=False)
class Network:
    standard: np.ndarray  # float32[2, dim]: frames lose the first row, and are multiplied by the second
    matrices: tuple[np.ndarray, ...]  # float32: each hidden layer's, the summary's, and the states'
    shares: tuple[float, float]  # the factors of its scores and of the emissions', in their sum
    taps: Taps = field(default_factory=Taps)
    front_end: FrontEnd | None = None

    @property
    def is_alone(self) -> bool:
        """Whether it recognises with nothing of the emissions, not even their frames."""
        return self.front_end is not None and not self.shares[1]

    @property
    def parameters(self) -> int:
        return sum(matrix.size for matrix in self.matrices)

    def summaries(self, frames: np.ndarray, first_frame: np.ndarray) -> np.ndarray:
        """A row for each frame. An utterance's first and last frames stand in beyond its ends."""
        result = np.empty((len(frames), self.matrices[-2].shape[1]), np.float32)
        for first, end in pairwise(first_frame.tolist()):
            utterance = standardised(frames[first:end], self.standard)
            for start in range(0, len(utterance), _PIECE_FRAMES):
                count = min(_PIECE_FRAMES, len(utterance) - start)
                result[first + start :][:count] = self._piece(utterance, start, count)
        return result

    def _piece(self, utterance: np.ndarray, start: int, count: int) -> np.ndarray:
        """Frames that are a stride apart make a run, and the runs lie end to end, each with its margins."""
        stride, reach = self.taps.stride, len(self.matrices) - 3
        run = np.arange(-reach, -(-count // stride) + reach)
        centres = np.add.outer(start + np.arange(stride), stride * run).ravel()
        inputs = first_inputs(utterance, centres, self.taps)
        rows = network.Layers(self.matrices[:-1], inputs, False, *Products.fastest()).summaries
        runs = rows.reshape(stride, len(run), -1)[:, reach:]
        return runs.transpose(1, 0, 2).reshape(-1, rows.shape[1])[:count]

    def to_arrays(self) -> Arrays:
        matrices = {f"matrix{number}": matrix for number, matrix in enumerate(self.matrices)}
        arrays = {"standard": self.standard, "shares": np.array(self.shares, np.float64), **matrices}
        if self.taps != Taps():
            arrays["taps"] = np.array(self.taps, np.int64)
        return arrays | nested({"front_end": front_end_to_arrays(self.front_end) if self.front_end else {}})

    @classmethod
    def from_arrays(cls, arrays: Arrays, dim: int, states: int) -> "Network":
        """`dim` is that of the emissions' frames."""
        front_end = front_end_from_arrays(stored) if (stored := part_of(arrays, "front_end")) else None
        dim = front_end.dim if front_end else dim
        taps = Taps(*array_of(arrays, "taps", np.int64, 2).tolist()) if "taps" in arrays else Taps()
        check(0 <= taps.splice <= _WIDEST_TAPS and 0 < taps.stride <= _WIDEST_TAPS, "the network's taps")
        layers = sum(name.startswith("matrix") for name in arrays) - 2
        check(0 < layers <= MOST_LAYERS, "the network's layers")
        given = (array_of(arrays, f"matrix{i}", np.float32, None, None) for i in range(layers + 2))
        matrices = tuple(map(np.ascontiguousarray, given))
        standard = array_of(arrays, "standard", np.float32, 2, dim)
        check(all((abs(each) < _LARGEST).all() for each in (standard, *matrices)), "the network's weights")
        width, summary = matrices[-2].shape
        check(all(size and size == padded(size) for size in (width, summary)), "the network's width")
        expected = shapes(dim, taps, width, layers, summary, states)
        check([matrix.shape for matrix in matrices] == expected, "the network's shape")
        own, theirs = array_of(arrays, "shares", np.float64, 2).tolist()
        check(0 < own <= MOST_SHARE and 0 <= theirs <= MOST_SHARE, "the network's share of the scores")
        return cls(standard, matrices, (own, theirs), taps, front_end)
