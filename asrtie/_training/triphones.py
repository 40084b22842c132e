"""Generalised triphones: whole models tied bottom-up, with no questions.

Every triphone seen in training starts as a model of its own. The two models of one base unit that lose
the least likelihood by sharing all their states are merged, again and again, until few enough are left.
A triphone that training never saw is in no cluster. It falls back on its unit's context-independent
states, which are trained alongside on all the unit's frames.

As neighbours, all pauses and noises count as silence. The position in the word plays no part.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from asrtie._executor import Executor
from asrtie._model.tying import CENTRE, LEFT, RIGHT, SLOT, Tying, value_count
from asrtie._model.units import Units
from asrtie._training.cluster import Merge, agglomerate
from asrtie._training.objectives import ContextStats

_UNSEEN = -1


class Triphones(NamedTuple):
    contexts: np.ndarray  # int[triphones, 3]: left, centre and right units
    clusters: np.ndarray  # int[triphones]: the model of each


def generalise(stats: ContextStats, units: Units, models: int, executor: Executor) -> tuple[Tying, Triphones]:
    """Each base unit that was heard keeps at least one model, even if that makes more than `models`."""
    speech, bases = np.array(units.speech), np.array(units.bases)
    rows = np.flatnonzero(speech[stats.contexts[:, CENTRE]] & (stats.sums.frames > 0))
    heard = stats.contexts[rows, : RIGHT + 1]
    contexts, owners = np.unique(heard * speech[heard], axis=0, return_inverse=True)
    triphone_of = np.full(len(stats.contexts), _UNSEEN)
    triphone_of[rows] = owners.ravel()

    base_of = bases[contexts[:, CENTRE]]
    families = [np.flatnonzero(base_of == base) for base in np.unique(base_of)]
    merges = executor.map(_merges, (stats, triphone_of), families)
    parents = np.arange(len(contexts))
    for merge in islice(heapq.merge(*merges), max(len(contexts) - models, 0)):
        parents[merge.absorbed] = merge.kept
    for triphone, parent in enumerate(parents):  # a parent comes before its children
        parents[triphone] = parents[parent]
    triphones = Triphones(contexts, np.unique(parents, return_inverse=True)[1])

    tying = _tying(triphones, units)
    frames = np.bincount(tying.lookup(stats.contexts), stats.sums.frames, tying.states)
    spared = np.flatnonzero(tying.fallbacks >= 0)
    np.add.at(frames, tying.fallbacks[spared], frames[spared])
    return replace(tying, state_frames=frames.astype(np.float32)), triphones


def _merges(shared: tuple[ContextStats, np.ndarray], family: np.ndarray) -> list[Merge]:
    """All the merges among some triphones, in order."""
    stats, triphone_of = shared
    own = np.isin(triphone_of, family)
    slots = int(stats.contexts[own, SLOT].max()) + 1
    cells = len(family) * slots
    groups = np.where(own, np.searchsorted(family, triphone_of) * slots + stats.contexts[:, SLOT], cells)
    table = stats.sums.pooled(groups, cells + 1)[:cells].reshape(len(family), slots, -1)
    return [
        Merge(loss, int(family[kept]), int(family[absorbed]))
        for loss, kept, absorbed in agglomerate(stats.sums, table)
    ]


def _tying(triphones: Triphones, units: Units) -> Tying:
    """The context-independent states come first, and then each model's."""
    (contexts, clusters), plain, count = triphones, units.untied(), len(units.names)
    fallbacks, first_state = [-1] * plain.states, []
    for unit in contexts[np.unique(clusters, return_index=True)[1], CENTRE]:
        first_state.append(len(fallbacks))
        fallbacks += (~plain.roots[unit, : units.topologies[unit].slots]).tolist()

    heard_as = np.arange(count) * units.speech
    roots, forest, used = plain.roots.copy(), [np.zeros((0, 3), np.int32)], 0
    for unit in np.unique(contexts[:, CENTRE]):
        own = contexts[:, CENTRE] == unit
        grid = np.full((count, count), _UNSEEN)
        grid[contexts[own, LEFT], contexts[own, RIGHT]] = clusters[own]
        tree = _search_tree(grid[np.ix_(heard_as, heard_as)])
        children = tree[:, 1:]
        for slot in range(units.topologies[unit].slots):
            leaves = np.array([plain.roots[unit, slot], *(~(state + slot) for state in first_state)])
            references = np.where(children >= 0, children + used, leaves[~np.minimum(children, -1)])
            forest.append(np.column_stack([tree[:, 0], references]).astype(np.int32))
            roots[unit, slot], used = used, used + len(tree)

    up_to = np.tri(count, value_count(roots), dtype=np.uint8)
    return Tying(
        roots,
        nodes=np.concatenate(forest),
        keys=np.repeat(np.array([LEFT, RIGHT], np.int32), count),
        members=np.vstack([up_to, up_to]),
        names=tuple(f"{side}_UpTo_{name}" for side in "LR" for name in units.names),
        gains=np.zeros(used, np.float32),
        node_frames=np.zeros(used, np.float32),
        state_frames=np.zeros(len(fallbacks), np.float32),
        fallbacks=np.array(fallbacks, np.int32),
    )


def _search_tree(grid: np.ndarray) -> np.ndarray:
    """A binary search of grid[left, right], as a tying's nodes. Model m is the leaf ~(m + 1).

    Question k asks whether the left neighbour's number is at most k; the right neighbour's follow them.
    """
    nodes: list[tuple[int, int, int]] = []

    def search(starts: list[int], first_question: int, found: Callable[[int], int]) -> int:
        if len(starts) == 1:
            return found(starts[0])
        number, middle = len(nodes), len(starts) // 2
        nodes.append((0, 0, 0))
        yes, no = (search(half, first_question, found) for half in (starts[:middle], starts[middle:]))
        nodes[number] = first_question + starts[middle] - 1, yes, no
        return number

    def in_row(left: int) -> int:
        row = grid[left]
        return search(_runs(row[:, None]), len(grid), lambda right: ~(int(row[right]) + 1))

    if (top := search(_runs(grid), 0, in_row)) < 0:  # one model for every context still needs a root
        nodes.append((0, top, top))
    return np.array(nodes)


def _runs(rows: np.ndarray) -> list[int]:
    """Where each run of equal rows starts."""
    return [0, *(np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1).tolist()]
