"""Trees and clustering against slow versions that work on the frames themselves."""

import itertools

import numpy as np
import pytest

from asrtie._executor import Threads
from asrtie._model.tying import CENTRE, LEFT, POSITION, RIGHT, SLOT, Tying
from asrtie._training import tree
from asrtie._training.cluster import agglomerate, cluster_questions
from asrtie._training.objectives import ContextStats, CountStats, GaussianStats
from asrtie._training.tree import Ask, grow_tree

SLOTS = 2


class Gaussian:
    def __init__(self, dim, offset=0.0, floor=0.3):
        self.dim, self.offset, self.floor = dim, offset, np.full(dim, floor)

    def draw(self, rng, centre, count):
        return self.offset + centre + rng.normal(size=(count, self.dim))

    def likelihood(self, frames):
        variance = np.maximum(frames.var(axis=0), self.floor)
        return -0.5 * (np.log(2 * np.pi * variance) + (frames - frames.mean(axis=0)) ** 2 / variance).sum()

    def sums(self, groups):
        return GaussianStats(np.array([[len(x), *x.sum(0), *(x * x).sum(0)] for x in groups]), self.floor)


class Counts:
    """Frames are a codeword for each of `dim` streams."""

    SIZE = 11

    def __init__(self, dim):
        self.dim = dim

    def draw(self, rng, centre, count):
        codes = np.round(centre + rng.normal(size=(count, self.dim))).astype(int) % self.SIZE
        return codes + self.SIZE * np.arange(self.dim)

    def likelihood(self, frames):
        return np.log(np.bincount(frames.ravel())[frames] / len(frames)).sum()

    def sums(self, groups):
        codewords, counts = zip(*(np.unique(x, return_counts=True) for x in groups), strict=True)
        return CountStats(
            np.array([len(x) for x in groups], float),
            np.cumsum([0, *map(len, codewords)]),
            np.concatenate(codewords).astype(np.int32),
            np.concatenate(counts).astype(np.float32),
            self.SIZE * self.dim,
        )


objectives = pytest.mark.parametrize(
    "objective",
    [Gaussian(1), Gaussian(13, offset=1000), Gaussian(39, floor=2.0), Counts(1), Counts(4)],
    ids=["dim 1", "far from zero", "floored", "one stream", "four streams"],
)


def sample(objective, units=6, rows=90, seed=0):
    """Contexts that colour their frames, random questions, and a root a unit. Three units are heard."""
    rng = np.random.default_rng(seed)
    contexts = np.unique(rng.integers(0, [units, 3, units, 4, SLOTS], (rows, 5), np.int32), axis=0)
    effects = rng.normal(size=(5, units, objective.dim))
    frames = [objective.draw(rng, effects[range(5), row].sum(0), rng.integers(1, 9)) for row in contexts]
    asks = [Ask("first", SLOT, frozenset([0])), Ask("begin", POSITION, frozenset([0, 3]))]
    for number, key in enumerate([LEFT, RIGHT] * 4 + [CENTRE]):
        asks.append(Ask(f"q{number}", key, frozenset(np.flatnonzero(rng.random(units) < 0.4).tolist())))
    roots = np.repeat(np.arange(units, dtype=np.int32)[:, None], SLOTS, axis=1)
    return ContextStats(contexts, objective.sums(frames)), frames, asks, roots


def slow_tree(objective, contexts, frames, asks, leaves, splits, min_gain, min_frames):
    def pool(rows):
        return np.concatenate([frames[row] for row in rows])

    def options(rows):
        for ask in asks:
            yes = tuple(row for row in rows if contexts[row, ask.key] in ask.values)
            no = tuple(row for row in rows if row not in yes)
            if yes and no and min(len(pool(yes)), len(pool(no))) >= min_frames:
                apart = objective.likelihood(pool(yes)) + objective.likelihood(pool(no))
                yield round(apart - objective.likelihood(pool(rows)), 7), ask.name, rows, yes, no

    made = []
    while len(made) < splits:
        best = max((option for rows in leaves for option in options(rows)), key=lambda o: o[0], default=None)
        if best is None or best[0] <= min_gain:
            break
        gain, name, rows, yes, no = best
        leaves = [leaf for leaf in leaves if leaf != rows] + [yes, no]
        made.append((gain, name))
    return leaves, made


def grow(stats, asks, roots, frozen=(), max_leaves=1000, min_gain=0, min_frames=0, jobs=1):
    return grow_tree(stats, asks, roots, frozen, max_leaves, min_gain, min_frames, Threads(jobs))


def partition(labels):
    return sorted(tuple(np.flatnonzero(labels == label).tolist()) for label in set(labels))


def check_against_slow_tree(objective, units, max_leaves, min_gain, min_frames, shared_root=False):
    stats, frames, asks, roots = sample(objective, units)
    roots *= not shared_root
    tying = grow(stats, asks, roots, (), max_leaves, min_gain, min_frames)
    start = partition(roots[stats.contexts[:, CENTRE], 0])
    splits = max_leaves - len(np.unique(roots))
    leaves, made = slow_tree(objective, stats.contexts, frames, asks, start, splits, min_gain, min_frames)
    states = tying.lookup(stats.contexts)
    assert len(made) > 2
    assert partition(states) == sorted(leaves)
    assert [tying.names[question] for question in tying.nodes[:, 0]] == [name for _, name in made]
    np.testing.assert_allclose(tying.gains, [gain for gain, _ in made], rtol=1e-5)
    np.testing.assert_allclose(tying.state_frames, np.bincount(states, stats.sums.frames, tying.states))
    Tying.from_arrays(tying.to_arrays())


@objectives
def test_tree_matches_the_slow_one(objective, vector_path):
    check_against_slow_tree(objective, units=6, max_leaves=16, min_gain=0, min_frames=0)


@pytest.mark.parametrize("objective", [Gaussian(3), Counts(2)])
@pytest.mark.parametrize(("min_gain", "min_frames"), [(25, 0), (0, 25)])
def test_gain_and_occupancy_stop_growth(objective, min_gain, min_frames):
    check_against_slow_tree(objective, 6, 1000, min_gain, min_frames)


def test_one_global_tree_over_more_units_than_a_machine_word():
    check_against_slow_tree(Gaussian(5), 150, 12, 0, 0, shared_root=True)


@objectives
def test_the_earliest_of_equal_questions_wins(objective, vector_path):
    stats, _, asks, roots = sample(objective)
    stats.contexts[:, RIGHT] = 5 - stats.contexts[:, LEFT]
    asks = [ask for ask in asks if ask.key == LEFT]
    opposites = [Ask("late", LEFT, frozenset(range(6)) - ask.values) for ask in asks]
    mirrored = [Ask("late", RIGHT, frozenset(5 - value for value in ask.values)) for ask in asks]
    tying = grow(stats, asks + opposites + mirrored, roots)
    assert tying.names
    assert "late" not in tying.names


def test_frozen_and_unheard_roots_are_single_states_and_every_context_has_one():
    stats, _, asks, roots = sample(Gaussian(3))
    roots[5, 1] = -1
    tying = grow(stats, asks, roots * 2 + (roots < 0), frozen={2})
    everything = np.array(list(itertools.product(range(6), range(5), range(6), range(4), range(2))), np.int32)
    states = tying.lookup(everything)
    sizes = [len(set(states[everything[:, CENTRE] == unit])) for unit in range(5)]
    assert sizes[0] > 1 and sizes[2] > 1
    assert sizes[1] == sizes[3] == sizes[4] == 1
    assert tying.roots[5].tolist() == [~(tying.states - 1), ~0]
    assert set(states) == set(range(tying.states - 1))


@pytest.mark.parametrize("case", ["no questions", "no leaves", "no frames", "no rows"])
def test_with_nothing_to_split_each_root_is_a_state(case):
    stats, _, asks, roots = sample(Gaussian(3))
    if case == "no frames":
        stats.sums.sums[:] = 0
    if case == "no rows":
        stats = ContextStats(stats.contexts[:0], GaussianStats(stats.sums.sums[:0], stats.sums.floor))
    tying = grow(
        stats, [] if case == "no questions" else asks, roots, max_leaves=2 if case == "no leaves" else 99
    )
    assert (~Tying.from_arrays(tying.to_arrays()).roots).tolist() == roots.tolist()
    assert {frozenset([unit]) for unit in range(6)} <= set(cluster_questions(stats, 6))


@objectives
def test_neither_jobs_nor_batches_change_the_tree(objective, monkeypatch):
    stats, _, asks, roots = sample(objective, rows=600)
    expected = grow(stats, asks, roots, max_leaves=150).to_arrays()
    monkeypatch.setattr(tree, "_BATCH_ROWS", 1)
    monkeypatch.setattr(tree, "_SMALLEST_WAVE", 1)
    for name, array in grow(stats, asks, roots, max_leaves=150, jobs=3).to_arrays().items():
        assert array.tobytes() == expected[name].tobytes()


@pytest.mark.parametrize("fault", ["context", "codeword", "first", "key"])
def test_the_compiled_search_refuses_wrong_indices(fault):
    stats, _, asks, roots = sample(Counts(1))
    arrays = {"context": stats.contexts[:, LEFT], "codeword": stats.sums.codewords, "first": stats.sums.first}
    if fault == "key":
        asks.append(Ask("wrong", 5, frozenset([0])))
    else:
        arrays[fault][1] = 10**6
    with pytest.raises(ValueError, match=r"out of range|no column"):
        grow(stats, asks, roots)


@objectives
def test_clustering_matches_the_slow_one(objective):
    rng = np.random.default_rng(1)
    items, parts = 12, 2
    frames = [
        objective.draw(rng, rng.normal(size=objective.dim), rng.integers(9, 40)) for _ in range(items * parts)
    ]
    sums = objective.sums(frames)
    merges = list(
        agglomerate(sums, sums.pooled(np.arange(len(frames)), len(frames)).reshape(items, parts, -1))
    )

    def likelihood(cluster):
        pools = [np.concatenate([frames[item * parts + part] for item in cluster]) for part in range(parts)]
        return sum(map(objective.likelihood, pools))

    clusters = {item: [item] for item in range(items)}
    assert len(merges) == items - 1
    for merge in merges:
        loss, kept, absorbed = min(
            (likelihood(clusters[a]) + likelihood(clusters[b]) - likelihood(clusters[a] + clusters[b]), a, b)
            for a, b in itertools.combinations(clusters, 2)
        )
        assert merge == (pytest.approx(loss), kept, absorbed)
        clusters[kept] += clusters.pop(absorbed)


def test_identical_items_merge_in_order():
    sums = Counts(1).sums([np.array([[0], [1]])] * 4)
    merges = agglomerate(sums, sums.pooled(np.arange(4), 4)[:, None])
    assert [merge.absorbed > merge.kept and abs(merge.loss) < 1e-9 for merge in merges] == [True] * 3


@pytest.mark.parametrize("objective", [Gaussian(2), Counts(2)])
def test_questions_group_units_by_how_they_begin_and_by_how_they_end(objective):
    rng = np.random.default_rng(2)
    means = {0: (0, 0), 1: (0, 5), 2: (5, 0), 4: (5, 5)}
    contexts = np.array([[0, unit, 0, 0, slot] for unit in means for slot in range(2)], np.int32)
    frames = [objective.draw(rng, means[unit][slot], 50) for unit, slot in contexts[:, [CENTRE, SLOT]]]
    sets = cluster_questions(ContextStats(contexts, objective.sums(frames)), 5)
    assert sorted(map(sorted, sets[:4])) == [[0, 1], [0, 2], [1, 4], [2, 4]]
    assert list(map(sorted, sets[4:])) == [[0], [1], [2], [3], [4]]


def test_a_unit_never_heard_does_not_side_with_the_odd_one_out():
    objective, rng = Gaussian(2), np.random.default_rng(3)
    contexts = np.array([[0, unit, 0, 0, 0] for unit in range(4)], np.int32)
    frames = [objective.draw(rng, mean, 50) for mean in (-20, 0, 1, 5)]
    sets = cluster_questions(ContextStats(contexts, objective.sums(frames)), 5)
    assert list(map(sorted, sets)) == [[1, 2], [0], [1], [2], [3], [4]]
