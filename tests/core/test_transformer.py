"""The encoder's kernels, against slow formulas in float64."""

import math

import numpy as np
import pytest

from asrtie._core import integers, network, transformer


def rounded(x, peak, length):
    """As integers.h says: blocks of 64, in two interleaved halves."""
    blocks = np.pad(x.astype(float), [(0, 0), (0, -x.shape[1] % 64)]).reshape(len(x), -1, 16, 2, 2)
    lengths = np.sqrt((blocks**2).sum(axis=(2, 4), keepdims=True)).max(axis=3, keepdims=True)
    scales = np.maximum(lengths / length, abs(blocks).max(axis=(2, 3, 4), keepdims=True) / peak) + 1e-15
    return (np.rint(blocks / scales) * scales).reshape(len(x), -1)


def product(x, weights, path):
    out = np.ones((len(x), len(weights)), np.float32)
    integers.IntegerMatrix(weights, path).add_product(out, x, path)
    return out - 1


@pytest.mark.parametrize(("rows", "inputs", "outputs"), [(1, 64, 16), (13, 144, 48), (347, 1_088, 32)])
def test_an_integer_product_is_that_of_the_rounded_factors(vector_path, rows, inputs, outputs):
    random = np.random.default_rng(0)
    x, weights = (random.standard_t(3, (n, inputs)).astype(np.float32) for n in (rows, outputs))
    x[0, :64] = 0
    found, exact = product(x, weights, vector_path), x.astype(float) @ weights.T
    expected = rounded(x, 127, 215) @ rounded(weights, 63, 147).T
    assert np.median(abs(found - expected)) < 1e-4  # a value half way between levels may go to either
    assert abs(found - expected).max() <= 0.01 * exact.std() + 1e-6
    assert (found - exact).std() <= 0.04 * exact.std() + 1e-6


@pytest.mark.parametrize("pattern", [[1], [1, -1], [1, 1, 0, 0], [1] + [0] * 7, [1, 1] + [0] * 62])
@pytest.mark.parametrize("sign", [1, -1])
def test_factors_that_are_in_line_do_not_overflow(vector_path, pattern, sign):
    row = np.resize(np.float32(pattern), 128)
    found = product(sign * np.tile(row, (13, 1)), np.tile(row, (16, 1)), vector_path)
    np.testing.assert_allclose(found, sign * row @ row, rtol=0.01)


def test_rows_of_inputs_may_overlap(vector_path):
    random = np.random.default_rng(1)
    x = np.lib.stride_tricks.sliding_window_view(random.standard_normal(400, np.float32), 128)[::48]
    weights = random.standard_normal((16, 128), np.float32)
    np.testing.assert_array_equal(product(x, weights, vector_path), product(x.copy(), weights, vector_path))


def test_gelu_matches_the_error_function(vector_path):
    x = np.append(np.linspace(-9, 9, 1_020), [-1e30, -1e4, 1e4, 1e30]).astype(np.float32)
    expected = [value * (1 + math.erf(value / math.sqrt(2))) / 2 for value in x.tolist()]
    transformer.gelu(x.reshape(-1, 32), vector_path)
    np.testing.assert_allclose(x, expected, atol=1e-6, rtol=1e-6)


def test_softmax_matches_the_formula(vector_path):
    random = np.random.default_rng(3)
    scores, bias = random.normal(200, 3, (5, 48)).astype(np.float32), random.standard_normal(48, np.float32)
    expected = np.exp(scores.astype(float) + bias)
    network.softmax(scores, bias, vector_path)
    np.testing.assert_allclose(scores, expected / expected.sum(axis=1, keepdims=True), rtol=1e-4)


def test_layer_norm_matches_the_formula(vector_path):
    random = np.random.default_rng(2)
    x, (gain, bias) = random.normal(50, 2, (5, 48)), random.standard_normal((2, 48), np.float32)
    x[0] = 7
    expected = (x - x.mean(1, keepdims=True)) / np.sqrt(x.var(1, keepdims=True) + 0.01) * gain + bias
    found = transformer.layer_norm(x.astype(np.float32), gain, bias, 0.01, vector_path)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_kernels_refuse_arrays_that_do_not_fit(vector_path):
    def zeros(*shape):
        return np.zeros(shape, np.float32)

    matrix = integers.IntegerMatrix(zeros(16, 64), vector_path)
    for call in [
        lambda: integers.IntegerMatrix(zeros(8, 64), vector_path),
        lambda: integers.IntegerMatrix(zeros(16, 40), vector_path),
        lambda: matrix.add_product(zeros(2, 16), zeros(2, 128), vector_path),
        lambda: matrix.add_product(zeros(1, 16), zeros(2, 64), vector_path),
        lambda: matrix.add_product(zeros(2, 16), zeros(64, 2).T, vector_path),
        lambda: transformer.layer_norm(zeros(2, 16), zeros(8), zeros(16), 1, vector_path),
        lambda: transformer.gelu(zeros(2, 8), vector_path),
    ]:
        with pytest.raises(ValueError, match=r"fit|multiple|side by side"):
            call()
