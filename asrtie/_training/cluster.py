"""Bottom-up clustering: merge the two clusters that lose the least likelihood, again and again.

An item has one or more *parts*, such as the states of a unit. Merging pools them part by part.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asrtie._model.tying import CENTRE, SLOT
from asrtie._training.objectives import ContextStats, Sums


class Merge(NamedTuple):
    """A cluster goes by its lowest item, so kept < absorbed."""

    loss: float
    kept: int
    absorbed: int


def agglomerate(sums: Sums, table: np.ndarray) -> Iterator[Merge]:
    """The merges, in order, that join table[items, parts] into one cluster, under the objective of `sums`.

    To cluster several groups of items at once but never across them, heapq.merge their merges.
    """
    table = np.array(table, order="C")
    items = len(table)
    if items < 2:
        return
    losses = np.full((items, items), np.inf)
    for item in range(items - 1):
        later = np.arange(item + 1, items)
        losses[item, later] = losses[later, item] = sums.losses(table, item, later)
    least = losses.min(axis=1)
    alive = np.arange(items)
    while len(alive) > 1:
        kept = int(least.argmin())
        absorbed = int(losses[kept].argmin())
        yield Merge(float(least[kept]), kept, absorbed)
        table[kept] += table[absorbed]
        alive = alive[alive != absorbed]
        others = alive[alive != kept]
        stale = (least == losses[kept]) | (least == losses[absorbed])
        losses[absorbed] = losses[:, absorbed] = np.inf
        losses[kept, others] = losses[others, kept] = sums.losses(table, kept, others)
        least = np.minimum(least, losses[kept])
        stale &= np.isfinite(least)
        least[stale] = losses[stale].min(axis=1)


def cluster_questions(stats: ContextStats, units: int) -> list[frozenset[int]]:
    """Sets of units that sound alike, largest first, to ask about when no phonetic classes are given.

    A left neighbour shapes a unit by how it ends, and a right neighbour by how it begins. So units are
    clustered three times: whole, by their last slots, and by their first. Every cluster on the way is a
    set, and so is every single unit.
    """
    centres, slots = stats.contexts[:, CENTRE], stats.contexts[:, SLOT]
    width = int(slots.max(initial=0)) + 1
    table = stats.sums.pooled(centres * width + slots, units * width).reshape(units, width, -1)
    heard = table[:, :, 0] > 0
    seen = np.flatnonzero(heard.any(axis=1))
    ends = [np.flatnonzero(heard[unit]) for unit in seen]
    # Units differ in their number of slots, but each has a first, a middle and a last.
    picks = np.array([(own[0], own[len(own) // 2], own[-1]) for own in ends], np.int64).reshape(-1, 3)
    whole = table[seen[:, None], picks]

    everyone = frozenset(seen.tolist())
    sets = dict.fromkeys(frozenset([unit]) for unit in range(units))
    for parts in (whole, whole[:, 2:], whole[:, :1]):
        clusters = [frozenset([unit]) for unit in seen.tolist()]
        for merge in agglomerate(stats.sums, parts):
            clusters[merge.kept] |= clusters[merge.absorbed]
            # A set and its complement divide the seen units alike. With the smaller, a unit never heard
            # answers as most units do, and not as silence does.
            if smaller := min(clusters[merge.kept], everyone - clusters[merge.kept], key=len):
                sets[smaller] = None
    return sorted(sets, key=len, reverse=True)
