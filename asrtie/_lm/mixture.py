"""Linear interpolation of n-gram models, as one back-off model.

Each n-gram that any model lists gets the weighted sum of their probabilities. The back-off weights are
then set so that each history's probabilities sum to 1.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from asrtie._formats.arpa import START, Section
from asrtie._lm.automaton import build, sections_of, tree_of
from asrtie._lm.ngram import NGram, vocabulary_of

_ROUNDS = 50
_LEAST_WEIGHT = 0.02  # so that no model's words become impossible
_TINY = 1e-6  # of a history's probability: less is rounding


def mixture_weights(scores: np.ndarray) -> np.ndarray:
    """The weights under which a text is likeliest, from its log probabilities [models, tokens]."""
    chances, weights = np.exp(scores - scores.max(axis=0)), np.full(len(scores), 1 / len(scores))
    for _ in range(_ROUNDS if scores.size else 0):
        weights = np.maximum(weights * (chances / (weights @ chances)).mean(axis=1), _LEAST_WEIGHT)
        weights /= weights.sum()
    return weights


def interpolate(models: Sequence[NGram], weights: Sequence[float] | np.ndarray) -> NGram:
    """A model over all their words."""
    if len(models) == 1:
        return models[0]
    words = vocabulary_of(word for lm in models for word in lm.words)
    width = len(words) + 1
    keys, bounds = _union(models, words)
    parent, word = keys // width, (keys % width).astype(np.int32)
    own, lower = np.zeros(
        (2, len(keys))
    )  # of each n-gram's word: after its history, and after all but its first
    for lm, weight in zip(models, weights, strict=True):
        theirs = np.array([lm.index.get(each, -1) for each in (*words, START)], np.int32)[word]
        states, shortened = np.zeros((2, len(keys)), np.int32)
        for length, (low, high) in enumerate(pairwise(bounds[1:]), 1):
            logp, states[low:high] = lm.steps(states[parent[low:high]], theirs[low:high])
            own[low:high] += weight * np.exp(logp)
            if length == 1:
                states[width] = lm.start
            else:
                logp, shortened[low:high] = lm.steps(shortened[parent[low:high]], theirs[low:high])
                lower[low:high] += weight * np.exp(logp)
    left = [np.maximum(1 - np.bincount(parent[1:], each[1:], len(keys)), _TINY) for each in (own, lower)]
    backoff, logp = np.log10(left[0] / left[1]), np.log10(np.maximum(own, 1e-99))
    sections, grams = [], np.zeros((1, 0), np.int32)
    for before, low, high in zip(bounds, bounds[1:], bounds[2:], strict=False):
        grams = np.column_stack([grams[parent[low:high] - before], word[low:high]])
        sections.append(Section(grams, logp[low:high], backoff[low:high]))
    return build(words, sections)


def _union(models: Sequence[NGram], words: tuple[str, ...]) -> tuple[np.ndarray, list[int]]:
    """The tree of all their n-grams: its keys, and where those of each length begin."""
    index = {word: number for number, word in enumerate((*words, START))}
    listed: list[list[np.ndarray]] = [[] for _ in range(max(lm.order for lm in models))]
    for lm in models:
        numbers = np.array([index[word] for word in (*lm.words, START)], np.int32)
        for grams, section in zip(listed, sections_of(lm), strict=False):
            grams.append(numbers[section.grams])
    sections = [Section(grams, *np.zeros((2, len(grams)), np.float32)) for grams in map(np.vstack, listed)]
    keys, _, _, bounds = tree_of(sections, len(index))
    return keys, bounds
