"""Speaker adaptation by fMLLR: an affine transform of each speaker's frames that makes them likelier.

To each speaker's statistics are added those of some frames drawn from the model itself, for which the
best transform is the identity. So a speaker with a few seconds is hardly moved, and one with minutes fully.
Those frames fade as the speaker's own grow: even a few hundred of them hold back minutes of speech.

Speakers of a second or two would hardly be moved, at the full cost of a transform each. They share one.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asrtie import _ragged
from asrtie._core import linear, vector
from asrtie._errors import UsageError
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Chunk, Speech, realigned, spread
from asrtie._graph.transcripts import Transcripts
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.system import Acoustics

_PRIOR_FRAMES = 300
_FADING_FRAMES = 1_000  # so many of the speaker's own halve them
_FEWEST_FRAMES, _ENOUGH_FRAMES = 200, 20_000  # of one speaker
_PAUSE_WEIGHT = 0.02
_SWEEPS = 15
_ROUNDS = 2  # of aligning and estimating, for new speakers


def can_adapt(acoustics: Acoustics) -> bool:
    return isinstance(acoustics.emissions, Continuous)


def gaussians_of(acoustics: Acoustics) -> Continuous:
    if not isinstance(acoustics.emissions, Continuous):
        raise UsageError("MLLT and speaker adaptation need continuous emissions in one stream.")
    return acoustics.emissions


def speech_weights(acoustics: Acoustics, alignment: Alignment, pause_weight: float) -> np.ndarray:
    """For each frame: 1 in speech, `pause_weight` in pauses and noise, and 0 where it is unaligned."""
    by_unit = np.append(np.where(acoustics.units.speech, 1, pause_weight), 0).astype(np.float32)
    return by_unit[alignment.per_frame("unit")]


@dataclass(frozen=True, eq=False)
class _Job:
    acoustics: Acoustics
    pipeline: Pipeline

    @cached_property
    def values(self) -> np.ndarray:
        """Each Gaussian's precisions, then its means times them."""
        gaussians = gaussians_of(self.acoustics)
        return np.hstack([1 / gaussians.variances, gaussians.means / gaussians.variances])

    @cached_property
    def prior(self) -> tuple[np.ndarray, np.ndarray]:
        gaussians, dim = gaussians_of(self.acoustics), self.pipeline.dim
        frames = gaussians.counts * np.float32(_PRIOR_FRAMES / gaussians.counts.sum())
        g, k = _statistics(frames[:, None] * self.values, gaussians.means)
        g[:, range(dim), range(dim)] += (frames[:, None] / gaussians.variances).T @ gaussians.variances
        return g, k


def adapted(acoustics: Acoustics, speech: Speech, executor: Executor) -> Pipeline:
    """The speech's pipeline with better transforms. Those that it has are the starting point."""
    pipeline, lengths = speech.pipeline, speech.lengths
    speakers = pipeline.speakers[speech.utterances]
    owners = np.where(np.bincount(speakers, lengths)[speakers] < _FEWEST_FRAMES, -1, speakers)
    groups = _ragged.groups(owners)
    chunks = speech.grouped([group[spread(lengths[group], _ENOUGH_FRAMES)] for group in groups])
    speaker_count = pipeline.speakers.max(initial=-1) + 1
    transforms = np.tile(np.eye(pipeline.dim, pipeline.dim + 1), (speaker_count, 1, 1))
    for group, found in zip(
        groups, executor.map(_speaker_transform, _Job(acoustics, pipeline), chunks), strict=True
    ):
        transforms[np.unique(speakers[group])] = found
    return replace(pipeline, adaptations=transforms)


def adapt_to_speakers(
    acoustics: Acoustics,
    pipeline: Pipeline,
    transcripts: Transcripts,
    executor: Executor,
    utterances: np.ndarray | None = None,
) -> Pipeline:
    """Transforms for new speakers, from a transcript of those utterances, or of all in the pipeline."""
    utterances = np.arange(len(pipeline.features.lengths)) if utterances is None else utterances
    if not len(utterances):
        return pipeline
    speech = Speech.unaligned(pipeline, utterances, transcripts)
    for _ in range(_ROUNDS):
        current = acoustics.unadapted if speech.pipeline.adaptations is None else acoustics
        speech = realigned(current, speech, executor)
        speech = replace(speech, pipeline=adapted(acoustics, speech, executor))
    return speech.pipeline


def refine_speakers(acoustics: Acoustics, speech: Speech, executor: Executor) -> tuple[Acoustics, Speech]:
    return acoustics, replace(speech, pipeline=adapted(acoustics, speech, executor))


def _statistics(weighted: np.ndarray, frames: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    precisions, scaled_means = np.hsplit(weighted, 2)
    extended = np.column_stack([frames, np.ones(len(frames), np.float32)])
    return linear.scatter(
        np.ascontiguousarray(precisions), extended, vector.current()
    ), scaled_means.T @ extended


def _speaker_transform(job: _Job, chunk: Chunk) -> np.ndarray:
    pipeline, acoustics = job.pipeline, job.acoustics
    current = np.eye(pipeline.dim, pipeline.dim + 1)
    if pipeline.adaptations is not None:
        current = pipeline.adaptations[pipeline.speakers[chunk.utterances[0]]]
    frames = Pipeline(pipeline.features, pipeline.projection).load(chunk.utterances)
    transformed = frames @ current[:, :-1].T.astype(np.float32) + current[:, -1].astype(np.float32)
    weights = speech_weights(acoustics, chunk.alignment, _PAUSE_WEIGHT)
    weighted = gaussians_of(acoustics).mixtures.average(
        transformed, chunk.alignment.states(acoustics), job.values, weights
    )
    (g, k), (prior_g, prior_k) = _statistics(weighted, frames), job.prior
    count = float(weights.sum())
    share = _FADING_FRAMES / (_FADING_FRAMES + count)
    return linear.improve_rows(
        current, count + share * _PRIOR_FRAMES, g + share * prior_g, k + share * prior_k, _SWEEPS
    )
