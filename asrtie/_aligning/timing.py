"""From paths through frames to timed words and phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._aligning import boundaries, confidence
from asrtie._aligning.frames import Frames
from asrtie._aligning.loose import LooseSearch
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

    segments: np.ndarray  # hmm.SEGMENT[segments]
    misfit: np.ndarray  # [frames]
    times: np.ndarray  # [frames, 2]

    def transcript(
        self, spellings: Sequence[str], units: Sequence[str], shift: float, asides: Asides = ()
    ) -> Transcript:
        """`spellings` are those of the words that the segments number; `units` names the units."""
        edges, spoken = _ragged.offsets(self.segments["frames"]), self.segments["word"] >= 0
        segments, first, last = self.segments[spoken], edges[:-1][spoken], edges[1:][spoken]
        names = [units[unit] if unit else "" for unit in segments["unit"].tolist()]
        phones = list(map(Phone, names, *self._measured(first, last)))
        places, starts = np.unique(segments["word"], return_index=True)
        bounds = np.append(starts, len(phones))
        words = tuple(
            map(
                Word,
                [spellings[place] for place in places.tolist()],
                *self._measured(first[starts], last[bounds[1:] - 1]),
                [tuple(p for p in phones[start:end] if p.text) for start, end in pairwise(bounds.tolist())],
            )
        )
        found = set(places.tolist())
        missing = [place for place in range(len(spellings)) if place not in found]
        expected = all(any(place in aside for aside in asides) for place in missing)
        return Transcript(
            words,
            confidence.of_utterance(self.misfit, shift, expected),
            tuple(spellings[place] for place in missing),
            mismatches=self._mismatches(spellings, places.tolist(), words, units.index(NOISE)),
        )

    def _mismatches(
        self, spellings: Sequence[str], places: list[int], words: Sequence[Word], noise: int
    ) -> tuple[Mismatch, ...]:
        """`places` are those of the words that were heard."""
        ends = [
            (-1, float(self.times[0, 0])),
            *((k, word.end) for k, word in zip(places, words, strict=True)),
        ]
        starts = [(k, word.start) for k, word in zip(places, words, strict=True)]
        starts.append((len(spellings), float(self.times[-1, 1])))
        unheard = [
            Mismatch(" ".join(spellings[before + 1 : after]), start, end)
            for (before, start), (after, end) in zip(ends, starts, strict=True)
            if after - before > 1
        ]
        edges, spoken = _ragged.offsets(self.segments["frames"]), self.segments["word"] >= 0
        gaps, spans = spoken.cumsum(), dict[int, tuple[float, float]]()
        for k in np.flatnonzero(~spoken & (self.segments["unit"] == noise)):
            start, end = float(self.times[edges[k], 0]), float(self.times[edges[k + 1] - 1, 1])
            if end - start >= _LEAST_UNTRANSCRIBED:
                spans[gaps[k]] = spans.get(gaps[k], (start,))[0], end
        untranscribed = [Mismatch("", *span) for span in spans.values()]
        return tuple(sorted(unheard + untranscribed, key=lambda mismatch: mismatch.start))

    def _measured(self, first: np.ndarray, last: np.ndarray) -> tuple[list[float], list[float], list[float]]:
        sure = confidence.of_spans(self.misfit, first, last)
        return self.times[first, 0].tolist(), self.times[last - 1, 1].tolist(), sure.tolist()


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
        unadapted = self.pipeline.adaptations is None and acoustics.first_pass
        return replace(acoustics, emissions=unadapted) if unadapted else acoustics

    def strict_paths(self, transcripts: Transcripts, executor: Executor) -> Iterator[Path | None]:
        """Each utterance's path through every word of its transcript, or None if it has none."""
        batches = _ragged.batches(self.pipeline.features.lengths, _BATCH_FRAMES)
        for paths in executor.map(_strict_batch, self, ((each, transcripts.take(each)) for each in batches)):
            yield from paths

    def loose_search(self, utterances: np.ndarray, transcript: Transcripts, asides: Asides) -> LooseSearch:
        """Through those utterances' frames, end to end, under one transcript."""
        emissions, loaded = self.acoustics.emissions, self.pipeline.load(utterances)
        prepared = emissions.prepared(loaded, self.pipeline.first_frame(utterances))
        rivals, shift = confidence.rival_scores(emissions, prepared), self.model.front_end.shift
        return LooseSearch(self.acoustics, transcript, asides, loaded, prepared, rivals, shift)

    def paths(
        self, utterances: np.ndarray, alignment: Alignment, prepared: np.ndarray, rivals: np.ndarray
    ) -> list[Path]:
        """One for each part of an alignment that covers those utterances' frames."""
        model, acoustics, segments = self.model, self.acoustics, alignment.segments
        misfit = confidence.misfits(acoustics.emissions, prepared, alignment.states(acoustics), rivals)
        if model.monophones:
            plain = self.pipeline.features.load(utterances)
            segments = boundaries.refined(model.monophones, alignment, plain, model.front_end.shift)
        cuts = alignment.first_frame[1:-1]
        return list(
            map(
                Path,
                np.split(segments, alignment.first_segment[1:-1]),
                np.split(misfit, cuts),
                np.split(self.frames.times(utterances), cuts),
            )
        )


def _strict_batch(timing: Timing, batch: tuple[np.ndarray, Transcripts]) -> list[Path | None]:
    (utterances, transcripts), emissions = batch, timing.acoustics.emissions
    loaded, first_frame = timing.pipeline.load(utterances), timing.pipeline.first_frame(utterances)
    alignment = align(timing.acoustics, transcripts, loaded, first_frame, _BEAMS)
    prepared = emissions.prepared(loaded, first_frame)
    paths = timing.paths(utterances, alignment, prepared, confidence.rival_scores(emissions, prepared))
    return [None if failed else path for path, failed in zip(paths, alignment.failed, strict=True)]
