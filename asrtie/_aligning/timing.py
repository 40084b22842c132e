"""From paths through frames to timed words and phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._aligning import boundaries, confidence
from asrtie._aligning.frames import Frames
from asrtie._aligning.results import Mismatch, Phone, Transcript, Word
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment, align
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE
from asrtie._model.system import Acoustics, System

_BATCH_FRAMES = 6_000
_BEAMS = (25.0, 100.0, 400.0)  # wider than in training, where a rare lost path does little harm
_LEAST_UNTRANSCRIBED = 0.1  # seconds; anything shorter is a click or a breath

Asides = Sequence[range]


@dataclass(frozen=True, eq=False)
class Path:
    """One stretch of aligned audio, as arrays."""

    segments: np.ndarray  # hmm.SEGMENT[segments], as the search found them
    misfit: np.ndarray  # [frames]
    spans: np.ndarray  # [segments, 2]: seconds, with the boundaries refined
    shortest: np.ndarray  # bool[segments]
    choices: boundaries.Choices | None = None

    @classmethod
    def joined(cls, parts: Sequence["Path"]) -> "Path":
        columns = zip(*((p.segments, p.misfit, p.spans, p.shortest) for p in parts), strict=True)
        segments, misfit, spans, shortest = map(np.concatenate, columns)
        return cls(segments, misfit, spans, shortest)

    def transcript(
        self, spellings: Sequence[str], units: Sequence[str], shift: float, asides: Asides = ()
    ) -> Transcript:
        """`spellings` are those of the words that the segments number; `units` names the units."""
        spoken = np.flatnonzero(self.segments["word"] >= 0)
        names = [units[unit] if unit else "" for unit in self.segments["unit"][spoken].tolist()]
        starts, ends, sure = self._measured(spoken, spoken)
        phones = list(map(Phone, names, starts, ends, sure, self.shortest[spoken].tolist()))
        places, firsts = np.unique(self.segments["word"][spoken], return_index=True)
        bounds = np.append(firsts, len(phones))
        words = tuple(
            map(
                Word,
                [spellings[place] for place in places.tolist()],
                *self._measured(spoken[firsts], spoken[bounds[1:] - 1]),
                [tuple(p for p in phones[start:end] if p.text) for start, end in pairwise(bounds.tolist())],
            )
        )
        unheard = self._unheard(spellings, dict(zip(places.tolist(), words, strict=True)), asides)
        return Transcript(
            words,
            confidence.of_utterance(self.misfit, shift, all(mismatch.aside for mismatch in unheard)),
            tuple(spellings[place] for place in sorted(set(range(len(spellings))) - set(places.tolist()))),
            mismatches=tuple(
                sorted(unheard + self._untranscribed(units.index(NOISE)), key=lambda m: m.start)
            ),
        )

    def _unheard(self, spellings: Sequence[str], heard: dict[int, Word], asides: Asides) -> list[Mismatch]:
        marked = {place for aside in asides for place in aside}
        ends = [(-1, float(self.spans[0, 0])), *((place, word.end) for place, word in heard.items())]
        starts = [
            *((place, word.start) for place, word in heard.items()),
            (len(spellings), self.spans[-1, 1]),
        ]
        return [
            Mismatch(" ".join(spellings[k + 1 : after]), start, float(end), marked >= {*range(k + 1, after)})
            for (k, start), (after, end) in zip(ends, starts, strict=True)
            if after - k > 1
        ]

    def _untranscribed(self, noise: int) -> list[Mismatch]:
        """One for all of that speech between two words."""
        spoken = self.segments["word"] >= 0
        gaps, found = spoken.cumsum(), dict[int, Mismatch]()
        for k in np.flatnonzero(~spoken & (self.segments["unit"] == noise)):
            start, end = self.spans[k].tolist()
            if end - start >= _LEAST_UNTRANSCRIBED:
                found[gaps[k]] = replace(found.get(gaps[k], Mismatch("", start, end)), end=end)
        return list(found.values())

    def _measured(self, first: np.ndarray, last: np.ndarray) -> tuple[list[float], list[float], list[float]]:
        """The starts, ends and confidences of runs of segments."""
        edges = _ragged.offsets(self.segments["frames"])
        sure = confidence.of_spans(self.misfit, edges[first], edges[last + 1])
        return self.spans[first, 0].tolist(), self.spans[last, 1].tolist(), sure.tolist()


@dataclass(frozen=True, eq=False)
class Timing:
    """A model, and utterances as it sees them."""

    model: System
    frames: Frames
    pipeline: Pipeline

    @cached_property
    def acoustics(self) -> Acoustics:
        """With the emissions that suit the pipeline."""
        acoustics = self.model.acoustics
        return acoustics.unadapted if self.pipeline.adaptations is None else acoustics

    def strict_paths(self, transcripts: Transcripts, executor: Executor) -> Iterator[Path | None]:
        """Each utterance's path through every word of its transcript, or None if it has none."""
        batches = _ragged.batches(self.pipeline.features.lengths, _BATCH_FRAMES)
        for paths in executor.map(strict_batch, self, ((each, transcripts.take(each)) for each in batches)):
            yield from paths

    def paths(
        self, utterances: np.ndarray, alignment: Alignment, prepared: np.ndarray, rivals: np.ndarray
    ) -> list[Path]:
        """One for each part of an alignment that covers those utterances' frames."""
        model, acoustics, segments = self.model, self.acoustics, alignment.segments
        misfit = confidence.misfits(acoustics.emissions, prepared, alignment.states(acoustics), rivals)
        plain, times = self.pipeline.features.load(utterances), self.frames.times(utterances)
        choices = boundaries.choices(
            model, acoustics, alignment, prepared, plain, self.frames.fine(utterances), times
        )
        spans, shortest = (
            boundaries.spans(choices, model, alignment, times),
            acoustics.units.shortest(segments),
        )
        owns = (slice(*pair) for pair in pairwise(alignment.first_segment))
        return [
            Path(segments[own], part, spans[own], shortest[own], choices.take(own))
            for own, part in zip(owns, np.split(misfit, alignment.first_frame[1:-1]), strict=True)
        ]


def strict_batch(timing: Timing, batch: tuple[np.ndarray, Transcripts]) -> list[Path | None]:
    (utterances, transcripts), emissions = batch, timing.acoustics.emissions
    loaded, first_frame = timing.pipeline.load(utterances), timing.pipeline.first_frame(utterances)
    alignment = align(timing.acoustics, transcripts, loaded, first_frame, _BEAMS)
    prepared = emissions.prepared(loaded, first_frame)
    paths = timing.paths(utterances, alignment, prepared, confidence.rival_scores(emissions, prepared))
    return [None if failed else path for path, failed in zip(paths, alignment.failed, strict=True)]
