"""The trainer: Viterbi training of any emissions under any tying.

Each iteration gives every frame to its aligned state, re-estimates the model, and grows it. Some
iterations align again first, and some first improve a feature transform.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import BEAMS, Alignment, align
from asrtie._forced_alignment.speech import Chunk, Speech, summed
from asrtie._model.emissions import Start, Stats, kind_of
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.emissions.streams import Streams
from asrtie._model.system import Acoustics
from asrtie._model.tying import Tying
from asrtie._model.units import Units

_START_FRAMES = 50_000
_REFITS = 2

Refinement = Callable[[Acoustics, Speech, Executor], tuple[Acoustics, Speech]]


@dataclass(frozen=True)
class Schedule:
    """Iterations count from 1. The first never aligns, as the model has yet to see any data."""

    iterations: int
    realign: Collection[int]
    grow_until: int
    emissions: EmissionSettings
    beams: Sequence[float] = BEAMS
    refinements: Sequence[tuple[Collection[int], Refinement]] = field(default=())  # when, and what


class Iteration(NamedTuple):
    acoustics: Acoustics
    speech: Speech
    log_likelihood: float  # for each frame, before the update


def start_acoustics(
    units: Units,
    tying: Tying,
    speech: Speech,
    settings: EmissionSettings,
    seed: int,
    classes: np.ndarray | None = None,
) -> Acoustics:
    pipeline, sample = speech.pipeline, speech.sample(_START_FRAMES)
    states, _ = units.compiled(tying).follow(sample.alignment.segments, sample.alignment.cells)
    start = Start(tying.states, pipeline.load(sample.utterances), states, settings, seed, classes)
    streams = () if pipeline.projection else pipeline.features.front_end.streams
    emissions = Streams.start(start, streams) if len(streams) > 1 else kind_of(settings.kind).start(start)
    return Acoustics(units, tying, emissions, pipeline.projection)


def train(
    acoustics: Acoustics, speech: Speech, schedule: Schedule, executor: Executor, done: int = 0
) -> Iterator[Iteration]:
    """The state after each iteration that follows the first `done`."""
    for iteration in range(done + 1, schedule.iterations + 1):
        for iterations, refine in schedule.refinements:
            if iteration in iterations and iteration > 1:
                acoustics, speech = refine(acoustics, speech, executor)
        beams = schedule.beams if iteration in schedule.realign and iteration > 1 else ()
        stats, speech = accumulate(acoustics, speech, executor, beams)
        emissions = acoustics.emissions.update(stats, schedule.emissions)
        if iteration <= schedule.grow_until and iteration < schedule.iterations:
            emissions = emissions.grow(iteration / schedule.grow_until, schedule.emissions)
        units = acoustics.units.updated(stats["moves"]) if beams else acoustics.units
        acoustics = replace(acoustics, units=units, emissions=emissions)
        yield Iteration(acoustics, speech, float(stats["log_likelihood"] / stats["frames"]))


def accumulate(
    acoustics: Acoustics, speech: Speech, executor: Executor, beams: Sequence[float] = ()
) -> tuple[Stats, Speech]:
    """One pass over the speech. Given beams, it aligns anew first."""
    alignments = []

    def stats_alone() -> Iterator[Stats]:
        for stats, alignment in executor.map(
            _accumulate_chunk, (acoustics, speech.pipeline, beams), speech.chunks
        ):
            alignments.append(alignment)
            yield stats

    stats = summed(stats_alone())
    if not stats["frames"]:
        raise AsrtieError(
            "No training utterance could be aligned. Check the transcripts with asrtie validate."
        )
    return stats, replace(speech, alignment=Alignment.joined(alignments)) if beams else speech


def refitted(
    acoustics: Acoustics, parts: Sequence[Speech], settings: EmissionSettings, executor: Executor
) -> Acoustics:
    """With emissions fitted to this speech alone, which have all but forgotten any other."""
    for _ in range(_REFITS):
        stats = summed(accumulate(acoustics, speech, executor)[0] for speech in parts)
        acoustics = replace(acoustics, emissions=acoustics.emissions.update(stats, settings))
    return acoustics


def with_first_pass(
    acoustics: Acoustics, speech: Speech, settings: EmissionSettings, executor: Executor
) -> Acoustics:
    """With emissions of the same shape for unadapted frames, fitted under the speech's alignment."""
    first_pass = refitted(acoustics, [speech.unadapted], settings, executor).emissions
    return replace(acoustics, first_pass=first_pass)


def _accumulate_chunk(
    shared: tuple[Acoustics, Pipeline, Sequence[float]], chunk: Chunk
) -> tuple[Stats, Alignment]:
    acoustics, pipeline, beams = shared
    frames, alignment = pipeline.load(chunk.utterances), chunk.alignment
    if beams:
        alignment = align(acoustics, chunk.transcripts, frames, pipeline.first_frame(chunk.utterances), beams)
    states, moves = acoustics.hmm.follow(alignment.segments, alignment.cells)
    stats = acoustics.emissions.accumulate(frames, states)
    if len(fallbacks := acoustics.tying.fallbacks):
        alongside = acoustics.emissions.accumulate(frames, np.append(fallbacks, np.int32(-1))[states])
        stats = summed([stats, alongside]) | {"log_likelihood": stats["log_likelihood"]}
    return {**stats, "moves": moves, "frames": np.array(np.count_nonzero(states >= 0))}, alignment
