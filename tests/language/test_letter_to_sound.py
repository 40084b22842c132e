import random
import re

import numpy as np
import pytest

from asrtie._language.graphones import cut
from asrtie._language.letter_to_sound import LetterToSound


def speak(word):
    """A made-up spelling with a digraph, a letter for two units, a context rule and a silent letter."""
    for letters, units in [("sh", "S"), ("x", "ks"), ("c(?=[ei])", "s"), ("c", "k"), ("e$", "")]:
        word = re.sub(letters, units, word)
    return tuple(word)


def lexicon(count):
    rng = random.Random(0)
    syllables = [onset + vowel for onset in ["sh", "x", "c", "t", "m", "s"] for vowel in "aeio"]
    words = dict.fromkeys("".join(rng.choices(syllables, k=rng.randint(2, 4))) for _ in range(count))
    return {word: [speak(word)] for word in words}


@pytest.fixture(scope="module")
def model():
    return LetterToSound.train(dict(list(lexicon(900).items())[:600]))


def test_a_regular_spelling_is_learned(model):
    held_out = list(lexicon(900).items())[600:]
    assert len(held_out) > 100
    assert [word for word, truth in held_out if model.guess(word) != truth] == []


def test_cutting_keeps_every_letter_and_unit():
    entries = [(word, variants[0]) for word, variants in lexicon(100).items()]
    graphones, sequence = cut(entries)
    pieces = np.split(sequence, np.flatnonzero(sequence == 0) + 1)[:-1]
    paths = [[graphones[number - 1] for number in piece[:-1]] for piece in pieces]
    rebuilt = [("".join(g[0] for g in path), tuple(u for g in path for u in g[1])) for path in paths]
    assert sorted(rebuilt) == sorted(entries)


def test_case_punctuation_and_new_accents_do_not_matter(model):
    assert model.guess("Sha-Cí!") == [("S", "a", "s", "i")]


@pytest.mark.parametrize("word", ["", "42", "...", "taq", "та", "ta" * 1000])
def test_what_cannot_be_read_gets_no_guess(model, word):
    assert model.guess(word) == []


def test_only_the_likeliest_guess_is_given(model):
    assert model.guess("cece") == [("s", "e", "s")]


def test_the_order_of_entries_and_storage_change_nothing(model):
    arrays = LetterToSound.train(dict(reversed(list(lexicon(900).items())[:600]))).to_arrays()
    np.testing.assert_equal(arrays, model.to_arrays())
    assert LetterToSound.from_arrays(arrays).guess("xoce") == model.guess("xoce")


def test_a_letter_may_be_a_whole_syllable():
    entries = {
        "中国": [tuple("zongguo")],
        "中": [tuple("zong")],
        "人": [tuple("ren")],
        "国人": [tuple("guoren")],
    }
    assert LetterToSound.train(entries).guess("人中") == [tuple("renzong")]


@pytest.mark.parametrize("entries", [{}, {"a": []}, {"w": [tuple("doubleyou")]}, {"": [("a",)]}])
def test_a_lexicon_with_nothing_to_learn_guesses_nothing(entries):
    assert LetterToSound.train(entries).guess("aw") == []


@pytest.mark.parametrize("seed", range(20))
def test_any_small_lexicon_gives_only_its_own_units(seed):
    rng = random.Random(seed)
    words = ["".join(rng.choices("abé-\0", k=rng.randint(1, 5))) for _ in range(rng.randint(1, 8))]
    model = LetterToSound.train({word: [tuple(rng.choices("XYZ", k=rng.randint(0, 9)))] for word in words})
    assert all(units and set(units) <= set("XYZ") for word in words for units in model.guess(word))
