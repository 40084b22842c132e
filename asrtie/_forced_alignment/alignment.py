"""An alignment: where in which unit each frame is.

It names units, contexts and cells but no tied states, so one alignment serves any tying. A *segment* is
one unit's span: its frames, unit, left and right neighbours, position in the word, the word's place in
the transcript (-1 for a pause), and which pronunciation was taken. An utterance with no path has a
single segment of unit -1, and the score -infinity.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._graph.transcripts import Transcripts
from asrtie._model.emissions import Scores
from asrtie._model.stored import Arrays
from asrtie._model.system import Acoustics

BEAMS = (10.0, 40.0, 160.0)  # each is tried if the one before finds no path
NETWORK_BEAMS = (20.0, 80.0)


@dataclass(frozen=True, eq=False)
class Alignment:
    segments: np.ndarray  # hmm.SEGMENT[segments]
    first_segment: np.ndarray  # int64[utterances + 1]
    cells: np.ndarray  # int16[frames]
    scores: np.ndarray  # float64[utterances]

    @property
    def first_frame(self) -> np.ndarray:
        return _ragged.offsets(self.segments["frames"])[self.first_segment]

    @property
    def failed(self) -> np.ndarray:
        return np.isneginf(self.scores)

    def per_frame(self, field: str) -> np.ndarray:
        return np.repeat(self.segments[field], self.segments["frames"])

    def states(self, acoustics: Acoustics) -> np.ndarray:
        """Each frame's tied state, or -1."""
        return acoustics.hmm.follow(self.segments, self.cells)[0]

    def split(self, groups: Sequence[np.ndarray]) -> list["Alignment"]:
        """The alignment of each group of utterances."""
        first_frame = self.first_frame
        return [
            Alignment(
                *_ragged.take(self.segments, self.first_segment, group),
                _ragged.take(self.cells, first_frame, group)[0],
                self.scores[group],
            )
            for group in groups
        ]

    @classmethod
    def blank(cls, lengths: np.ndarray) -> "Alignment":
        """Of utterances that have not been aligned yet."""
        segments = np.zeros(len(lengths), hmm.SEGMENT)
        segments["frames"], segments["unit"], segments["word"] = lengths, -1, -1
        cells = np.zeros(lengths.sum(), np.int16)
        return cls(segments, np.arange(len(lengths) + 1), cells, np.full(len(lengths), -np.inf))

    @classmethod
    def joined(cls, parts: Sequence["Alignment"]) -> "Alignment":
        return cls(
            np.concatenate([part.segments.view(np.int32) for part in parts]).view(hmm.SEGMENT),
            _ragged.offsets(np.concatenate([np.diff(part.first_segment) for part in parts])),
            np.concatenate([part.cells for part in parts]),
            np.concatenate([part.scores for part in parts]),
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        return vars(self) | {"segments": self.segments.view(np.int32).reshape(len(self.segments), -1)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Alignment":
        segments = arrays["segments"].ravel().view(hmm.SEGMENT)
        return cls(segments, arrays["first_segment"], arrays["cells"], arrays["scores"])


def align(
    acoustics: Acoustics,
    transcripts: Transcripts,
    frames: np.ndarray,
    first_frame: np.ndarray,
    beams: Sequence[float] = BEAMS,
) -> Alignment:
    """The best path of each utterance through its transcript. Beams are in units of the emissions' scale."""
    prepared = acoustics.emissions.prepared(frames, first_frame)
    return align_by(acoustics.emissions, acoustics, transcripts, prepared, first_frame, beams)


def align_by(
    scores: Scores,
    acoustics: Acoustics,
    transcripts: Transcripts,
    prepared: np.ndarray,
    first_frame: np.ndarray,
    beams: Sequence[float],
) -> Alignment:
    """The same under any scores of those states, on the frames that they prepared."""
    return Alignment(
        *hmm.align_transcripts(
            acoustics.hmm,
            transcripts.vocabulary.compiled,
            scores.scorer,
            prepared,
            first_frame,
            transcripts.words,
            transcripts.pause_after,
            transcripts.first_word,
            np.array(beams, np.float32) * np.float32(scores.scale),
            scores.scale,
        )
    )
