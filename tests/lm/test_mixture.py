"""Tuned, pruned and mixed models, against their definitions."""

from itertools import product

import numpy as np
import pytest

from asrtie._lm import (
    END,
    NGramCounts,
    estimate,
    interpolate,
    kneser_ney,
    mixture_weights,
    numbered,
    vocabulary_of,
)
from asrtie._lm.automaton import sections_of
from asrtie._lm.ngram import sorted_keys

WORDS = vocabulary_of("abcdef")


def sentences(seed, count=60, letters="abcde"):
    """From a Markov chain of the seed's own."""
    rng = np.random.default_rng(seed)
    chain, found = rng.dirichlet(np.full(len(letters), 0.3), len(letters)), []
    for length in rng.integers(1, 9, count):
        found.append([rng.integers(len(letters))])
        for _ in range(length):
            found[-1].append(rng.choice(len(letters), p=chain[found[-1][-1]]))
    return [[letters[number] for number in sentence] for sentence in found]


def chance(lm, history, word):
    state = lm.start if history[:1] == ["<s>"] else 0
    for each in history:
        state = state if each == "<s>" else lm.step(state, lm.index[each])[1] if each in lm.index else 0
    return np.exp(lm.step(state, lm.index[word])[0]) if word in lm.index else 0


def totals(lm, words=None):
    """The sum of each state's probabilities."""
    numbers = [lm.index[word] for word in words or lm.words]
    return [sum(np.exp(lm.step(state, word)[0]) for word in numbers) for state in range(len(lm.shorter))]


@pytest.mark.parametrize("order", [1, 2, 5])
def test_a_text_is_scored_as_its_sentences_are(order):
    lm, other = estimate(sentences(0), WORDS, order), sentences(1, 9, "abcdef")
    assert lm.text_scores(numbered(other, WORDS)).sum() == pytest.approx(sum(map(lm.score, other)), abs=1e-3)


@pytest.mark.parametrize("long_text", [10**6, 10], ids=["whole", "pruned"])
def test_no_nearby_discounts_beat_the_tuned_ones(monkeypatch, long_text):
    monkeypatch.setattr(kneser_ney, "_LONG_TEXT", long_text)
    monkeypatch.setattr(kneser_ney, "_PRIOR_EVENTS", 1e-3)
    monkeypatch.setattr(kneser_ney, "_TUNING_ROUNDS", 600)
    text = sentences(2, 120)
    counts, held_out = (
        NGramCounts(numbered(text[:60], WORDS), WORDS, 3),
        numbered(text[60:] + sentences(3, 9), WORDS),
    )
    tuned = counts.tuned_discounts(held_out)
    best = counts.model(tuned).text_scores(held_out).sum()
    assert best > counts.model().text_scores(held_out).sum() + 1
    for order, size, step in product((1, 2), range(3), (-0.1, 0.1)):
        moved = tuned.copy()
        moved[order, size] = np.clip(moved[order, size] + step, 1e-3, size + 1)
        assert counts.model(moved).text_scores(held_out).sum() < best + 0.02
    assert totals(counts.model(tuned)) == pytest.approx([1] * len(counts.model(tuned).shorter), abs=1e-5)


def test_a_long_text_drops_the_trigrams_that_occur_once(monkeypatch):
    monkeypatch.setattr(kneser_ney, "_LONG_TEXT", 5)
    lm = estimate(["abc", "abd"], WORDS, 3)
    names = np.array([*lm.words, "<s>"])
    assert names[sections_of(lm)[2].grams].tolist() == [["<s>", "a", "b"]]


def test_each_group_of_words_shares_out_a_whole_probability():
    groups = np.array([word in "ef" for word in WORDS], np.int32)
    lm = NGramCounts(numbered(sentences(0), WORDS), WORDS, 1, groups).model()
    assert totals(lm, "ef") + totals(lm, [*"abcd", END]) == pytest.approx([1, 1])


@pytest.mark.parametrize("seed", range(3))
def test_a_mixture_is_the_weighted_sum_where_it_lists_an_n_gram(seed):
    first, second = estimate(sentences(seed, 9), "abcde", 3), estimate(sentences(9, 9, "cdefg"), "cdefg", 2)
    mixed = interpolate([first, second], [0.3, 0.7])
    assert mixed.words == vocabulary_of("abcdefg")
    for lm in (first, second):
        for section in sections_of(lm):
            for *history, word in np.array([*lm.words, "<s>"])[section.grams].tolist():
                wanted = 0.3 * chance(first, history, word) + 0.7 * chance(second, history, word)
                assert chance(mixed, history, word) == pytest.approx(wanted, rel=1e-4)
    assert totals(mixed) == pytest.approx([1] * len(mixed.shorter), abs=1e-4)


def test_weights_are_the_shares_of_the_sources():
    sources = np.array([[0.7, 0.2, 0.1], [0.1, 0.1, 0.8]])
    text = np.repeat(range(3), (np.array([0.25, 0.75]) @ sources * 1000).round().astype(int))
    assert mixture_weights(np.log(sources[:, text])) == pytest.approx([0.25, 0.75], abs=0.005)
    assert mixture_weights(np.zeros((2, 0))).tolist() == [0.5, 0.5]


@pytest.mark.parametrize("size", [9, 1 << 55, 1 << 62])
def test_keys_of_any_size_are_sorted(size):
    keys = np.random.default_rng(0).integers(-size, size, 200)
    ordered, places = sorted_keys(keys)
    assert ordered.tolist() == keys[places].tolist() == sorted(keys) and len(set(places)) == len(keys)
