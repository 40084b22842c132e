"""Statistics of every context that occurs in aligned speech: what trees and clustering work from."""

import numpy as np

from asrtie import _ragged
from asrtie._core import scoring, split
from asrtie._executor import Executor
from asrtie._features.transform import View
from asrtie._model.tying import POSITIONS
from asrtie._model.units import Units
from asrtie._training.alignment import Alignment
from asrtie._training.objectives import ContextStats, GaussianStats
from asrtie._training.speech import Chunk, Speech

_FLOOR_SHARE = 0.01  # of the corpus's variance


def _shape(units: Units) -> tuple[int, ...]:
    count = len(units.names)
    return count, count, count, POSITIONS, max(topology.slots for topology in units.topologies)


def frame_contexts(units: Units, alignment: Alignment) -> tuple[np.ndarray, np.ndarray]:
    """The distinct contexts as sorted keys, and each frame's place among them (-1 if it is unaligned)."""
    segments, cells = alignment.segments, alignment.cells
    first_frame = _ragged.offsets(segments["frames"])
    changes = np.diff(cells, prepend=-1, append=-1) != 0
    changes[first_frame] = True
    bounds = np.flatnonzero(changes)
    runs = segments[np.searchsorted(first_frame, bounds[:-1], "right") - 1]
    aligned = runs["unit"] >= 0
    runs, slots = runs[aligned], units.slots(runs["unit"][aligned], cells[bounds[:-1][aligned]])
    speech = np.array(units.speech)[runs["unit"]]
    columns = (runs["left"] * speech, runs["unit"], runs["right"] * speech, runs["position"], slots)
    places = np.full(len(aligned), -1, np.int32)
    keys, places[aligned] = np.unique(np.ravel_multi_index(columns, _shape(units)), return_inverse=True)
    return keys, np.repeat(places, np.diff(bounds))


def unpacked(keys: np.ndarray, units: Units) -> np.ndarray:
    return np.column_stack(np.unravel_index(keys, _shape(units))).astype(np.int32)


def gaussian_stats(units: Units, speech: Speech, executor: Executor) -> ContextStats:
    places = list(executor.map(_chunk_contexts, units, speech.chunks))
    keys = np.unique(np.concatenate([own for own, _ in places]))
    sums = np.zeros((len(keys), 1 + 2 * speech.view.dim))
    work = [
        (chunk.utterances, len(own), groups)
        for chunk, (own, groups) in zip(speech.chunks, places, strict=True)
    ]
    for (own, _), moments in zip(places, executor.map(_chunk_moments, speech.view, work), strict=True):
        split.add_rows(sums, np.searchsorted(keys, own), moments)
    mean, square = np.split(sums.sum(axis=0)[1:] / sums[:, 0].sum(), 2)
    return ContextStats(unpacked(keys, units), GaussianStats(sums, _FLOOR_SHARE * (square - mean**2) + 1e-8))


def _chunk_contexts(units: Units, chunk: Chunk) -> tuple[np.ndarray, np.ndarray]:
    return frame_contexts(units, chunk.alignment)


def _chunk_moments(view: View, work: tuple[np.ndarray, int, np.ndarray]) -> np.ndarray:
    utterances, count, groups = work
    return scoring.moments(view.load(utterances), groups, count)
