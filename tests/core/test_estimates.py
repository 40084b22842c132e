"""From statistics to Gaussians, against the textbook's formulas."""

import numpy as np
import pytest

from asrtie._core import scoring


@pytest.mark.parametrize("dim", [1, 8, 39, 200])
def test_estimates_are_the_mean_and_variance_of_each_gaussians_frames(dim):
    random = np.random.default_rng(dim)
    groups = [random.normal(5, 2, (count, dim)) for count in (1, 7, 300)]
    sums = [np.hstack([own, own**2]).sum(axis=0) for own in groups] + [np.zeros(2 * dim)]
    means, variances, totals = scoring.estimates([1, 7, 300, 0], sums)
    np.testing.assert_allclose(means[:3], [own.mean(axis=0) for own in groups], rtol=1e-6)
    np.testing.assert_allclose(variances[:3], [own.var(axis=0) for own in groups], rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(totals, np.sum(sums, axis=0))
    assert not means[3].any() and not variances[3].any()


@pytest.mark.parametrize("dim", [1, 8, 39, 200])
@pytest.mark.parametrize("size", [1e-30, 1, 1e30])
def test_a_row_gives_its_gaussians_log_density(dim, size):
    random = np.random.default_rng(dim)
    means, frame = random.normal(0, size**0.5, (5, dim)), random.normal(0, size**0.5, dim)
    variances = size * random.uniform(0.5, 2, (5, dim))
    rows = scoring.gaussian_rows(means, variances)
    found = rows[:, -1] - ((rows[:, :-1:2] * frame + rows[:, 1::2]) ** 2).sum(axis=1)
    expected = -(np.log(2 * np.pi * variances) + (frame - means) ** 2 / variances).sum(axis=1) / 2
    np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_shapes_that_do_not_fit_are_refused():
    for counts, sums in [
        (np.ones(2), np.ones((3, 4))),
        (np.ones(3), np.ones((3, 5))),
        (np.ones(3), np.ones(3)),
    ]:
        with pytest.raises(ValueError, match="do not fit"):
            scoring.estimates(counts, sums)
    with pytest.raises(ValueError, match="do not fit"):
        scoring.gaussian_rows(np.ones((2, 3)), np.ones((3, 3)))
