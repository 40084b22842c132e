"""The network's kernels, forward pass, gradients and optimiser, against slow formulas in float64."""

import numpy as np
import pytest

from asrtie._core import integers, linear, network, scoring
from asrtie._errors import AsrtieError
from asrtie._model import network as model
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.hybrid import Hybrid
from asrtie._model.network import Network, Taps
from asrtie._model.products import Products
from asrtie._training.network import examples, optimiser
from asrtie._training.network.gradients import Gradients
from asrtie._training.network.losses import CrossEntropy
from asrtie._training.network.optimiser import orthogonalise

DIM, STATES = 5, 21


def normal(random, *shape):
    return random.standard_normal(shape, np.float32)


def random_network(random, layers=3):
    matrices = [
        normal(random, *shape) / shape[0] ** 0.5
        for shape in model.shapes(DIM, Taps(), 32, layers, 16, STATES)
    ]
    return Network(normal(random, 2, DIM), tuple(matrices), (0.7, 0.4))


def loss(log_priors, states, seed=0):
    return CrossEntropy.each(log_priors, np.int32([states]), np.random.default_rng(seed))[0]


def slow_summaries(matrices, inputs, stride):
    sums = 0
    for matrix in matrices[:-2]:
        sums = sums + np.maximum(inputs @ matrix.astype(float), 0)
        standard = (sums - sums.mean(1, keepdims=True)) / np.sqrt(sums.var(1, keepdims=True) + 1e-5)
        wide = np.pad(standard, [(stride, stride), (0, 0)])
        inputs = np.hstack([wide[: -2 * stride], standard, wide[2 * stride :]])
    return standard @ matrices[-2]


def slow_utterance(net, frames):
    frames = np.pad((frames - net.standard[0]) * net.standard[1], [(52, 52), (0, 0)], "edge")
    spliced = np.array([frames[t : t + 5].ravel() for t in range(len(frames) - 4)])
    inputs = np.pad(spliced, [(0, 0), (0, len(net.matrices[0]) - 5 * DIM)], constant_values=1)
    return slow_summaries(net.matrices, inputs, 3)[50:-50]


@pytest.mark.parametrize(("m", "k", "n"), [(0, 3, 16), (3, 0, 16), (1, 1, 16), (19, 193, 80), (8, 600, 112)])
@pytest.mark.parametrize("orders", ["CC", "CF", "FC"])
def test_products_match_numpy(vector_path, m, k, n, orders):
    random = np.random.default_rng(0)
    a, b, c = normal(random, m, k), normal(random, k, n), normal(random, m, n)
    expected = c + a.astype(float) @ b
    linear.add_product(c, a.copy(orders[0]), b.copy(orders[1]), vector_path)
    np.testing.assert_allclose(c, expected, atol=2e-4)


def test_kernels_refuse_arrays_that_do_not_fit(vector_path):
    wide, narrow, row = np.zeros((4, 16), np.float32), np.zeros((4, 4), np.float32), np.zeros(4, np.float32)
    square, exact = np.zeros((16, 16), np.float32), Products(linear.MULTIPLIER, vector_path)
    for call in [
        lambda: linear.add_product(wide, wide, wide, vector_path),
        lambda: linear.add_product(narrow, narrow, narrow, vector_path),
        lambda: network.Layers([square, square], narrow, False, *exact),
        lambda: network.Layers([square, square, square], wide, False, *exact),
        lambda: network.Layers([square, square], wide, True, *exact),
        lambda: network.Layers([square, square], square, True, *exact).backward(wide),
        lambda: network.Layers([square, square], square, False, *exact).backward(square),
        lambda: network.Layers([square, square], square, True, *exact).add_gradient(0, square),
        lambda: network.dot_products(wide, wide, *exact),
        lambda: network.orthogonalise(wide, narrow, *exact),
        lambda: network.blend(1, wide, 1, square, vector_path),
        lambda: network.softmax(wide, row, vector_path),
        lambda: loss(np.zeros(16, np.float32), [16, 0, 0, 0])(wide),
        lambda: loss(np.zeros(16, np.float32), [0, 0, 0, 0])(wide)[1].add_product(
            wide, wide, False, vector_path
        ),
        lambda: network.Dots(narrow, vector_path),
    ]:
        with pytest.raises(ValueError, match=r"fit|multiple|gone|no such"):
            call()


@pytest.mark.parametrize("layers", [1, 4])
def test_scores_match_the_formula_for_utterances_of_any_length(vector_path, layers):
    random = np.random.default_rng(1)
    net, lengths = random_network(random, layers), [1, 0, 7, 1_003]
    utterances = [normal(random, length, DIM) for length in lengths]
    frames, means = np.vstack(utterances), normal(random, STATES, DIM)
    gaussians = Continuous(np.arange(STATES + 1), np.ones(STATES, np.float32), means, np.ones_like(means))
    own = np.vstack([slow_utterance(net, each) for each in utterances if len(each)]) @ net.matrices[-1]
    theirs = -0.5 * ((frames[:, None] - means) ** 2 + np.log(2 * np.pi)).sum(axis=2)

    hybrid = Hybrid(net, gaussians)
    states = np.tile(np.arange(STATES, dtype=np.int32), (len(frames), 1))
    actual = scoring.scores(hybrid.scorer, hybrid.prepared(frames, np.cumsum([0, *lengths])), states)
    errors = actual - (0.7 * own[:, :STATES] + 0.4 * theirs)
    if Products.fastest().multiplier is linear.MULTIPLIER:
        assert abs(errors).max() < 1e-4
    else:
        assert errors.std() < 0.04 * 0.7 * own.std() and abs(errors).max() < 0.3 * 0.7 * own.std()


def all_gradients(matrices, inputs, loss, products):
    turned = [*matrices[:-1], matrices[-1].T.copy()]
    found, totals = Gradients(turned, inputs, loss, products), [np.zeros_like(each) for each in turned]
    for number, total in enumerate(totals):
        found.add(number, total)
    return [*totals[:-1], totals[-1].T], found.loss


def test_gradients_match_finite_differences(vector_path):
    random = np.random.default_rng(2)
    *matrices, vectors = random_network(random).matrices
    matrices, rows = [*matrices, vectors / 10], 16  # no posterior is so small that it is thinned
    inputs, states = normal(random, rows, 32), random.integers(-1, STATES, rows)
    states[3] = -1
    log_priors = np.append(normal(random, STATES) / 20, np.full(11, -30, np.float32))

    def log_posterior(matrices):
        scores = (slow_summaries(matrices, inputs, 1) @ matrices[-1] + log_priors)[:, :STATES]
        return (scores[range(rows), states] - np.logaddexp.reduce(scores, axis=1))[states >= 0].sum()

    exact = Products(linear.MULTIPLIER, vector_path)
    found, total = all_gradients(matrices, inputs, loss(log_priors, states), exact)
    assert -total == pytest.approx(log_posterior(matrices), rel=1e-5)
    for number, gradient in enumerate(found):
        for _ in range(3):
            direction, moved = random.normal(size=gradient.shape), list(matrices)
            moved[number] = matrices[number] + 1e-7 * direction
            slope = (log_posterior(matrices) - log_posterior(moved)) / 1e-7
            assert (gradient * direction).sum() == pytest.approx(slope, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(("rows", "width"), [(16, 32), (336, 144)])
def test_gradients_in_eight_bits_are_near_the_exact_ones(vector_path, rows, width):
    random = np.random.default_rng(6)
    shapes = model.shapes(DIM, Taps(), width, 2, 80, STATES)
    matrices = [normal(random, *shape) / shape[0] ** 0.5 for shape in shapes]
    given = matrices, normal(random, rows, 32), loss(normal(random, 32), random.integers(STATES, size=rows))
    exact, rounded = (
        all_gradients(*given, Products(each.MULTIPLIER, vector_path)) for each in (linear, integers)
    )
    assert rounded[1] == pytest.approx(exact[1], rel=0.01)
    for one, other in zip(exact[0], rounded[0], strict=True):
        assert 0 < (one - other).std() < 0.2 * one.std()  # most of that is from units that change sign


def test_a_thinned_gradient_is_right_on_average(vector_path):
    rows, width = 4_000, 512
    scores = 2 * normal(np.random.default_rng(7), width)
    expected = np.exp(scores) / np.exp(scores).sum() - (np.arange(width) == 5)
    found = np.zeros((rows, width), np.float32)
    for seed, part in enumerate(np.split(found, 100)):
        _, errors = loss(np.zeros(width, np.float32), [5] * len(part), seed)(np.tile(scores, (len(part), 1)))
        errors.add_product(part, np.eye(width, dtype=np.float32), False, vector_path)
    assert np.count_nonzero(found) < 34 * rows
    np.testing.assert_allclose(found.mean(axis=0), expected, atol=1.2e-3)
    assert found.sum() / rows == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("shape", [(96, 32), (16, 80)])
@pytest.mark.parametrize("size", [1e-4, 1e4])
@pytest.mark.parametrize(("module", "error"), [(linear, 1e-3), (integers, 0.15)])
def test_a_step_keeps_the_singular_vectors_and_levels_the_values(vector_path, shape, size, module, error):
    u, _, v = np.linalg.svd(np.random.default_rng(3).normal(size=shape), full_matrices=False)
    gradient = ((u * np.geomspace(size, size / 20, len(v))) @ v).astype(np.float32)
    orthogonalise(gradient, Products(module.MULTIPLIER, vector_path))
    values = u.T @ gradient @ v.T
    np.testing.assert_allclose(values, np.diag(np.diag(values)), atol=error)
    expected = np.geomspace(1, 1 / 20, len(v))
    expected /= (expected**4).sum() ** 0.25
    for a, b, c in optimiser._QUINTICS.tolist():
        expected = a * expected + b * expected**3 + c * expected**5
    np.testing.assert_allclose(np.diag(values), expected, atol=error)
    assert 0.6 < expected.min() <= expected.max() < 1.7


def test_no_gradient_makes_no_step():
    gradient = np.zeros((32, 16), np.float32)
    orthogonalise(gradient, Products.fastest())
    assert not gradient.any()


@pytest.mark.parametrize("frames", [1, 50, 5_000])
@pytest.mark.parametrize("taps", [Taps(), Taps(0, 2)])
def test_each_example_has_the_state_of_its_middle_frame(frames, taps):
    random, numbers = np.random.default_rng(4), np.arange(frames)
    clips = examples.cut(
        100 * numbers[:, None].astype(np.float32),
        numbers,
        examples.clip_starts(frames, taps, random),
        taps,
        random,
    )
    assert len(clips.frames) == -(-frames // (examples.CLIP_EXAMPLES * taps.stride))
    np.testing.assert_array_equal(
        examples.inputs(clips.frames, taps)[:, taps.splice], 100 * clips.states.ravel()
    )


def test_a_stored_network_is_checked():
    arrays = dict(random_network(np.random.default_rng(5)).to_arrays())
    again = Network.from_arrays(arrays, DIM, STATES).to_arrays()
    assert all(np.array_equal(again[name], array) for name, array in arrays.items())
    damaged = [arrays | {"shares": np.array([0.0, 1.0])}, arrays | {"shares": np.array([1.0, 1e300])}]
    for name, array in arrays.items():
        changes = (
            array[:-1],
            array[..., :-1],
            array * np.nan,
            array * 1e20,
            array.astype(np.int32),
            array[None],
        )
        damaged += [arrays | {name: changed} for changed in changes]
        damaged.append({key: value for key, value in arrays.items() if key != name})
    for each in damaged:
        with pytest.raises(AsrtieError, match="damaged"):
            Network.from_arrays(each, DIM, STATES)
    with pytest.raises(AsrtieError, match="damaged"):
        Network.from_arrays(arrays, DIM, STATES + 16)
