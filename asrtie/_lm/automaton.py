"""From lists of n-grams to the back-off automaton, and back.

The n-grams form a tree. Node 0 is the empty history, and the node for "history, word" has the key
history's node * width + word. Nodes are numbered by length and then by key, so all keys are sorted
and one binary search finds any n-gram. "<s>" is the last word: number width - 1.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from asrtie import _ragged
from asrtie._formats.arpa import END, Section
from asrtie._lm.ngram import NGram, find

LN_10 = np.float32(np.log(10))


def build(words: tuple[str, ...], sections: Sequence[Section]) -> NGram:
    """The automaton of the n-grams, in which "<s>" is word number len(words). Every word needs a 1-gram."""
    width, end = len(words) + 1, words.index(END)
    keys, logp, backoff, bounds = tree_of([_reachable(part, width - 1, end) for part in sections], width)
    parent, word = (keys // width).astype(np.int32), (keys % width).astype(np.int32)
    backoff[bounds[-2] :] = 0
    backoff[word == end] = 0
    is_state = backoff != 0
    is_state[parent[1:]] = True

    suffix = np.zeros(len(keys), np.int32)  # the longest proper suffix that is a node
    state = np.cumsum(is_state, dtype=np.int32) - np.int32(1)  # of the longest suffix that is a state
    for length, (low, high) in enumerate(pairwise(bounds[1:]), 1):
        nodes = np.arange(low, high, dtype=np.int32)
        if length > 1:
            suffix[nodes], paid = _back_off(keys, suffix, backoff, parent[nodes], word[nodes], width)
            implied = np.isnan(logp[low:high])
            logp[nodes[implied]] = paid[implied] + logp[suffix[nodes[implied]]]
        plain = nodes[~is_state[low:high]]
        state[plain] = state[suffix[plain]]

    arcs = np.ones(len(keys), bool)
    arcs[[0, width]] = False  # the root, and "<s>"
    sizes = np.bincount(state[parent[arcs]], minlength=np.count_nonzero(is_state))
    return NGram(
        words,
        order=len(sections),
        start=int(state[width]),
        first=_ragged.offsets(sizes),
        word=word[arcs],
        logp=logp[arcs] * LN_10,
        next=state[arcs],
        backoff=backoff[is_state] * LN_10,
        shorter=state[suffix[is_state]],
    )


def _reachable(section: Section, start: int, end: int) -> Section:
    """Without the n-grams that run across sentences, which some tools write."""
    crossing = (section.grams[:, 1:] == start).any(1) | (section.grams[:, :-1] == end).any(1)
    return Section(*(column[~crossing] for column in section)) if crossing.any() else section


def tree_of(sections: list[Section], width: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[int]]:
    """Each node's key, log probability and back-off weight, and where the nodes of each length begin.

    A pruned model may lack the history of an n-gram. That history gets a node too, with a NaN probability.
    """
    keys, logp, backoff = [np.array([-1], np.int64)], [np.zeros(1, np.float32)], [np.zeros(1, np.float32)]
    bounds = [0, 1]
    nodes = [np.zeros(len(part.grams), np.int64) for part in sections]  # of each n-gram's words so far
    for position, section in enumerate(sections):
        for prefix, part in zip(nodes[position:], sections[position:], strict=True):
            prefix *= width
            prefix += part.grams[:, position]
        listed, rows = np.unique(nodes[position], return_index=True)
        level = listed if position else np.arange(width)
        for prefix in nodes[position + 1 :]:
            level = _including(level, prefix)
        for prefix in nodes[position + 1 :]:
            prefix[:] = find(level, prefix) + bounds[-1]
        places = np.searchsorted(level, listed)
        keys.append(level)
        logp.append(np.full(len(level), np.nan, np.float32))
        backoff.append(np.zeros(len(level), np.float32))
        logp[-1][places], backoff[-1][places] = section.logp[rows], section.backoff[rows]
        bounds.append(bounds[-1] + len(level))
    return np.concatenate(keys), np.concatenate(logp), np.concatenate(backoff), bounds


def _including(keys: np.ndarray, more: np.ndarray) -> np.ndarray:
    merged = np.sort(np.concatenate([keys, more]))
    return merged[np.diff(merged, prepend=-1) > 0]


def _back_off(
    keys: np.ndarray,
    suffix: np.ndarray,
    backoff: np.ndarray,
    history: np.ndarray,
    word: np.ndarray,
    width: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Shorten each history until its word follows it: the nodes so found, and the weights paid on the way."""
    found, paid = np.zeros(len(word), np.int32), np.zeros(len(word), np.float32)
    rows = np.arange(len(word))
    while len(rows):
        paid[rows] += backoff[history]
        history = suffix[history]
        found[rows] = find(keys, history.astype(np.int64) * width + word[rows])
        missing = found[rows] < 0
        rows, history = rows[missing], history[missing]
    return found, paid


def sections_of(lm: NGram) -> list[Section]:
    """The n-grams of an automaton, numbered as `build` takes them."""
    size, sources = len(lm.words), lm.sources()
    grams = np.arange(size + 1, dtype=np.int32)[:, None]
    logp, targets = np.append(lm.logp[:size] / LN_10, -99), np.append(lm.next[:size], lm.start)
    visited = np.zeros(len(lm.shorter), bool)
    visited[0] = True
    sections = []
    for _ in range(lm.order):
        new = ~visited[targets]  # the shortest n-gram that leads to a state is that state's history
        visited[targets] = True
        sections.append(Section(grams, logp, np.where(new, lm.backoff[targets] / LN_10, 0)))
        row_of_state = np.full(len(visited), -1)
        row_of_state[targets[new]] = np.flatnonzero(new)
        arcs = np.flatnonzero(row_of_state[sources] >= 0)
        grams = np.column_stack([grams[row_of_state[sources[arcs]]], lm.word[arcs]])
        logp, targets = lm.logp[arcs] / LN_10, lm.next[arcs]
    return sections
