"""MAP adaptation and blending, for each kind of emissions."""

from pathlib import Path

import numpy as np
import pytest

from asrtie._core import scoring
from asrtie._model.emissions import emissions_from_arrays, emissions_to_arrays
from asrtie._model.emissions.continuous import Continuous, map_gaussians
from asrtie._model.system import System

STORED = Path(__file__).parents[1] / "stored" / "models-1"


def test_means_and_variances_follow_the_formula():
    random = np.random.default_rng(0)
    means, variances = random.normal(size=(6, 2)), random.uniform(0.5, 2, (6, 2))
    frames = [
        random.normal(mean + 1, 1, (count, 2))
        for mean, count in zip(means, [0, 1, 5, 40, 300, 3000], strict=True)
    ]
    sums = np.array([[*own.sum(axis=0), *(own**2).sum(axis=0)] for own in frames])
    found = map_gaussians(means, variances, np.array([len(own) for own in frames]), sums, 10)

    places = np.column_stack([(means - means.mean(axis=0)) / means.std(axis=0), np.ones(6)])
    owners = np.repeat(range(6), [len(own) for own in frames])
    rows = np.vstack([places[owners], 1000**0.5 * np.eye(3)])
    shifts = np.vstack([np.vstack(frames) - means[owners], np.zeros((3, 2))])
    moved = means + places @ np.linalg.lstsq(rows, shifts, rcond=None)[0]
    for number, own in enumerate(frames):
        mean = (10 * moved[number] + own.sum(axis=0)) / (10 + len(own))
        variance = (40 * variances[number] + ((own - mean) ** 2).sum(axis=0)) / (40 + len(own))
        np.testing.assert_allclose([found[0][number], found[1][number]], [mean, variance], atol=1e-4)


@pytest.fixture(params=["continuous", "semicontinuous", "discrete"])
def emissions(request):
    return System.load(STORED / f"{request.param}.npz").acoustics.emissions


def scores(emissions, frames, states):
    return scoring.scores(emissions.scorer, frames, np.asarray(states, np.int32).reshape(len(frames), -1))


def test_a_firm_prior_changes_nothing_and_a_weak_one_fits_the_frames(emissions):
    random = np.random.default_rng(1)
    frames = random.normal(size=(400, emissions.dim)).astype(np.float32)
    states = random.integers(emissions.states // 2, size=400).astype(np.int32)
    stats, before = emissions.accumulate(frames, states), scores(emissions, frames, states)
    np.testing.assert_allclose(scores(emissions.adapted(stats, 1e9), frames, states), before, rtol=1e-3)
    adapted = emissions_from_arrays(emissions_to_arrays(emissions.adapted(stats, 1)))
    assert scores(adapted, frames, states).mean() > before.mean() + 1
    assert adapted.size == emissions.size


def test_a_blend_of_one_state_is_that_state(emissions):
    frames, chosen = (
        np.random.default_rng(2).normal(size=(20, emissions.dim)).astype(np.float32),
        [7, 0, 7, 3],
    )
    blended = emissions.blended(np.eye(emissions.states)[chosen], 100)
    np.testing.assert_allclose(
        scores(blended, frames, [range(4)] * 20), scores(emissions, frames, [chosen] * 20), rtol=1e-4
    )


def test_a_blend_keeps_the_heaviest_gaussians():
    means = np.arange(4, dtype=np.float32)[:, None]
    two = Continuous(np.array([0, 2, 4]), np.array([1, 9, 60, 40], np.float32), means, np.ones_like(means))
    blended = two.blended(np.array([[0.5, 0.5]]), 2)
    assert blended.means.ravel().tolist() == [1, 2]
    np.testing.assert_allclose(blended.weights, [0.6, 0.4], rtol=1e-6)
