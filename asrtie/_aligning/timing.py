"""From paths through frames to timed words and phones."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._aligning import confidence
from asrtie._aligning.frames import Frames
from asrtie._aligning.results import Phone, Transcript, Word
from asrtie._executor import Executor
from asrtie._features.transform import View
from asrtie._graph.transcripts import Transcripts
from asrtie._model.model import Acoustics
from asrtie._training.alignment import align

_BATCH_FRAMES = 6_000


@dataclass(frozen=True, eq=False)
class Path:
    """One stretch of aligned audio, as arrays."""

    segments: np.ndarray  # hmm.SEGMENT[segments]
    misfit: np.ndarray  # [frames]
    times: np.ndarray  # [frames, 2]

    def transcript(self, spellings: Sequence[str], units: Sequence[str], shift: float) -> Transcript:
        """`spellings` are those of the words that the segments number; `units` names the units."""
        edges, spoken = _ragged.offsets(self.segments["frames"]), self.segments["word"] >= 0
        segments, first, last = self.segments[spoken], edges[:-1][spoken], edges[1:][spoken]
        names = [units[unit] if unit else "" for unit in segments["unit"].tolist()]
        phones = list(map(Phone, names, *self._measured(first, last)))
        places, starts = np.unique(segments["word"], return_index=True)
        bounds = np.append(starts, len(phones))
        words = map(
            Word,
            [spellings[place] for place in places.tolist()],
            *self._measured(first[starts], last[bounds[1:] - 1]),
            [tuple(p for p in phones[start:end] if p.text) for start, end in pairwise(bounds.tolist())],
        )
        found = set(places.tolist())
        missing = tuple(spelling for place, spelling in enumerate(spellings) if place not in found)
        return Transcript(tuple(words), confidence.of_utterance(self.misfit, shift), missing)

    def _measured(self, first: np.ndarray, last: np.ndarray) -> tuple[list[float], list[float], list[float]]:
        sure = confidence.of_spans(self.misfit, first, last)
        return self.times[first, 0].tolist(), self.times[last - 1, 1].tolist(), sure.tolist()


def for_view(acoustics: Acoustics, view: View) -> Acoustics:
    """The acoustics with the emissions that suit those frames."""
    unadapted = view.adaptations is None and acoustics.first_pass
    return replace(acoustics, emissions=unadapted) if unadapted else acoustics


def strict_paths(
    acoustics: Acoustics, frames: Frames, view: View, transcripts: Transcripts, executor: Executor
) -> Iterator[Path | None]:
    """Each utterance's path through every word of its transcript, or None if it has none."""
    batches = (
        (batch, transcripts.take(batch)) for batch in _ragged.batches(view.features.lengths, _BATCH_FRAMES)
    )
    for paths in executor.map(_strict_batch, (for_view(acoustics, view), frames, view), batches):
        yield from paths


def _strict_batch(
    shared: tuple[Acoustics, Frames, View], batch: tuple[np.ndarray, Transcripts]
) -> list[Path | None]:
    (acoustics, frames, view), (utterances, transcripts) = shared, batch
    loaded, first_frame, emissions = view.load(utterances), view.first_frame(utterances), acoustics.emissions
    alignment = align(acoustics, transcripts, loaded, first_frame)
    prepared = emissions.prepared(loaded, first_frame)
    rivals = confidence.rival_scores(emissions, prepared)
    misfit = confidence.misfits(emissions, prepared, alignment.states(acoustics), rivals)
    return [
        None if failed else Path(segments, own, frames.times([utterance]))
        for utterance, failed, segments, own in zip(
            utterances,
            alignment.failed,
            np.split(alignment.segments, alignment.first_segment[1:-1]),
            np.split(misfit, first_frame[1:-1]),
            strict=True,
        )
    ]
