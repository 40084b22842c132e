"""Interpolated modified Kneser-Ney estimation (Chen and Goodman, 1998).

Each n-gram gives up a discount, one of three by its count, and the mass so freed is shared out as the
next lower order would. Lower orders count the distinct words that an n-gram follows, rather than its
occurrences. Below the 1-grams lies the uniform distribution, so a word never seen is still possible.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from asrtie._formats.arpa import END, Section
from asrtie._lm.automaton import build
from asrtie._lm.ngram import NGram, uniform, vocabulary_of

FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)


class _Level(NamedTuple):
    """The distinct n-grams of one order."""

    grams: np.ndarray
    counts: np.ndarray
    history: np.ndarray  # the n-gram without its last word, as a row of the level below
    suffix: np.ndarray  # and without its first


def estimate(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str], order: int) -> NGram:
    """A model over the whole vocabulary. Words outside it are left out of the sentences."""
    words = vocabulary_of(vocabulary)
    start, end = len(words), words.index(END)
    index = {word: number for number, word in enumerate(words) if word != END}
    text = []
    for sentence in sentences:
        text += [start, *[index[word] for word in sentence if word in index], end]
    if not text:
        return uniform(words)

    levels = _count(np.array(text, np.int32), start, order)
    sections: list[Section] = []
    probability = np.array([1 / len(words)])
    for length, level in enumerate(levels, 1):
        counts = level.counts
        if length < len(
            levels
        ):  # nothing comes before "<s>", so n-grams that begin with it keep their counts
            contexts = np.bincount(levels[length].suffix, minlength=len(counts))
            counts = np.where(level.grams[:, 0] == start, counts, contexts)
        discount = np.array([0, *discounts(counts)])[np.minimum(counts, 3)]
        total = np.bincount(level.history, counts, len(probability))
        freed = np.bincount(level.history, discount, len(probability))
        weight = np.divide(freed, total, out=np.ones_like(total), where=total > 0)
        own = (counts - discount) / total[level.history]
        probability = own + weight[level.history] * probability[level.suffix]
        if sections:
            sections[-1].backoff[:] = np.log10(weight)
        sections.append(Section(level.grams, np.log10(probability), np.zeros(len(counts))))
    return build(words, sections)


def discounts(counts: np.ndarray) -> tuple[float, ...]:
    """The discounts for counts of 1, 2 and more.

    Their formula needs many rare n-grams. Tiny texts and the low orders of phone models have few, and
    could get a discount that is negative or undefined; those get fixed discounts.
    """
    seen = np.bincount(np.minimum(counts, 5), minlength=6)
    if not seen[1:5].all():
        return FALLBACK_DISCOUNTS
    ratio = seen[1] / (seen[1] + 2 * seen[2])
    found = tuple(float(n - (n + 1) * ratio * seen[n + 1] / seen[n]) for n in (1, 2, 3))
    return found if min(found) > 0 else FALLBACK_DISCOUNTS


def _count(text: np.ndarray, start: int, order: int) -> list[_Level]:
    """The n-grams of each order that occurs, and all 1-grams."""
    width = start + 1
    root = np.zeros(width, np.int64)
    unigrams = np.arange(width, dtype=np.int32)[:, None]
    levels = [_Level(unigrams, np.bincount(text[text != start], minlength=width), root, root)]
    rows = text.astype(np.int64)  # of the n-gram that ends at each place, or -1
    for _ in range(order - 1):
        places = np.flatnonzero((rows[:-1] >= 0) & (text[1:] != start)) + 1
        if not len(places):
            break
        keys = rows[places - 1] * width + text[places]
        _, firsts, inverse, counts = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        history, last = rows[places[firsts] - 1], places[firsts]
        levels.append(
            _Level(np.column_stack([levels[-1].grams[history], text[last]]), counts, history, rows[last])
        )
        rows = np.full(len(text), -1, np.int64)
        rows[places] = inverse
    return levels
