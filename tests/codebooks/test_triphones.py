import itertools

import numpy as np
import pytest

from asrtie._executor import Threads
from asrtie._formats.lexicon import Entry
from asrtie._language import Lexicon
from asrtie._model.topology import read_topology
from asrtie._model.tying import Tying
from asrtie._model.units import Units
from asrtie._resources import CONF
from asrtie._training import classes
from asrtie._training.objectives import ContextStats, CountStats, GaussianStats
from asrtie._training.triphones import generalise

THREE_STATES = read_topology(CONF / "topologies" / "three-state.toml")
UNITS = Units.of(Lexicon.of([Entry("abcd", tuple("abcd"))]), [], lambda *_: THREE_STATES)
SILENCE, NOISE, A, B, C, D = range(6)


def count_stats(contexts, counts):
    rows, size = counts.shape
    codewords = np.tile(np.arange(size, dtype=np.int32), rows)
    sums = CountStats(
        counts.sum(axis=1, dtype=float),
        np.arange(rows + 1) * size,
        codewords,
        counts.astype(np.float32).ravel(),
        size,
    )
    return ContextStats(np.array(contexts, np.int32), sums)


def entropy(counts):
    return -(counts * np.log(counts / counts.sum(axis=-1, keepdims=True))).sum()


def slow_clusters(models, wanted):
    clusters = {frozenset([triphone]): counts for triphone, counts in models.items()}
    while len(clusters) > wanted:
        pairs = [(a, b) for a, b in itertools.combinations(clusters, 2) if min(a)[1] == min(b)[1]]
        if not pairs:
            break
        a, b = min(
            pairs, key=lambda p: entropy(sum(map(clusters.get, p))) - sum(entropy(clusters[c]) for c in p)
        )
        clusters[a | b] = clusters.pop(a) + clusters.pop(b)
    return set(clusters)


@pytest.mark.parametrize(("seed", "wanted"), [(0, 1), (1, 5), (2, 9), (3, 100)])
def test_models_are_those_of_greedy_merging_by_entropy(seed, wanted):
    rng = np.random.default_rng(seed)
    possible = list(itertools.product([SILENCE, A, B, C], [A, B, C], [SILENCE, A, B, C]))
    models = {possible[i]: rng.integers(1, 30, (3, 5)) for i in rng.choice(len(possible), 18, replace=False)}
    contexts = [(*triphone, 1, slot) for triphone in models for slot in range(3)]
    stats = count_stats(contexts, np.vstack(list(models.values())))
    tying = Tying.from_arrays(generalise(stats, UNITS, wanted, Threads(2))[0].to_arrays())

    plain, found = UNITS.untied(), {}
    for triphone in itertools.product([SILENCE, A, B, C, D], repeat=3):
        rows = np.array([(*triphone, 0, slot) for slot in range(3)], np.int32)
        states = tying.lookup(rows)
        if triphone in models:
            found.setdefault(tuple(states), set()).add(triphone)
            states = tying.fallbacks[states]
        assert states.tolist() == plain.lookup(rows).tolist()
    assert set(map(frozenset, found.values())) == slow_clusters(models, wanted)
    assert tying.states == plain.states + 3 * len(found)
    assert tying.state_frames.sum() == 2 * stats.sums.frames.sum()


def test_gaussian_statistics_serve_too_and_noise_is_a_pause():
    lefts, means = [NOISE, B, C], np.array([0.0, 5.0, 0.1])
    sums = GaussianStats(10 * np.column_stack([np.ones(3), means, means**2 + 1]), np.array([0.01]))
    stats = ContextStats(np.array([(left, A, B, 0, 0) for left in lefts], np.int32), sums)
    tying, _ = generalise(stats, UNITS, 2, Threads(1))
    silence, noise, b, c = tying.lookup(np.array([(left, A, B, 0, 0) for left in [SILENCE, *lefts]]))
    assert silence == noise == c != b


def unit_stats():
    counts = np.array([[90, 5, 5], [5, 90, 5], [5, 5, 90], [6, 80, 9], [1, 1, 9]])
    return count_stats([(0, unit, 0, 0, 0) for unit in (SILENCE, A, B, C, D)], counts)


def test_classes_join_like_units_and_follow_them_to_their_states():
    of_unit = classes.clustered_classes(unit_stats(), UNITS, 3)
    tying, _ = generalise(unit_stats(), UNITS, 4, Threads(1))
    of_state = classes.state_classes(tying, UNITS, of_unit)
    for neighbour in (SILENCE, A):
        states = tying.lookup(np.array([(neighbour, unit, 0, 0, 0) for unit in range(6)]))
        assert of_state[states].tolist() == [0, 0, 1, 2, 1, 2]


def test_a_rare_unit_takes_the_states_of_its_nearest_common_one():
    merged = classes.merged_rare(unit_stats(), UNITS, np.array([1, 0, 30, 30, 30, 2]), 10)
    assert merged.bases == (SILENCE, NOISE, A, B, C, B)
    assert merged.untied().roots[D].tolist() == merged.untied().roots[B].tolist()
