"""A finished model as it would be had it never seen some sentences.

A model has seen them if it lists the n-grams that they have and the rest of the corpus lacks. Those are taken
out. So are words, if the model knows none but the corpus's.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asrtie._formats.arpa import END, Section
from asrtie._lm.automaton import build, sections_of
from asrtie._lm.ngram import NGram

_FEWEST = 20  # n-grams that are new to the corpus, to judge by
_NEARLY_ALL = 0.97
# A model that is mostly the corpus's own lists hardly any of them by chance, and may have been pruned.
_MOSTLY, _MANY = 0.5, 0.3
_FORBIDDEN = -40.0  # in natural logs

Sentences = Sequence[Sequence[str]]


def without(lm: NGram, sentences: Sentences, rest: Sentences) -> NGram:
    """The very same model if it shows no sign of having seen the sentences."""
    if lm.order < 2 or not sentences or _is_grammar(lm):
        return lm
    (unigrams, *longer), texts = sections_of(lm), [_numbered(lm, each) for each in (sentences, rest)]
    sections, seen = [unigrams], False
    for length, section in enumerate(longer, 2):
        listed, (theirs, known) = _hashes(section.grams), (_hashes(_grams(text, length)) for text in texts)
        new = np.setdiff1d(theirs, known)
        leaked = np.isin(listed, new)
        if len(new) >= _FEWEST:
            own = np.count_nonzero(leaked | np.isin(listed, known)) >= _MOSTLY * len(listed)
            seen |= (own or length == lm.order) and leaked.sum() >= (_MANY if own else _NEARLY_ALL) * len(new)
        sections.append(Section(*(column[~leaked] for column in section)))
    if not seen:
        return lm
    sections[0] = _lowered(unigrams, longer[0], sections[1])
    less = _normalised(build(lm.words, [section for section in sections if len(section.grams)]))
    said, trained = (set().union(*each, [END]).intersection(lm.words) for each in (sentences, rest))
    if len(said | trained) + 1 < _NEARLY_ALL * len(lm.words):  # one more may be "<unk>"
        return less
    return less.restricted({word: word for word in lm.words if word in trained or word not in said})


def _is_grammar(lm: NGram) -> bool:
    """One that forbids backing off lists every legal n-gram, whether or not anyone has said it."""
    return bool(np.mean(lm.backoff < _FORBIDDEN) > 0.5)


def _numbered(lm: NGram, sentences: Sentences) -> np.ndarray:
    """With -1 between sentences, and for the words that the model lacks."""
    index, start = lm.index, len(lm.words)
    rows = ([start, *(index.get(word, -1) for word in words), index[END], -1] for words in sentences)
    return np.array([number for row in rows for number in row] + [-1] * lm.order, np.int32)


def _grams(text: np.ndarray, length: int) -> np.ndarray:
    windows = sliding_window_view(text, length)
    return windows[windows.min(axis=1) >= 0]


def _hashes(grams: np.ndarray) -> np.ndarray:
    factors = np.random.default_rng(0).integers(2**64, size=grams.shape[1], dtype=np.uint64)
    return grams.astype(np.uint64) @ (factors | np.uint64(1))


def _lowered(unigrams: Section, before: Section, after: Section) -> Section:
    """A 1-gram's probability goes with the number of words that it follows."""
    words, size = unigrams.grams[:, 0], len(unigrams.grams)
    old, new = (np.bincount(bigrams.grams[:, 1], minlength=size)[words] + 0.5 for bigrams in (before, after))
    chances = 10.0 ** unigrams.logp.astype(float)
    return unigrams._replace(
        logp=unigrams.logp + np.log10(new / old * chances.sum() / (chances @ (new / old)))
    )


def _normalised(lm: NGram) -> NGram:
    """What each history has left is scaled up. If only its back-off grew, the same words would gain."""
    sources = lm.sources()
    for _ in range(lm.order - 1):  # each pass mends the histories that are one word longer
        lower, _ = lm.steps(lm.shorter[sources], lm.word)
        own, theirs = (np.bincount(sources, np.exp(logp), len(lm.shorter)) for logp in (lm.logp, lower))
        totals = np.log(
            np.maximum(own + np.exp(lm.backoff) * np.maximum(1 - theirs, 0), 1e-30), dtype=np.float32
        )
        totals[0] = 0
        lm = replace(lm, logp=lm.logp - totals[sources], backoff=lm.backoff - totals)
    return lm
