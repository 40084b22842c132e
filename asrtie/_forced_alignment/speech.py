"""Transcribed speech, cut into chunks: the pieces of work that an executor shares out.

Chunks depend only on the sorted corpus, and their statistics are summed in float64 in their order, so
the number of jobs cannot change a model.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._executor import Executor
from asrtie._features.front_end import Features
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import BEAMS, Alignment, align_by
from asrtie._graph.transcripts import Transcripts
from asrtie._model.emissions import Scores, Stats
from asrtie._model.system import Acoustics

# Each chunk returns statistics as large as the model, so chunks are large; but several are needed to
# keep the cores busy.
_FEWEST_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK = 12, 2_000, 80_000
_MOST_CHUNKS = 200  # past some 45 hours, adding up more statistics would take longer than making them


class Chunk(NamedTuple):
    utterances: np.ndarray  # their numbers in the feature set
    transcripts: Transcripts
    alignment: Alignment


@dataclass(frozen=True, eq=False)
class Speech:
    pipeline: Pipeline
    utterances: np.ndarray  # their numbers in the feature set
    transcripts: Transcripts
    alignment: Alignment

    @classmethod
    def unaligned(cls, pipeline: Pipeline, utterances: np.ndarray, transcripts: Transcripts) -> "Speech":
        return cls(pipeline, utterances, transcripts, Alignment.blank(pipeline.features.lengths[utterances]))

    @property
    def unadapted(self) -> "Speech":
        """Without its speakers' fMLLR transforms."""
        return replace(self, pipeline=replace(self.pipeline, adaptations=None))

    def with_inputs(self, inputs: Features | None) -> "Speech":
        return replace(self, pipeline=replace(self.pipeline, inputs=inputs))

    @property
    def lengths(self) -> np.ndarray:
        return self.pipeline.features.lengths[self.utterances]

    @cached_property
    def chunks(self) -> list[Chunk]:
        size = np.clip(self.lengths.sum() // _FEWEST_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK)
        return self.grouped(_ragged.batches(self.lengths, max(size, self.lengths.sum() // _MOST_CHUNKS)))

    def grouped(self, groups: list[np.ndarray]) -> list[Chunk]:
        return [
            Chunk(self.utterances[group], self.transcripts.take(group), alignment)
            for group, alignment in zip(groups, self.alignment.split(groups), strict=True)
        ]

    def sample(self, frames: float) -> "Speech":
        """About that many frames, in whole utterances from all over the corpus."""
        chosen = spread(self.lengths, frames)
        return self if len(chosen) == len(self.utterances) else self.take(chosen)

    def take(self, places: np.ndarray) -> "Speech":
        return replace(self, **self.grouped([places])[0]._asdict())


def spread(lengths: np.ndarray, frames: float) -> np.ndarray:
    """Evenly spaced places in `lengths` that add up to about `frames`, or else all of them."""
    count = int(np.clip(np.ceil(len(lengths) * frames / max(lengths.sum(), 1)), 1, len(lengths)))
    return (2 * np.arange(count) + 1) * len(lengths) // (2 * count)


def summed(parts: Iterable[Stats]) -> dict[str, np.ndarray]:
    total: dict[str, np.ndarray] = {}
    for stats in parts:
        for key, value in stats.items():
            if key in total:
                total[key] += value
            else:
                total[key] = np.array(value, np.float64)
    return total


def realigned(
    acoustics: Acoustics,
    speech: Speech,
    executor: Executor,
    beams: Sequence[float] = BEAMS,
    scores: Scores | None = None,
) -> Speech:
    """Under the emissions, unless other `scores` are given."""
    shared = acoustics, scores or acoustics.emissions, speech.pipeline, beams
    return replace(
        speech, alignment=Alignment.joined(list(executor.map(_align_chunk, shared, speech.chunks)))
    )


def _align_chunk(shared: tuple[Acoustics, Scores, Pipeline, Sequence[float]], chunk: Chunk) -> Alignment:
    acoustics, scores, pipeline, beams = shared
    prepared, first_frame = scores.read(pipeline, chunk.utterances), pipeline.first_frame(chunk.utterances)
    return align_by(scores, acoustics, chunk.transcripts, prepared, first_frame, beams)
