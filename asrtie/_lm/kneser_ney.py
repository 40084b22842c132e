"""Interpolated modified Kneser-Ney estimation (Chen and Goodman, 1998).

Each n-gram gives up a discount, one of three by its count, and the mass so freed is shared out as the
next lower order would. Lower orders count the distinct words that an n-gram follows, rather than its
occurrences. Below the 1-grams lies the uniform distribution, so a word never seen is still possible.

A text is an array of word numbers, with "<s>" (number len(words)) before each sentence and "</s>" after it.
"""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from asrtie._formats.arpa import END, Section
from asrtie._lm.automaton import build
from asrtie._lm.ngram import NGram, find, sorted_keys, uniform, vocabulary_of

FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
_CLASSES = np.arange(1, 4)  # of counts: 1, 2 and more
_LONG_TEXT = 500_000  # tokens; beyond it, n-grams of three words or more must occur twice to be kept
_TUNING_ROUNDS = 40
_PRIOR_EVENTS = 3  # held-out tokens that the formula's discounts count for


class _Level(NamedTuple):
    """The distinct n-grams of one order."""

    history: np.ndarray  # the n-gram without its last word, as a row of the level below
    word: np.ndarray
    suffix: np.ndarray  # the n-gram without its first word
    counts: np.ndarray  # of its occurrences, or of the words that it follows
    kept: np.ndarray  # the others give all their mass to the order below


def estimate(sentences: Iterable[Sequence[str]], vocabulary: Iterable[str], order: int) -> NGram:
    """A model over the whole vocabulary. Words outside it are left out of the sentences."""
    words = vocabulary_of(vocabulary)
    text = numbered(sentences, words)
    return NGramCounts(text, words, order).model() if len(text) else uniform(words)


def numbered(sentences: Iterable[Sequence[str]], words: Sequence[str]) -> np.ndarray:
    """The sentences as a text, without the words that are not listed."""
    start, end = len(words), words.index(END)
    index = {word: number for number, word in enumerate(words) if word != END}
    text = []
    for sentence in sentences:
        text += [start, *[index[word] for word in sentence if word in index], end]
    return np.array(text, np.int32)


class NGramCounts:
    """The n-grams of a text.

    `groups` numbers sets of words that never compete for a place, as the pieces that start a word and those
    that continue one. The 1-grams of each group sum to 1, so a search must keep the groups apart.
    """

    def __init__(
        self, text: np.ndarray, words: tuple[str, ...], order: int, groups: np.ndarray | None = None
    ) -> None:
        self._words, self._width = words, len(words) + 1
        groups = np.zeros(len(words), np.int32) if groups is None else groups
        self._floor = 1 / np.bincount(groups)
        self._levels = _count(text, np.append(groups, 0).astype(np.int32), order)

    def usual_discounts(self) -> np.ndarray:
        """[orders, 3]"""
        return np.array([discounts(level.counts) for level in self._levels])

    def model(self, chosen: np.ndarray | tuple[()] = ()) -> NGram:
        """The model under these discounts, and the usual ones for the orders that they lack."""
        sections: list[Section] = []
        probability, grams = self._floor, np.zeros((len(self._floor), 0), np.int32)
        kept, rows = np.ones(len(probability), bool), np.arange(len(probability))
        for level, three in zip(
            self._levels, chain(chosen, self.usual_discounts()[len(chosen) :]), strict=False
        ):
            discount = np.where(level.kept, np.append(0, three)[np.minimum(level.counts, 3)], level.counts)
            total = np.bincount(level.history, level.counts, len(probability))
            freed = np.bincount(level.history, discount, len(probability))
            weight = np.divide(freed, total, out=np.ones_like(total), where=total > 0)
            own = (level.counts - discount) / np.maximum(total, 1)[level.history]
            probability = own + weight[level.history] * probability[level.suffix]
            if sections:
                sections[-1].backoff[:] = np.log10(weight[kept])
            kept = level.kept
            grams = np.column_stack([grams[rows[level.history[kept]]], level.word[kept]])
            rows = np.cumsum(kept) - 1
            sections.append(Section(grams, np.log10(probability[kept]), np.zeros(len(grams))))
        return build(self._words, [section for section in sections if len(section.grams)])

    def tuned_discounts(self, held_out: np.ndarray) -> np.ndarray:
        """The discounts under which another text is likeliest.

        A discount splits a count into a part that is kept and one that is passed down, so EM finds it
        as it finds a mixture's weights.
        """
        if not len(held_out):
            return self.usual_discounts()
        usual, evidence = self.usual_discounts(), self._evidence(held_out)
        floor = self._floor[self._levels[0].history[held_out[held_out != len(self._words)]]]
        chosen = usual.copy()
        for _ in range(_TUNING_ROUNDS):
            probabilities, weights = [floor], []
            for (own, classes, shares, forced), three in zip(evidence, chosen, strict=True):
                weights.append(forced + three @ shares)
                probabilities.append(own - three @ classes + weights[-1] * probabilities[-1])
            slope = 1 / probabilities.pop()
            for order, (_, classes, shares, _) in reversed(list(enumerate(evidence))):
                prior = _PRIOR_EVENTS * usual[order] / _CLASSES
                passed = chosen[order] * (shares @ (slope * probabilities[order])) + prior
                stayed = (_CLASSES - chosen[order]) * (classes @ slope) + _PRIOR_EVENTS - prior
                chosen[order] = _CLASSES * passed / (passed + stayed)
                slope = slope * weights[order]
        return chosen

    def _evidence(self, text: np.ndarray) -> list[tuple[np.ndarray, ...]]:
        """For each order and each token of a text, over the total count of its history: its n-gram's count,
        that count's class [3, tokens], how many n-grams of each class the history has [3, tokens], and the
        counts that are not kept. A history that was never seen passes everything down."""
        places = np.flatnonzero(text != len(self._words))
        evidence: list[tuple[np.ndarray, ...]] = []
        rows, histories = text.astype(np.int64), self._levels[0].history[text]
        for length, level in enumerate(self._levels, 1):
            if length > 1:
                histories = np.roll(rows, 1)
                keys = level.history.astype(np.int64) * self._width + level.word
                rows = np.where(histories < 0, -1, find(keys, histories * self._width + text))
            size = max(level.history.max(), histories.max()) + 2  # the last is empty, and serves for -1
            row, history, counts = rows[places], histories[places], level.counts * level.kept
            total = np.bincount(level.history, level.counts, size)[history]
            share, count = 1 / np.maximum(total, 1), np.where(row < 0, 0, counts[row])
            classes = np.minimum(count, 3) == _CLASSES[:, None]
            members = [np.bincount(level.history[np.minimum(counts, 3) == n], None, size) for n in _CLASSES]
            forced = 1 - np.bincount(level.history, counts, size)[history] * share
            evidence.append(
                (count * share, classes * share, [each[history] for each in members] * share, forced)
            )
        return evidence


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


def _count(text: np.ndarray, groups: np.ndarray, order: int) -> list[_Level]:
    """The n-grams of each order that occurs, and all 1-grams. The history of a 1-gram is its group."""
    width, start = len(groups), len(groups) - 1
    counts = np.bincount(text[text != start], minlength=width)
    levels = [_Level(groups, np.arange(width, dtype=np.int32), groups, counts, np.ones(width, bool))]
    rows = text  # of the n-gram that ends at each place, or -1
    for length in range(2, order + 1):
        places = (np.flatnonzero((rows[:-1] >= 0) & (text[1:] != start)) + 1).astype(np.int32)
        if not len(places):
            break
        keys, by_key = sorted_keys(rows[places - 1].astype(np.int64) * width + text[places])
        places, new = places[by_key], np.diff(keys, prepend=-1) > 0
        last, counts = places[new], np.diff(np.flatnonzero(new), append=len(new)).astype(np.int32)
        kept = counts > (length > 2 and len(text) > _LONG_TEXT)
        # Nothing comes before "<s>", so n-grams that begin with it keep their counts.
        contexts = np.bincount(rows[last], minlength=len(levels[-1].counts))
        np.copyto(levels[-1].counts, contexts, "unsafe", contexts > 0)
        levels.append(_Level(rows[last - 1], text[last], rows[last], counts, kept))
        rows = np.full(len(text), -1, np.int32)
        rows[places] = np.cumsum(new, dtype=np.int32) - 1
    return levels
