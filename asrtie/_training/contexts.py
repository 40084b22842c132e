"""Statistics of every context that occurs in aligned speech: what trees and clustering work from."""

import numpy as np

from asrtie import _ragged
from asrtie._core import scoring, split
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Chunk, Speech
from asrtie._model.emissions import Emissions
from asrtie._model.emissions.semicontinuous import Semicontinuous
from asrtie._model.emissions.streams import Streams
from asrtie._model.system import Acoustics
from asrtie._model.tying import POSITIONS
from asrtie._model.units import Units
from asrtie._training.objectives import ContextStats, CountStats, GaussianStats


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
    sums = np.zeros((len(keys), 1 + 2 * speech.pipeline.dim))
    work = [
        (chunk.utterances, len(own), groups)
        for chunk, (own, groups) in zip(speech.chunks, places, strict=True)
    ]
    for (own, _), moments in zip(places, executor.map(_chunk_moments, speech.pipeline, work), strict=True):
        split.add_rows(sums, np.searchsorted(keys, own), moments)
    return ContextStats(unpacked(keys, units), GaussianStats.floored(sums))


def codebook_streams(emissions: Emissions) -> list[tuple[np.ndarray, Semicontinuous]]:
    """Each stream's columns, as a mask, and its emissions; none unless they share codebooks."""
    if not isinstance(emissions, Streams):
        emissions = Streams(np.zeros(emissions.dim, np.int64), (emissions,))
    parts = enumerate(emissions.parts)
    return [(emissions.stream_of == i, part) for i, part in parts if isinstance(part, Semicontinuous)]


def count_stats(acoustics: Acoustics, speech: Speech, executor: Executor) -> ContextStats:
    """How often each context meets each codeword. A semicontinuous frame is shared out by its posteriors."""
    parts = list(executor.map(_chunk_counts, (acoustics, speech.pipeline), speech.chunks))
    keys = np.unique(np.concatenate([own for own, _ in parts]))
    frames, size, cells = np.zeros(len(keys)), parts[0][1].size, []
    for own, sums in parts:
        rows = np.searchsorted(keys, own)
        frames[rows] += sums.frames
        cells.append(rows[_ragged.owners(sums.first)] * size + sums.codewords)
    counts = np.concatenate([sums.counts for _, sums in parts])
    return ContextStats(unpacked(keys, acoustics.units), _sparse(frames, np.concatenate(cells), counts, size))


def _chunk_counts(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> tuple[np.ndarray, CountStats]:
    acoustics, pipeline = shared
    keys, rows = frame_contexts(acoustics.units, chunk.alignment)
    aligned = rows >= 0
    frames, states = pipeline.load(chunk.utterances)[aligned], chunk.alignment.states(acoustics)[aligned]
    codewords, counts, size = [], [], 0
    for columns, part in codebook_streams(acoustics.emissions):
        entries, shares, _ = part.codebooks.posteriors(frames.compress(columns, axis=1), states)
        books, entries_a_book, _ = part.means.shape
        codewords.append(size + entries_a_book * part.book_of[states, None] + entries)
        counts.append(shares)
        size += books * entries_a_book
    cells = rows[aligned, None].astype(np.int64) * size + np.hstack(codewords)
    row_frames = np.bincount(rows[aligned], minlength=len(keys)).astype(float)
    return keys, _sparse(row_frames, cells.ravel(), np.hstack(counts).ravel(), size)


def _sparse(frames: np.ndarray, cells: np.ndarray, counts: np.ndarray, size: int) -> CountStats:
    """Adds up the counts of equal cells. A cell is row * size + codeword."""
    distinct, places = np.unique(cells, return_inverse=True)
    first = np.searchsorted(distinct, np.arange(len(frames) + 1) * size)
    summed = np.bincount(places, counts, len(distinct)).astype(np.float32)
    return CountStats(frames, first, (distinct % size).astype(np.int32), summed, size)


def _chunk_contexts(units: Units, chunk: Chunk) -> tuple[np.ndarray, np.ndarray]:
    return frame_contexts(units, chunk.alignment)


def _chunk_moments(pipeline: Pipeline, work: tuple[np.ndarray, int, np.ndarray]) -> np.ndarray:
    utterances, count, groups = work
    return scoring.moments(pipeline.load(utterances), groups, count)
