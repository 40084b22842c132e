from dataclasses import replace

import numpy as np
import pytest

from asrtie._core import codebook, scoring
from asrtie._errors import AsrtieError
from asrtie._model.emissions import Start, emissions_from_arrays, emissions_to_arrays
from asrtie._model.emissions.discrete import Discrete
from asrtie._model.emissions.semicontinuous import Semicontinuous, smoothed
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.emissions.streams import Streams
from asrtie._model.quantisers import k_means, kohonen

SETTINGS = EmissionSettings(codewords=4, smoothing=0.0, weight_smoothing=0.0)


def random_emissions(kind=Semicontinuous, books=2, size=5, dim=3, top=2, states=6):
    rng = np.random.default_rng(size)
    spreads = rng.uniform(0.3, 2, (books, 1 if kind is Discrete else size, dim))
    return kind(
        np.arange(states, dtype=np.int32) % books,
        rng.dirichlet(np.full(size, 5), states).astype(np.float32),
        rng.normal(size=(books, size, dim)).astype(np.float32),
        np.broadcast_to(spreads, (books, size, dim)).astype(np.float32),
        top,
    )


def textbook(emissions, frame, state):
    """The log of each codeword's weight times its density; -inf outside the densest."""
    book = emissions.book_of[state]
    means, variances = emissions.means[book].astype(float), emissions.variances[book].astype(float)
    densities = -0.5 * (np.log(2 * np.pi * variances) + (frame - means) ** 2 / variances).sum(axis=1)
    joint = np.log(emissions.weights[state], dtype=float) + (0 if emissions.discrete else densities)
    joint[np.argsort(-densities)[emissions.top :]] = -np.inf
    return joint


SHAPES = [(Discrete, 1, 1, 1, 1), (Discrete, 1, 841, 16, 1), (Discrete, 1, 70, 1, 1)]
SHAPES += [(Semicontinuous, 1, 256, 11, 4), (Semicontinuous, 3, 33, 39, 7), (Semicontinuous, 2, 16, 2, 16)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("offset", [0, 30])  # 30 underflows a plain exp()
def test_scores_match_the_formula(shape, offset, vector_path):
    emissions = random_emissions(*shape)
    frames = np.random.default_rng(1).normal(offset, 1, (37, emissions.dim)).astype(np.float32)
    states = np.tile(np.arange(6, dtype=np.int32), (37, 1))
    expected = [[np.logaddexp.reduce(textbook(emissions, x, state)) for state in range(6)] for x in frames]
    np.testing.assert_allclose(scoring.scores(emissions.scorer, frames, states), expected, 1e-4, 1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_statistics_match_the_formula(shape, vector_path):
    emissions, rng = random_emissions(*shape), np.random.default_rng(2)
    frames = rng.normal(size=(75, emissions.dim)).astype(np.float32)
    states = rng.integers(-1, 6, 75, np.int32)
    stats = emissions.accumulate(frames, states)
    expected = {name: np.zeros(array.shape) for name, array in stats.items()}
    for x, state in zip(frames, states, strict=True):
        if state >= 0:
            joint = textbook(emissions, x, state)
            shares = np.exp(joint - np.logaddexp.reduce(joint))
            expected["counts"][state] += shares
            expected["moments"][emissions.book_of[state]] += np.outer(shares, [1, *x, *x**2])
            expected["log_likelihood"] += np.logaddexp.reduce(joint)
    for name, array in stats.items():
        np.testing.assert_allclose(array, expected[name], 2e-3, 2e-3)


def test_frames_that_are_no_numbers_stay_within_the_codebook(vector_path):
    frames = np.array([[np.nan] * 3, [np.inf] * 3, [3e38] * 3], np.float32)
    entries, _, _ = random_emissions(size=5, top=5).codebooks.posteriors(frames, np.zeros(3, np.int32))
    assert 0 <= entries.min() <= entries.max() < 5


@pytest.mark.parametrize(
    "change", [{"book_of": [1]}, {"weights": np.ones((1, 3))}, {"top": 3}, {"rows": np.ones((1, 2, 4))}]
)
def test_the_scorer_refuses_what_does_not_fit(change):
    fitting = {"book_of": [0], "rows": np.ones((1, 2, 3)), "weights": np.ones((1, 2)), "top": 1}
    with pytest.raises(ValueError, match=r"range|shape"):
        codebook.Codebooks(**fitting | change, discrete=False, path=0)


def test_training_finds_the_mixture_that_made_the_frames():
    rng, truth = np.random.default_rng(0), np.array([[0.9, 0.1], [0.3, 0.7]])
    states = rng.integers(2, size=20_000, dtype=np.int32)
    second = rng.random(len(states)) < truth[states, 1]
    frames = rng.normal(4.0 * second, np.where(second, 0.5, 1))[:, None].astype(np.float32)
    emissions = Semicontinuous.start(Start(2, frames, states, replace(SETTINGS, codewords=2), 0))
    for _ in range(8):
        emissions = emissions.update(emissions.accumulate(frames, states), SETTINGS)
    order = emissions.means.ravel().argsort()
    np.testing.assert_allclose(emissions.weights[:, order], truth, atol=0.02)
    np.testing.assert_allclose(emissions.means.ravel()[order], [0, 4], atol=0.05)
    np.testing.assert_allclose(emissions.variances.ravel()[order], [1, 0.25], atol=0.05)


def test_a_discrete_codebook_never_moves():
    emissions, frames = random_emissions(Discrete, 1, top=1), np.ones((9, 3), np.float32)
    updated = emissions.update(emissions.accumulate(frames, np.zeros(9, np.int32)), SETTINGS)
    assert (updated.means == emissions.means).all()
    assert updated.weights[0].max() > 0.99


@pytest.mark.parametrize("kind", [Discrete, Semicontinuous])
def test_one_constant_frame_still_trains(kind):
    frames, states = np.ones((1, 2), np.float32), np.zeros(1, np.int32)
    emissions = kind.start(Start(3, frames, states, SETTINGS, 0, np.array([0, 1, 1], np.int32)))
    emissions = emissions.update(emissions.accumulate(frames, states), SETTINGS)
    stored = emissions_from_arrays(emissions_to_arrays(emissions))
    assert np.isfinite(scoring.scores(stored.scorer, frames, np.array([[0, 1, 2]], np.int32))).all()


def test_smoothing_lends_to_codewords_that_occur_together():
    weights = smoothed(np.array([[4.0, 0, 0], [50, 50, 0], [0, 0, 100], [0, 0, 0]]), 4)
    together = 50 / 54 * 0.5  # of the frames of the first codeword, those of a state that has the second
    np.testing.assert_allclose(weights[0], [1 - together / 2, together / 2, 0], atol=1e-3)
    np.testing.assert_allclose(weights[3], np.array([54, 50, 100]) / 204, atol=1e-2)
    np.testing.assert_allclose(weights.sum(axis=1), 1, 1e-6)
    assert weights.min() > 0


def test_k_means_ends_with_each_codeword_the_mean_of_its_frames():
    frames = np.random.default_rng(0).normal(size=(60, 2)).astype(np.float32) * np.float32([1, 50])
    means = k_means(frames, 5, np.random.default_rng(1))
    nearest = (((frames[:, None] - means) / frames.std(axis=0)) ** 2).sum(axis=2).argmin(axis=1)
    np.testing.assert_allclose(means, [frames[nearest == k].mean(axis=0) for k in range(5)], 1e-4)


def test_a_kohonen_map_unfolds_over_a_square():
    frames = np.random.default_rng(0).random((3000, 2), np.float32)
    grid = kohonen(frames, 36, np.random.default_rng(1)).reshape(6, 6, 2)
    for axis in (0, 1):
        np.testing.assert_allclose(np.linalg.norm(np.diff(grid, axis=axis), axis=2), 1 / 6, atol=0.1)


@pytest.mark.parametrize(
    ("kind", "models", "books", "published"),
    [
        (Discrete, 56, 1, (86_520, 129_528)),
        (Semicontinuous, 56, 1, (97_784, 146_424)),
        (Semicontinuous, 403, 1, (633_899, 949_035)),
        (Semicontinuous, 403, 4, (667_691, 999_723)),
    ],
)
def test_parameters_are_those_of_ferreiros_and_pardo(kind, models, books, published):
    """Their Tables 1 and 2, for two and three streams. They also count three transitions a state."""
    part = random_emissions(kind, books, size=256, dim=11, top=1, states=3 * models)
    for streams, total in zip((2, 3), published, strict=True):
        emissions = Streams(np.repeat(np.arange(streams), 11), (part,) * streams)
        assert emissions.size["parameters"] + 3 * emissions.states == total


@pytest.mark.parametrize(
    "damage",
    [
        {"book_of": np.full(6, 2, np.int32)},
        {"weights": np.zeros((6, 5), np.float32)},
        {"weights": np.ones((6, 4), np.float32)},
        {"variances": np.zeros((2, 5, 3), np.float32)},
        {"top": 6},
    ],
)
def test_damaged_codebooks_are_refused(damage):
    with pytest.raises(AsrtieError, match="damaged"):
        emissions_from_arrays(emissions_to_arrays(replace(random_emissions(), **damage)))
