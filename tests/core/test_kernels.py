"""The scoring and matrix kernels of each vector path, against their formulas in double precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from asrtie._core import linear, scoring
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.rounded import rounded_mixtures

SIZES = [1, 2, 3, 4, 5, 7, 9, 16]  # Gaussians of each state: every remainder of every path's unrolling
FIRST = np.cumsum([0, *SIZES])


def single(array):
    return np.ascontiguousarray(array, np.float32)


def mixtures(rng, dim, offset=0):
    shape = (FIRST[-1], dim)
    counts, means, variances = (
        rng.uniform(1, 9, FIRST[-1]),
        rng.normal(offset, 0.5, shape),
        rng.uniform(0.5, 2, shape),
    )
    return Continuous(FIRST, single(counts), single(means), single(variances))


def joint(model, frame, state):
    """The state's Gaussians, and the log of each one's weight times its density."""
    own = slice(FIRST[state], FIRST[state + 1])
    counts, means, variances = (
        array[own].astype(float) for array in (model.counts, model.means, model.variances)
    )
    cost = np.log(2 * np.pi * variances) + (frame - means) ** 2 / variances
    return own, np.log(counts / counts.sum()) - cost.sum(axis=1) / 2


def all_scores(model, frames):
    return [[np.logaddexp.reduce(joint(model, x, state)[1]) for state in range(len(SIZES))] for x in frames]


def scored(scorer, frames):
    return scoring.scores(scorer, frames, np.tile(np.arange(len(SIZES), dtype=np.int32), (len(frames), 1)))


@pytest.mark.parametrize("dim", [1, 13, 39])
@pytest.mark.parametrize(("model_offset", "frame_offset"), [(0, 0), (0, 50), (300, 300)])
def test_mixture_scores(vector_path, dim, model_offset, frame_offset):
    rng = np.random.default_rng(dim)
    model, frames = mixtures(rng, dim, model_offset), single(rng.normal(frame_offset, 1, (35, dim)))
    assert_allclose(scored(model.scorer, frames), all_scores(model, frames), rtol=2e-5, atol=1e-4)


def test_streams_add_their_weighted_scores(vector_path):
    rng = np.random.default_rng(0)
    one, other, frames = mixtures(rng, 3), mixtures(rng, 2), single(rng.normal(size=(35, 6)))
    both = scoring.Product([(one.scorer, [4, 0, 2], 1), (other.scorer, [1, 5], 0.5)], 6)
    expected = np.add(
        all_scores(one, frames[:, [4, 0, 2]]), np.multiply(0.5, all_scores(other, frames[:, [1, 5]]))
    )
    assert_allclose(scored(both, frames), expected, rtol=1e-5)


@pytest.mark.parametrize("dim", [1, 13, 45])
@pytest.mark.parametrize("weighted", [False, True])
def test_accumulation_and_averages(vector_path, dim, weighted):
    rng = np.random.default_rng(dim)
    model, frames = mixtures(rng, dim), single(rng.normal(size=(200, dim)))
    states = rng.choice([-1, 0, 2, 3, 3, 3, 6, 7], len(frames)).astype(np.int32)  # some have none, one many
    frames[states < 0] = np.nan
    weights, values = (
        single(rng.uniform(-1, 2, len(frames))) if weighted else None,
        rng.normal(size=(FIRST[-1], 19)),
    )

    posteriors, total = np.zeros((len(frames), FIRST[-1])), 0
    for t in np.flatnonzero(states >= 0):
        own, logs = joint(model, frames[t], states[t])
        posteriors[t, own] = np.exp(logs - np.logaddexp.reduce(logs))
        total += np.logaddexp.reduce(logs)

    counts, sums, log_likelihood = model.mixtures.accumulate(frames, states)
    assert_allclose(counts, posteriors.sum(axis=0), atol=1e-3)
    assert_allclose(sums, posteriors.T @ np.nan_to_num(np.hstack([frames, frames**2])), atol=1e-3)
    assert log_likelihood == pytest.approx(total, rel=1e-5)
    expected = posteriors @ values * (weights[:, None] if weighted else 1)
    assert_allclose(model.mixtures.average(frames, states, values, weights), expected, atol=1e-3)


def test_a_frame_of_nan_spoils_no_other(vector_path):
    rng = np.random.default_rng(0)
    model, frames = mixtures(rng, 5), single(rng.normal(size=(40, 5)))
    states = np.repeat(np.int32([1, 6]), [30, 10])
    clean, clean_stats = scored(model.scorer, frames), model.accumulate(frames, states)
    frames[20], frames[21] = np.nan, np.inf
    assert (np.delete(scored(model.scorer, frames), [20, 21], 0) == np.delete(clean, [20, 21], 0)).all()
    assert (model.accumulate(frames, states)["sums"][FIRST[6] :] == clean_stats["sums"][FIRST[6] :]).all()


def test_moments():
    rng = np.random.default_rng(0)
    frames, groups = single(rng.normal(size=(50, 3))), rng.integers(-1, 4, 50, dtype=np.int32)
    owns = [frames[groups == group].astype(float) for group in range(5)]
    expected = [[len(own), *own.sum(axis=0), *(own**2).sum(axis=0)] for own in owns]
    assert_allclose(scoring.moments(frames, groups, 5), expected)


@pytest.mark.parametrize(("columns", "context", "width"), [(1, 0, 1), (13, 3, 40), (4, 2, 17), (5, 1, 70)])
def test_projection(vector_path, columns, context, width):
    rng = np.random.default_rng(0)
    first, choice = np.cumsum([0, 1, 0, 2, 75]), np.array([1, 0, 0, 1])
    frames = single(rng.normal(size=(first[-1], columns + 2)))
    matrices = rng.normal(size=(2, width, columns * (2 * context + 1) + 1))
    expected = []
    for start, end, matrix in zip(first, first[1:], matrices[choice], strict=False):
        for t in range(start, end):
            window = frames[np.clip(range(t - context, t + context + 1), start, end - 1), :columns]
            expected.append(matrix @ [*window.ravel(), 1])
    assert_allclose(
        linear.project(frames, first, columns, context, matrices, choice, vector_path), expected, atol=1e-4
    )


@pytest.mark.parametrize(("frames", "rows", "dim"), [(0, 2, 3), (1, 1, 1), (70, 13, 41), (4_200, 9, 7)])
def test_scatter(vector_path, frames, rows, dim):
    rng = np.random.default_rng(0)
    weights, x = single(rng.uniform(size=(frames, rows))), single(rng.normal(size=(frames, dim)))
    expected = np.einsum("ti,tj,tk->ijk", weights, x, x, dtype=float)
    assert_allclose(linear.scatter(weights, x, vector_path), expected, rtol=1e-5, atol=1e-3)


@pytest.mark.parametrize("offset", [0, 1])
def test_the_row_update_climbs_to_where_the_gradient_vanishes(offset):
    rng, dim, count = np.random.default_rng(0), 5, 30.0
    roots = rng.normal(size=(dim, dim + offset, 30))
    g, k = roots @ roots.transpose(0, 2, 1), rng.normal(size=(dim, dim + offset))

    def objective(w):
        return count * np.linalg.slogdet(w[:, :dim])[1] + (w * k).sum() - np.einsum("ij,ijk,ik", w, g, w) / 2

    steps = [
        linear.improve_rows(np.eye(dim, dim + offset), count, g, k, sweeps) for sweeps in (0, 1, 2, 1000)
    ]
    assert (np.diff([objective(w) for w in steps]) > 0).all()
    gradient = k - np.einsum("ijk,ik->ij", g, steps[-1])
    gradient[:, :dim] += count * np.linalg.inv(steps[-1][:, :dim]).T
    assert_allclose(gradient, 0, atol=1e-5)


@pytest.mark.parametrize("dim", [1, 13, 39])
@pytest.mark.parametrize("offset", [0, 300])
def test_rounded_scores_are_near_the_true_ones(vector_path, dim, offset):
    rng = np.random.default_rng(dim)
    model, frames = mixtures(rng, dim, offset), single(rng.normal(offset, 1, (35, dim)))
    rounded = rounded_mixtures(FIRST, np.log(model.weights), model.means, model.variances)
    assert_allclose(scored(rounded, frames), all_scores(model, frames), atol=0.02)


@pytest.mark.parametrize(("variance", "error"), [(0.05, 0.5), (0.005, 0.001), (1e-9, 0.001)])
def test_a_narrow_gaussian_far_from_the_others_keeps_its_scores(vector_path, variance, error):
    """As of digital silence. Where rounding would spoil them, floats are used."""
    rng = np.random.default_rng(0)
    model = mixtures(rng, 39)
    model.means[0], model.variances[0] = -12, variance
    frames = single([*rng.normal(-12, 0.01, (5, 39)), *rng.normal(0, 1, (5, 39))])
    found, exact = scored(model.rounded, frames), scored(model.scorer, frames)
    assert_allclose(found[:5, 0], exact[:5, 0], atol=error)
    assert_allclose(found[5:, 1:], exact[5:, 1:], atol=error)


def test_wild_frames_are_clipped_and_overflow_no_sum(vector_path):
    rng = np.random.default_rng(0)
    model = mixtures(rng, 39)
    frames = single([np.full(39, value) for value in (1e3, 1e30, np.inf, -1e3, -np.inf, np.nan)])
    found = scored(rounded_mixtures(FIRST, np.log(model.weights), model.means, model.variances), frames)
    assert (found[:3] == found[0]).all() and (found[3:5] == found[3]).all()
    assert (found < -400).all() and (found > -4_000).all()
