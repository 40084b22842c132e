"""Decision trees that tie the states of similar contexts.

All the contexts of a root start in one leaf. The leaf whose best question gains the most likelihood is
split, again and again, until there are enough leaves or no split is worth it. Each leaf becomes a tied
state, and since any context can answer the questions, those never seen in training get a state too.

The best question of a leaf depends on that leaf alone. So the promising leaves are searched first, in
parallel, and the splits are then made one by one in exact order of gain.
"""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from asrtie import _ragged
from asrtie._core import vector
from asrtie._executor import Executor
from asrtie._model.tying import CENTRE, SLOT, Tying, value_count
from asrtie._training.objectives import ContextStats

# The work in one call of the compiled search, counted in rows; a leaf's questions cost about as much as
# _LEAF_ROWS rows. It is large enough to hide the cost of a call, and small enough to share among threads.
_BATCH_ROWS = 20_000
_LEAF_ROWS = 150
_SMALLEST_WAVE = 32


class Ask(NamedTuple):
    """Is column `key` of the context one of these values?"""

    name: str
    key: int
    values: frozenset[int]


@dataclass(slots=True)
class _Branch:
    """A leaf, or once it has a node number, a split."""

    rows: np.ndarray
    frames: float
    question: int = -1
    gain: float = 0.0
    children: tuple["_Branch", ...] = ()  # yes and no under the best question, if it has one
    node: int | None = None


@dataclass(frozen=True)
class _Search:
    stats: ContextStats
    keys: np.ndarray
    bits: np.ndarray
    min_frames: float
    path: int


def grow_tree(
    stats: ContextStats,
    asks: Sequence[Ask],
    roots: np.ndarray,
    frozen: Collection[int],
    max_leaves: int,
    min_gain: float,
    min_frames: float,
    executor: Executor,
) -> Tying:
    """Grow the forest, best split first. Of questions that gain the same, the earliest wins.

    `roots[unit, slot]` is a root's number, or -1 where the unit lacks the slot; `frozen` roots are never
    split. A split must gain more than `min_gain` and leave `min_frames` on each side. Every root has at
    least one leaf, even if that makes more than `max_leaves`.
    """
    members = np.zeros((len(asks), -(-value_count(roots) // 64) * 64), np.uint8)
    for row, ask in zip(members, asks, strict=True):
        row[list(ask.values)] = 1
    keys = np.array([ask.key for ask in asks], np.int32)
    bits = np.packbits(members, axis=1, bitorder="little").view("<u8")
    search = _Search(stats, keys, bits, min_frames, vector.current())

    trunks = _trunks(stats, roots)
    growing = [trunk for number, trunk in trunks.items() if number not in frozen]
    most = max_leaves - len(trunks)
    _explore(search, growing, most, min_gain, executor)
    splits = _split_best_first(growing, most, min_gain)

    state_frames: list[float] = []
    nodes = np.zeros((len(splits), 3), np.int32)
    references = np.full(roots.max() + 2, ~0, np.int32)  # the last serves the missing slots
    for number, trunk in trunks.items():
        references[number] = _number_states(trunk, nodes, state_frames)
    used, nodes[:, 0] = np.unique(np.array([split.question for split in splits], int), return_inverse=True)
    return Tying(
        roots=references[roots],
        nodes=nodes,
        keys=keys[used],
        members=np.ascontiguousarray(members[used, : value_count(roots)]),
        names=tuple(asks[question].name for question in used),
        gains=np.array([split.gain for split in splits], np.float32),
        node_frames=np.array([split.frames for split in splits], np.float32),
        state_frames=np.array(state_frames, np.float32),
    )


def _trunks(stats: ContextStats, roots: np.ndarray) -> dict[int, _Branch]:
    """A leaf for each root, in order of number, with the rows that have frames."""
    owners = roots[stats.contexts[:, CENTRE], stats.contexts[:, SLOT]]
    if (owners < 0).any():
        raise ValueError("a context has a slot that its unit lacks")
    frames = stats.sums.frames
    rows = np.flatnonzero(frames > 0).astype(np.int32)
    rows = rows[np.argsort(owners[rows], kind="stable")]
    numbers = sorted(set(roots[roots >= 0].tolist()))
    groups = np.split(rows, np.searchsorted(owners[rows], numbers[1:]))
    return {number: _Branch(own, frames[own].sum()) for number, own in zip(numbers, groups, strict=True)}


def _explore(search: _Search, trunks: list[_Branch], most: int, min_gain: float, executor: Executor) -> None:
    """Search, in waves, every leaf that the `most` best splits can make, and few others.

    A split cannot be made before its ancestors, so its turn is set by the least gain on its path: its
    *rank*. Once `most` known splits outrank a leaf's split, its children need no search.
    """
    best: list[float] = []  # a heap of the `most` highest ranks known
    waiting: list[tuple[float, _Branch]] = []
    wave = [(math.inf, trunk) for trunk in trunks]
    while wave and most > 0:
        _search_leaves(search, [leaf for _, leaf in wave], executor)
        for limit, leaf in wave:
            if leaf.children and leaf.gain > min_gain:
                waiting.append((min(limit, leaf.gain), leaf))
                (heapq.heappush if len(best) < most else heapq.heappushpop)(best, waiting[-1][0])
        waiting = sorted((entry for entry in waiting if entry[0] >= best[0]), key=itemgetter(0), reverse=True)
        # The children of the better half may yet push out the worse half.
        taken = max(len(waiting) // 2, _SMALLEST_WAVE)
        wave = [(rank, child) for rank, leaf in waiting[:taken] for child in leaf.children]
        del waiting[:taken]


def _split_best_first(trunks: list[_Branch], most: int, min_gain: float) -> list[_Branch]:
    """Make up to `most` of the explored splits, and return them in order."""
    splits: list[_Branch] = []
    heap: list[tuple[float, int, _Branch]] = []
    ages = itertools.count()
    newest: Sequence[_Branch] = trunks
    while len(splits) < most:
        for leaf in newest:
            if leaf.children and leaf.gain > min_gain:
                heapq.heappush(heap, (-leaf.gain, next(ages), leaf))
        if not heap:
            break
        best = heapq.heappop(heap)[2]
        best.node = len(splits)
        splits.append(best)
        newest = best.children
    return splits


def _search_leaves(search: _Search, leaves: list[_Branch], executor: Executor) -> None:
    """Give each leaf its best question, and the children that it would have."""
    batches = list(_batches(leaves))
    found = executor.local.map(_search_batch, search, ([leaf.rows for leaf in batch] for batch in batches))
    for batch, (rows, splits) in zip(batches, found, strict=True):
        end = 0
        for leaf, (question, yes_rows, _, gain, yes_frames, no_frames) in zip(
            batch, splits.tolist(), strict=True
        ):
            begin, middle, end = end, end + yes_rows, end + len(leaf.rows)
            leaf.question, leaf.gain = question, gain
            if question >= 0:
                leaf.children = (
                    _Branch(rows[begin:middle], yes_frames),
                    _Branch(rows[middle:end], no_frames),
                )


def _batches(leaves: list[_Branch]) -> Iterator[list[_Branch]]:
    begin = work = 0
    for end, leaf in enumerate(leaves, 1):
        work += len(leaf.rows) + _LEAF_ROWS
        if work >= _BATCH_ROWS or end == len(leaves):
            yield leaves[begin:end]
            begin, work = end, 0


def _search_batch(search: _Search, leaves: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    rows = np.concatenate(leaves)
    bounds = _ragged.offsets([len(leaf) for leaf in leaves])
    return rows, search.stats.sums.best_splits(
        search.stats.contexts, search.keys, search.bits, search.min_frames, rows, bounds, search.path
    )


def _number_states(trunk: _Branch, nodes: np.ndarray, state_frames: list[float]) -> int:
    """Append a tree's leaves to the states, yes before no, link its nodes, and return its reference."""
    top = np.zeros(1, np.int32)
    stack = [(trunk, top, 0)]
    while stack:
        branch, parent, column = stack.pop()
        if branch.node is None:
            parent[column] = ~len(state_frames)
            state_frames.append(branch.frames)
        else:
            parent[column] = branch.node
            yes, no = branch.children
            stack += [(no, nodes[branch.node], 2), (yes, nodes[branch.node], 1)]
    return int(top[0])
