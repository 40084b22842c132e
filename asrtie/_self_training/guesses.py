"""A teacher's guesses: the words that it hears, its own alignment of them, and how far to trust each.

Trust is measured by misfit (see `_aligning/confidence.py`), against that of the same teacher's guesses on
dev. Music, noise and other languages fit worse than nearly all of dev does, however good the teacher is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._aligning.confidence import misfits, rival_scores
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._encoder.store import Progress, unshown
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import NETWORK_BEAMS, Alignment, align_by
from asrtie._forced_alignment.speech import Chunk, Speech
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._language.pieces import Heard
from asrtie._model.stored import Arrays
from asrtie._model.system import Acoustics

SEARCH = Search(max_active=1_500)

_BATCH_FRAMES = 3_000


class Limits(NamedTuple):
    """The most misfit that is trusted."""

    utterance: float
    word: float


@dataclass(frozen=True, eq=False)
class Guesses:
    texts: Sequence[Sequence[Heard]]
    alignment: Alignment
    misfits: np.ndarray  # float64[segments]: summed over each one's frames

    @classmethod
    def made(
        cls, teacher: Recogniser, plain: Pipeline, executor: Executor, progress: Progress = unshown
    ) -> "Guesses":
        weights, lengths = teacher.weights, plain.features.lengths
        pipeline = teacher.pipeline(plain.features, SEARCH, weights, executor, plain.inputs)
        lattices = progress(teacher.lattices(pipeline, SEARCH, weights, executor), len(lengths))
        texts = [teacher.heard(lattice, [weights])[0] for lattice in lattices]
        speech = Speech(pipeline, np.arange(len(texts)), teacher.transcripts(texts), Alignment.blank(lengths))
        chunks = speech.grouped(_ragged.batches(lengths, _BATCH_FRAMES))
        alignments, found = zip(
            *executor.map(_aligned, (teacher.model.acoustics, pipeline), chunks), strict=True
        )
        return cls(texts, Alignment.joined(alignments), np.concatenate(found))

    def limits(self, share: float) -> Limits:
        """Those within which that share of the words lies, and nearly every utterance."""
        utterances, words = (each[np.isfinite(each)] for each in self._means())
        if not len(words):
            return Limits(0, 0)
        return Limits(float(np.quantile(utterances, (3 + share) / 4)), float(np.quantile(words, share)))

    def trusted(self, limits: Limits) -> tuple[np.ndarray, Alignment]:
        """The places of the utterances to learn from, and their alignment, with doubtful words unaligned."""
        utterances, words = self._means()
        segments = self.alignment.segments.copy()
        segments["unit"][(segments["word"] >= 0) & (words > limits.word)] = -1
        places = np.flatnonzero(utterances <= limits.utterance)
        return places, replace(self.alignment, segments=segments).split([places])[0]

    def _means(self) -> tuple[np.ndarray, np.ndarray]:
        """The misfit of each utterance's words, and of each segment's word. With no word, it is infinite."""
        segments, owners = self.alignment.segments, _ragged.owners(self.alignment.first_segment)
        spoken = segments["word"] >= 0
        words = np.cumsum((np.diff(segments["word"], prepend=-1) != 0) | (np.diff(owners, prepend=-1) != 0))

        def mean(groups: np.ndarray) -> np.ndarray:
            totals, frames = (
                np.bincount(groups, each * spoken) for each in (self.misfits, segments["frames"])
            )
            return np.where(frames > 0, totals / np.maximum(frames, 1), np.inf)

        return mean(owners), mean(words)[words]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.alignment.to_arrays() | {"texts": pack_json(self.texts), "misfits": self.misfits}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Guesses":
        texts = [[Heard(word, tuple(units)) for word, units in text] for text in unpack_json(arrays["texts"])]
        return cls(texts, Alignment.from_arrays(arrays), arrays["misfits"])


def _aligned(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> tuple[Alignment, np.ndarray]:
    acoustics, pipeline = shared
    scores, first_frame = acoustics.last_pass, pipeline.first_frame(chunk.utterances)
    prepared = scores.read(pipeline, chunk.utterances)
    alignment = align_by(scores, acoustics, chunk.transcripts, prepared, first_frame, NETWORK_BEAMS)
    misfit = misfits(scores, prepared, alignment.states(acoustics), rival_scores(scores, prepared))
    return alignment, np.add.reduceat(misfit, _ragged.offsets(alignment.segments["frames"])[:-1], dtype=float)
