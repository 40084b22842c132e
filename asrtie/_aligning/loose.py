"""Aligning a transcript that may not match its audio word for word.

Forcing a word that was never said onto the audio pushes the others aside, and so does speech that the
transcript leaves out. A loose search may skip words, and pass over speech.

Where that search skips words just as it passes over speech of about their length, the words were most
likely said, but not as the lexicon has them. They are put back on that speech, and move no others.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._aligning.confidence import rival_scores
from asrtie._core import hmm, scoring
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment, align
from asrtie._graph.loose import loose_graph
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE
from asrtie._model.system import Acoustics

WIDEST_BEAM = 400.0
_UNTRANSCRIBED_MISFIT = 0.4  # of each frame of such speech; a right word does better, and a wrong one worse
_BESIDE_BRIEF = 0.2  # the same; minutes of other speech hold near misses, which must not do better
_PHONE_SECONDS = 0.03, 0.25  # the least and the most that words put back may spend on a phone


def excess_misfit(misfit: np.ndarray) -> float:
    """The most that a stretch of a strict path would gain as speech with no transcript."""
    excess = np.append(0, np.cumsum(misfit - _UNTRANSCRIBED_MISFIT))
    return float((excess - np.minimum.accumulate(excess)).max())


@dataclass(frozen=True, eq=False)
class LooseSearch:
    """One stretch of audio, and its transcript."""

    acoustics: Acoustics
    transcript: Transcripts
    asides: Sequence[range]
    frames: np.ndarray  # as the pipeline gives them
    prepared: np.ndarray  # as the emissions read them
    rivals: np.ndarray
    shift: float

    @classmethod
    def of(
        cls,
        acoustics: Acoustics,
        pipeline: Pipeline,
        utterances: np.ndarray,
        transcript: Transcripts,
        asides: Sequence[range] = (),
    ) -> "LooseSearch":
        """Through those utterances' frames, end to end."""
        emissions, loaded = acoustics.emissions, pipeline.load(utterances)
        prepared = emissions.prepared(loaded, pipeline.first_frame(utterances))
        rivals, shift = rival_scores(emissions, prepared), pipeline.features.front_end.shift
        return cls(acoustics, transcript, asides, loaded, prepared, rivals, shift)

    def alignment(self, beam: float, brief: bool = False) -> Alignment:
        acoustics, scale = self.acoustics, self.acoustics.emissions.scale
        graph = loose_graph(self.transcript, acoustics.units.index[NOISE], self.asides, brief)
        misfit = _BESIDE_BRIEF if brief else _UNTRANSCRIBED_MISFIT
        beams = np.array([beam, 2 * WIDEST_BEAM], np.float32) * np.float32(scale)
        segments, cells, score = hmm.align_graph(
            acoustics.hmm, graph, *self._noise_as_any_speech(misfit), beams, scale
        )
        if np.isfinite(score):
            segments = self._with_words_put_back(segments, cells)
        return Alignment(segments, np.array([0, len(segments)]), cells, np.array([score]))

    def _with_words_put_back(self, segments: np.ndarray, cells: np.ndarray) -> np.ndarray:
        """Changes the cells in place."""
        edges, count = _ragged.offsets(segments["frames"]), len(self.transcript.words)
        noise = segments["frames"] * (segments["unit"] == self.acoustics.units.index[NOISE])
        spoken = np.flatnonzero(segments["word"] >= 0)
        marks = zip([-1, *spoken, len(segments)], [-1, *segments["word"][spoken], count], strict=True)
        parts, done = [], 0
        for (before, word), (after, next_word) in pairwise(marks):
            if next_word - word < 2:
                continue
            skipped = range(word + 1, next_word)
            places = np.array([k for k in skipped if not any(k in aside for aside in self.asides)], int)
            seconds, span = (
                noise[before + 1 : after].sum() * self.shift,
                slice(edges[before + 1], edges[after]),
            )
            if found := self._strictly(places, seconds, span):
                parts += [segments[done : before + 1], found.segments]
                cells[span], done = found.cells, after
        return np.concatenate([*parts, segments[done:]])

    def _strictly(self, places: np.ndarray, seconds: float, span: slice) -> Alignment | None:
        """Those words on those frames, if so many seconds of speech could be theirs."""
        transcript, frames = self.transcript, self.frames[span]
        words = replace(
            transcript,
            first_word=np.array([0, len(places)]),
            words=transcript.words[places],
            pause_after=transcript.pause_after[places],
        )
        phones = len(words.plain_units()[0])
        if not (phones and _PHONE_SECONDS[0] <= seconds / phones <= _PHONE_SECONDS[1]):
            return None
        found = align(self.acoustics, words, frames, np.array([0, len(frames)]), (WIDEST_BEAM,))
        found.segments["word"] = np.append(places, -1)[found.segments["word"]]
        return None if found.failed[0] else found

    def _noise_as_any_speech(self, misfit: float) -> tuple[scoring.Product, np.ndarray]:
        """A scorer under which NOISE scores a little below the best rival, and the frames that it reads.

        The frames get a column of zeros, and for each state of NOISE a column of what to add to its score.
        """
        acoustics, prepared = self.acoustics, self.prepared
        emissions, units, dim = acoustics.emissions, acoustics.units, prepared.shape[1]
        noise = units.index[NOISE]
        states = ~acoustics.tying.roots[noise, : units.topologies[noise].slots]
        own = scoring.scores(emissions.scorer, prepared, np.tile(states, (len(prepared), 1)))
        bonus = np.maximum((self.rivals - misfit * emissions.scale)[:, None] - own, 0)
        columns = np.full(emissions.states, dim)
        columns[states] = dim + 1 + np.arange(len(states))
        extended = np.hstack([prepared, np.zeros((len(prepared), 1)), bonus], dtype=np.float32)
        parts = [
            (emissions.scorer, list(range(dim)), 1.0),
            (scoring.Table(emissions.states), columns.tolist(), 1.0),
        ]
        return scoring.Product(parts, extended.shape[1]), extended
