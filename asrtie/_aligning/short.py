"""Aligning utterances of a sentence or two, whose transcripts are mostly exact.

All are aligned strictly first, which is quick. A wrong transcript leaves a stretch of frames that fit badly,
and only an utterance with such a stretch, or with asides, pays for a loose search. A speaker's fMLLR
transform learns to make wrong paths look right, so one that rests on many of them is estimated again.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from asrtie._aligning.loose import LooseSearch, excess_misfit
from asrtie._aligning.timing import Asides, Path, Timing, strict_batch
from asrtie._executor import Executor
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.fmllr import adapted
from asrtie._forced_alignment.speech import Speech, spread
from asrtie._graph.transcripts import Transcripts
from asrtie._language import NOISE

_SUSPECT, _WRONG = 12.0, 20.0  # excess misfits: a loose path may do better; the strict one misleads fMLLR
_MISLEADING_SHARE = 0.2  # of a speaker's frames
_BEAM = 35.0
_ENOUGH_FRAMES = 6_000  # of a speaker, to estimate again
_ROUNDS = 2  # of aligning and estimating

_Job = tuple[Timing, Transcripts, Sequence[Asides]]


def short_paths(
    timing: Timing, transcripts: Transcripts, asides: Sequence[Asides], executor: Executor
) -> Iterator[tuple[int, Path | None]]:
    """Each utterance's number, and its path if it has one, in no fixed order."""
    pipeline, noise = timing.pipeline, timing.acoustics.units.index[NOISE]
    suspects, wrong = [], np.zeros(len(asides), bool)
    for number, path in enumerate(timing.strict_paths(transcripts, executor)):
        excess = excess_misfit(path.misfit) if path else np.inf
        if path and excess <= _SUSPECT and not asides[number] and noise not in path.segments["unit"]:
            yield number, path
        else:
            suspects.append(number)
            wrong[number] = excess > _WRONG
    if pipeline.adaptations is not None and wrong.any():
        speakers, lengths = pipeline.speakers, pipeline.features.lengths
        misled = np.bincount(speakers, lengths * wrong) > _MISLEADING_SHARE * np.bincount(speakers, lengths)
        groups = (np.array(suspects)[speakers[suspects] == speaker] for speaker in np.flatnonzero(misled))
        if again := [int(k) for group in groups for k in group[spread(lengths[group], _ENOUGH_FRAMES)]]:
            fresh = _transforms((timing, transcripts, asides), again, executor)
            mended = np.where(misled[:, None, None], fresh, pipeline.adaptations)
            timing = replace(timing, pipeline=replace(pipeline, adaptations=mended))
    yield from zip(suspects, executor.map(_loose_path, (timing, transcripts, asides), suspects), strict=True)


def _transforms(job: _Job, numbers: list[int], executor: Executor) -> np.ndarray:
    """Estimated from the start, on the loose paths of those utterances."""
    (timing, transcripts, asides), utterances = job, np.array(numbers)
    timing = replace(timing, pipeline=replace(timing.pipeline, adaptations=None))
    for _ in range(_ROUNDS):
        parts = executor.map(_loose_alignment, (timing, transcripts, asides), numbers)
        speech = Speech(
            timing.pipeline, utterances, transcripts.take(utterances), Alignment.joined(list(parts))
        )
        timing = replace(timing, pipeline=adapted(timing.model.acoustics, speech, executor))
    assert timing.pipeline.adaptations is not None
    return timing.pipeline.adaptations


def _search(job: _Job, number: int) -> LooseSearch:
    (timing, transcripts, asides), utterance = job, np.array([number])
    return LooseSearch.of(
        timing.acoustics, timing.pipeline, utterance, transcripts.take(utterance), asides[number]
    )


def _loose_alignment(job: _Job, number: int) -> Alignment:
    return _search(job, number).alignment(_BEAM)


def _loose_path(job: _Job, number: int) -> Path | None:
    timing, search, utterance = job[0], _search(job, number), np.array([number])
    alignment = search.alignment(_BEAM)
    if not (
        alignment.segments["word"] >= 0
    ).any():  # so the model cannot judge this audio, or it is all wrong
        return strict_batch(timing, (utterance, search.transcript))[0]
    return timing.paths(utterance, alignment, search.prepared, search.rivals)[0]
