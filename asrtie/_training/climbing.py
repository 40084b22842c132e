"""Reliable densities for the rare contexts of allophone models.

A density seen in too few frames is replaced by one for a larger context: climb the context tree until
the same unit's densities below the node hold enough frames, and fit one Gaussian to them all. The tree
is given a priori, or clustered here from the bottom up.

A *table* has a row for each tied state: its frames, their sum, and the sum of their squares.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._executor import Executor
from asrtie._forced_alignment.speech import Speech
from asrtie._model.allophones import Allophones
from asrtie._model.context_tree import ContextTree, Node
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.system import Acoustics
from asrtie._training.contexts import gaussian_stats
from asrtie._training.objectives import GaussianStats

Pools = dict[int, tuple[int, ...]]  # for some states, the states whose frames are to give their density


class Family(NamedTuple):
    """The densities that one tree serves, such as the entries of all vowels."""

    name: str
    states: np.ndarray  # int32[base units, leaves]
    tree: ContextTree


def families(allophones: Allophones, acoustics: Acoustics) -> Iterator[Family]:
    units = acoustics.units
    for kind, vowel in (("vowel", True), ("consonant", False)):
        topology = allophones.topology(vowel, units.quiet)
        if own := sorted({units.bases[i] for i, each in enumerate(units.topologies) if each == topology}):
            for name, first, tree in allophones.parts(vowel):
                slots = slice(first, first + len(tree.classes))
                yield Family(f"{kind}-{name}", ~acoustics.tying.roots[own, slots], tree)


def state_stats(acoustics: Acoustics, speech: Speech, executor: Executor) -> GaussianStats:
    stats, tying = gaussian_stats(acoustics.units, speech, executor), acoustics.tying
    assert isinstance(stats.sums, GaussianStats)
    return replace(stats.sums, sums=stats.sums.pooled(tying.lookup(stats.contexts), tying.states))


def distance(stats: GaussianStats, pair: np.ndarray, fewest: float) -> float:
    """Between two contexts, from their table[2, units]: the mean over units of the log likelihood lost
    by pooling them, which weights each Gaussian by its frames. Only units that have `fewest` frames in
    both count; with none, nothing is known, and the distance is infinite."""
    reliable = (pair[:, :, 0] >= max(fewest, 1)).all(axis=0)
    if not reliable.any():
        return math.inf
    (loss,) = stats.losses(np.ascontiguousarray(pair[:, reliable]), 0, np.array([1]))
    return float(loss / reliable.sum())


def clustered(family: Family, stats: GaussianStats, fewest: float) -> Family:
    """With a tree made by merging the two nearest contexts, again and again."""
    tables = {frozenset([leaf]): stats.sums[states] for leaf, states in enumerate(family.states.T)}

    def between(first: Node, second: Node) -> float:
        return distance(stats, np.stack([tables[first], tables[second]]), fewest)

    distances = {pair: between(*pair) for pair in combinations(tables, 2)}
    nodes = []
    while min(distances.values(), default=math.inf) < math.inf:
        first, second = min(distances, key=distances.__getitem__)
        nodes.append(merged := first | second)
        tables[merged] = tables.pop(first) + tables.pop(second)
        distances = {pair: value for pair, value in distances.items() if tables.keys() >= set(pair)}
        distances |= {(other, merged): between(other, merged) for other in tables if other != merged}
    return family._replace(tree=ContextTree.of(family.tree.classes, nodes))


def pools(families: Sequence[Family], frames: np.ndarray, enough: float) -> Pools:
    """For each state with fewer than `enough` frames, those below the first node with enough, or the root."""
    found = {}
    for _, states, tree in families:
        for leaf in range(len(tree.classes)):
            ladder = [sorted(node) for node in tree.climb(leaf)]
            for own in states[frames[states[:, leaf]] < enough]:
                below = next((own[node] for node in ladder if frames[own[node]].sum() >= enough), own)
                if len(below) > 1 and frames[below].any():
                    found[int(own[leaf])] = tuple(below.tolist())
    return found


def reestimated(
    acoustics: Acoustics, stats: GaussianStats, chosen: Pools, settings: EmissionSettings
) -> Acoustics:
    """States that draw on the same frames become one state. The others stay as they are."""
    if not chosen:
        return acoustics
    states, distinct = (
        acoustics.tying.states,
        {pool: i for i, pool in enumerate(dict.fromkeys(chosen.values()))},
    )
    sources = np.arange(states)
    sources[list(chosen)] = [states + distinct[pool] for pool in chosen.values()]
    kept, numbers = np.unique(sources, return_inverse=True)
    table = np.array([stats.sums[list(pool)].sum(axis=0) for pool in distinct])
    assert isinstance(acoustics.emissions, Continuous)
    emissions = _picked(acoustics.emissions, _fitted(table, settings), kept)
    tying = replace(
        acoustics.tying,
        roots=~numbers[~acoustics.tying.roots].astype(np.int32),
        state_frames=emissions.state_frames.astype(np.float32),
    )
    return replace(acoustics, tying=tying, emissions=emissions)


def seeded(
    allophones: Allophones,
    acoustics: Acoustics,
    speech: Speech,
    settings: EmissionSettings,
    executor: Executor,
) -> Acoustics:
    """Every density starts as its unit's for any context, and stays so if its own context never occurs."""
    if not isinstance(acoustics.emissions, Continuous):
        return acoustics
    stats = state_stats(acoustics, speech, executor)
    table, sources = stats.sums.copy(), np.arange(acoustics.tying.states)
    for _, states, _ in families(allophones, acoustics):
        table[states] = table[states].sum(axis=1, keepdims=True)
    heard = table[:, 0] > 0
    sources[heard] = len(sources) + np.arange(heard.sum())
    return replace(
        acoustics, emissions=_picked(acoustics.emissions, _fitted(table[heard], settings), sources)
    )


def _fitted(table: np.ndarray, settings: EmissionSettings) -> Continuous:
    """A Gaussian for each row, smoothed and floored as in training."""
    ones = np.ones((len(table), table.shape[1] // 2), np.float32)
    blank = Continuous(np.arange(len(table) + 1), ones[:, 0], ones, ones)
    return blank.update({"counts": table[:, 0], "sums": table[:, 1:]}, settings)


def _picked(old: Continuous, new: Continuous, states: np.ndarray) -> Continuous:
    """Some states of the two, those of `new` being numbered after those of `old`."""
    first = np.append(old.first, old.first[-1] + new.first[1:])
    rows, first = _ragged.take(np.arange(first[-1]), first, states)
    names = ("counts", "means", "variances")
    return Continuous(
        first, *(np.concatenate([getattr(old, name), getattr(new, name)])[rows] for name in names)
    )
