"""A teacher's guesses: the words that it hears, its own alignment of them, and how well they fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asrtie import _ragged
from asrtie._aligning.confidence import misfits, rival_scores
from asrtie._core import hmm
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import NETWORK_BEAMS, Alignment, align_by
from asrtie._forced_alignment.speech import Chunk, Speech
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._language.pieces import Heard, assembled
from asrtie._lm import END, NGram
from asrtie._model.stored import Arrays
from asrtie._model.system import Acoustics
from asrtie._progress import Progress, unshown

SEARCH = Search(max_active=1_500)

_BATCH_FRAMES = 3_000
_DEAREST = 20.0  # of a token; audio may stop inside a word, where no sentence can end


@dataclass(frozen=True, eq=False)
class Guesses:
    texts: Sequence[Sequence[Heard]]
    alignment: Alignment
    misfits: np.ndarray  # float64[segments]: summed over each one's frames
    costs: np.ndarray  # float64[utterances]: under the language model, in natural logs

    @classmethod
    def made(
        cls, teacher: Recogniser, plain: Pipeline, executor: Executor, progress: Progress = unshown
    ) -> "Guesses":
        weights, lengths = teacher.weights, plain.features.lengths
        pipeline = teacher.pipeline(plain.features, SEARCH, weights, executor, plain.inputs)
        lattices = progress(teacher.lattices(pipeline, SEARCH, weights, executor), len(lengths))
        paths = [
            [teacher.loop.words[label] for label in hmm.best_paths(each, [weights])[0]] for each in lattices
        ]
        texts = list(map(assembled, paths))
        speech = Speech.unaligned(pipeline, np.arange(len(texts)), teacher.transcripts(texts))
        chunks = speech.grouped(_ragged.batches(lengths, _BATCH_FRAMES))
        alignments, found = zip(
            *executor.map(_aligned, (teacher.model.acoustics, pipeline), chunks), strict=True
        )
        return cls(texts, Alignment.joined(alignments), np.concatenate(found), _costs(teacher.lm, paths))

    def to_arrays(self) -> dict[str, np.ndarray]:
        own = {"texts": pack_json(self.texts), "misfits": self.misfits, "costs": self.costs}
        return self.alignment.to_arrays() | own

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Guesses":
        texts = [[Heard(word, tuple(units)) for word, units in text] for text in unpack_json(arrays["texts"])]
        return cls(texts, Alignment.from_arrays(arrays), arrays["misfits"], arrays["costs"])


def _costs(lm: NGram, paths: Sequence[Sequence[str]]) -> np.ndarray:
    text = [number for path in paths for number in (len(lm.words), *map(lm.index.__getitem__, (*path, END)))]
    firsts = _ragged.offsets([len(path) + 1 for path in paths])[:-1]
    return -np.add.reduceat(lm.text_scores(np.array(text, np.int32)).clip(-_DEAREST), firsts, dtype=float)


def _aligned(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> tuple[Alignment, np.ndarray]:
    acoustics, pipeline = shared
    scores, first_frame = acoustics.last_pass, pipeline.first_frame(chunk.utterances)
    prepared = scores.read(pipeline, chunk.utterances)
    alignment = align_by(scores, acoustics, chunk.transcripts, prepared, first_frame, NETWORK_BEAMS)
    misfit = misfits(scores, prepared, alignment.states(acoustics), rival_scores(scores, prepared))
    return alignment, np.add.reduceat(misfit, _ragged.offsets(alignment.segments["frames"])[:-1], dtype=float)
