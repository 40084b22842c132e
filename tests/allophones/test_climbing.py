"""Clustering contexts and climbing their trees, against the formulas applied to raw frames."""

import math

import numpy as np
import pytest

from asrtie._model.context_tree import ContextTree
from asrtie._training.climbing import Family, clustered, distance, pools
from asrtie._training.objectives import GaussianStats

DIM = 3
TREE = ContextTree.of("abcde", map(frozenset, [(0, 1), (2, 3), (0, 1, 2, 3)]))


def stats_of(samples):
    rows = [[len(x), *x.sum(axis=0), *(x**2).sum(axis=0)] for x in samples]
    return GaussianStats(np.array(rows), np.full(DIM, 1e-9))


def family(units, tree=TREE):
    return Family("test", np.arange(units * len(tree.classes)).reshape(units, -1), tree)


@pytest.mark.parametrize(("fewest", "counted"), [(0, [0, 1]), (25, [1]), (50, [])])
def test_distance_is_the_mean_loss_of_likelihood_over_reliable_units(fewest, counted):
    rng = np.random.default_rng(1)
    first, second = (
        [rng.normal(mean, 1, (n, DIM)) for n in counts]
        for mean, counts in [(0, (9, 40, 70)), (1, (30, 25, 0))]
    )
    stats = stats_of(first + second)

    def cost(x):
        return len(x) * np.log(x.std(axis=0)).sum()

    losses = [cost(np.vstack([first[u], second[u]])) - cost(first[u]) - cost(second[u]) for u in counted]
    expected = np.mean(losses) if losses else math.inf
    assert distance(stats, stats.sums.reshape(2, 3, -1), fewest) == pytest.approx(expected, rel=1e-4)


def test_clustering_finds_planted_groups_and_leaves_unseen_contexts_to_the_root():
    rng = np.random.default_rng(2)
    shifts, counts = [0, 5, 0.2, 6, 0], [60, 60, 60, 60, 0]
    stats = stats_of(
        [
            rng.normal(10 * unit + s, 1, (n, DIM))
            for unit in range(4)
            for s, n in zip(shifts, counts, strict=True)
        ]
    )
    assert list(map(sorted, clustered(family(4), stats, 0).tree.nodes)) == [
        [0, 2],
        [1, 3],
        [0, 1, 2, 3],
        [0, 1, 2, 3, 4],
    ]
    assert list(map(sorted, clustered(family(4), stats, 61).tree.nodes)) == [[0, 1, 2, 3, 4]]


def test_a_rare_density_climbs_to_the_first_node_with_enough_frames():
    frames = np.array([0, 25, 3, 4, 24] + [1, 0, 0, 0, 0] + [0] * 5, float)
    assert pools([family(3)], frames, 25) == {
        0: (0, 1),
        2: (0, 1, 2, 3),
        3: (0, 1, 2, 3),
        4: (0, 1, 2, 3, 4),
        **dict.fromkeys(range(5, 10), (5, 6, 7, 8, 9)),  # the root is the last resort
    }  # and a unit never heard has nothing to draw on
    assert pools([family(3)], frames, 0) == {}


@pytest.mark.parametrize("seed", range(5))
def test_pools_stay_within_a_unit_and_grow_with_the_threshold(seed):
    rng = np.random.default_rng(seed)
    counts = rng.integers(0, 40, 15) * rng.integers(0, 2, 15)
    stats = stats_of([rng.normal(size=(n, DIM)) for n in counts])
    found = [clustered(family(3), stats, 10)]
    low, high = (pools(found, stats.frames, enough) for enough in (10, 50))
    for state, pool in low.items():
        assert state in pool and counts[state] < 10
        assert {other // 5 for other in pool} == {state // 5}
        assert counts[list(pool)].sum() >= 10 or len(pool) == 5
        assert set(pool) <= set(high[state])
