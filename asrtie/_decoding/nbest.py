"""The N likeliest word sequences of a lattice.

The search runs backwards from the end. The best score from the start to each node is known exactly, so
partial paths leave the queue in the order of their best completions, and sequences come out best first.
"""

import heapq
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from asrtie._graph.builder import NONE

Ranked = list[tuple[float, tuple[str, ...]]]  # a log score less the best one's, and the words


def n_best(
    lattice: np.ndarray,
    words: Sequence[str],
    weights: tuple[float, float],
    count: int,
    written: Callable[[Sequence[str]], Sequence[str]] = tuple,
) -> Ranked:
    """Up to `count` sequences that are `written` differently.

    `words` names the labels; those named "" leave no trace.
    """
    labels = lattice["word"].tolist()
    steps = lattice["acoustic"] + weights[0] * lattice["language"].astype(float)
    steps -= weights[1] * (lattice["word"] != NONE)[:, None]
    ways = [
        [(source, score) for source, score in zip(sources, scores, strict=True) if source != NONE]
        for sources, scores in zip(lattice["sources"].tolist(), steps.tolist(), strict=True)
    ]
    best: list[float] = []
    for into in ways:
        best.append(max((best[source] + score for source, score in into), default=0.0))

    found: dict[tuple[str, ...], float] = {}
    queue: list[tuple[float, int, tuple[str, ...]]] = [(0.0, len(labels) - 1, ())]
    seen = set()
    while queue and len(found) < count:
        loss, node, after = heapq.heappop(queue)
        if (node, after) in seen:
            continue
        seen.add((node, after))
        if node == 0:
            found.setdefault(tuple(written(after)), 0 - loss)
        if labels[node] != NONE and words[labels[node]]:
            after = (words[labels[node]], *after)
        for source, score in ways[node]:
            heapq.heappush(queue, (loss + (best[node] - (best[source] + score)), source, after))
    return [(score, sequence) for sequence, score in found.items()]


def joined(parts: Sequence[Ranked], count: int) -> Ranked:
    """The best sequences of a recording, from those of its pieces."""
    whole: Ranked = [(0.0, ())]
    for part in parts:
        pairs = heapq.nlargest(count, product(whole, part), key=lambda pair: pair[0][0] + pair[1][0])
        scores: dict[tuple[str, ...], float] = {}
        for (score, words), (more, later) in pairs:
            scores.setdefault(words + later, score + more)
        whole = [(score, words) for words, score in scores.items()]
    return whole
