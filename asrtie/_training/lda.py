"""Feature transforms shared by all speakers.

LDA projects spliced frames onto the directions that best separate the tied states. MLLT then rotates
them, so that diagonal Gaussians fit as well as they can.
"""

from dataclasses import replace

import numpy as np

from asrtie._core import linear, scoring, vector
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline, Projection
from asrtie._forced_alignment.fmllr import gaussians_of, speech_weights
from asrtie._forced_alignment.speech import Chunk, Speech, summed
from asrtie._model.emissions import Stats
from asrtie._model.system import Acoustics

_LDA_FRAMES, _MLLT_FRAMES = 500_000, 150_000  # plenty for matrices of a few thousand values
_MLLT_SWEEPS = 30


def estimate_lda(
    acoustics: Acoustics, speech: Speech, context: int, dim: int, executor: Executor
) -> Projection:
    """The acoustics serve only to name the aligned frames' states."""
    features = speech.pipeline.features
    splicing = Projection.splicing(features.front_end.static_dim, context)
    shared = acoustics, Pipeline(features, splicing)
    stats = summed(executor.map(_lda_chunk, shared, speech.sample(_LDA_FRAMES).chunks))
    counts, sums = stats["states"][:, 0], stats["states"][:, 1 : len(splicing.matrix) + 1]
    mean = sums.sum(axis=0) / counts.sum()
    means_scatter = (sums.T / np.maximum(counts, 1)) @ sums / counts.sum()
    within = stats["scatter"] / counts.sum() - means_scatter
    spreads, axes = np.linalg.eigh(within)
    whitening = axes / np.sqrt(np.maximum(spreads, 1e-7 * spreads.max()))
    _, directions = np.linalg.eigh(whitening.T @ (means_scatter - np.outer(mean, mean)) @ whitening)
    matrix = (whitening @ directions[:, ::-1][:, :dim]).T
    return replace(splicing, matrix=np.column_stack([matrix, -matrix @ mean]))


def _lda_chunk(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> Stats:
    acoustics, pipeline = shared
    frames, states = _spoken(acoustics, pipeline, chunk)
    return {"states": scoring.moments(frames, states, acoustics.tying.states), "scatter": frames.T @ frames}


def refine_mllt(acoustics: Acoustics, speech: Speech, executor: Executor) -> tuple[Acoustics, Speech]:
    pipeline = speech.pipeline
    stats = summed(executor.map(_mllt_chunk, (acoustics, pipeline), speech.sample(_MLLT_FRAMES).chunks))
    identity = np.eye(pipeline.dim)
    scatter = stats["scatter"] + identity  # one frame of prior keeps it invertible on next to no speech
    rotation = linear.improve_rows(identity, float(stats["frames"]) + 1, scatter, 0 * identity, _MLLT_SWEEPS)
    rotation /= np.abs(np.linalg.det(rotation)) ** (1 / pipeline.dim)  # likelihoods stay comparable
    projection = (pipeline.projection or Projection.splicing(pipeline.dim, 0)).then(rotation)
    emissions = gaussians_of(acoustics).rotated(rotation)
    return replace(acoustics, emissions=emissions, projection=projection), replace(
        speech, pipeline=replace(pipeline, projection=projection)
    )


def _mllt_chunk(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> Stats:
    acoustics, pipeline = shared
    gaussians = gaussians_of(acoustics)
    frames, states = _spoken(acoustics, pipeline, chunk)
    # One Gaussian takes most of a frame, so the posterior mean of the Gaussians stands in for each.
    expected = gaussians.mixtures.average(
        frames, states, np.hstack([gaussians.means, 1 / gaussians.variances])
    )
    means, precisions = np.hsplit(expected, 2)
    scatter = linear.scatter(np.ascontiguousarray(precisions), frames - means, vector.current())
    return {"scatter": scatter, "frames": np.array(len(frames))}


def _spoken(acoustics: Acoustics, pipeline: Pipeline, chunk: Chunk) -> tuple[np.ndarray, np.ndarray]:
    """The frames of speech, and their states."""
    speaking = speech_weights(acoustics, chunk.alignment, 0) > 0
    return pipeline.load(chunk.utterances)[speaking], chunk.alignment.states(acoustics)[speaking]
