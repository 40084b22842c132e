import random
from itertools import product

import pytest

from asrtie._formats.lexicon import Entry
from asrtie._language import Lexicon
from asrtie._reports.possible import possible_triphones


@pytest.mark.parametrize("seed", range(10))
def test_the_count_is_that_of_all_strings_of_three_words(seed):
    rng = random.Random(seed)
    words = ["".join(rng.choices("abcde", k=rng.randint(1, 4))) for _ in range(5)]
    strings = map("".join, product([*words, " "], repeat=3))
    found = {text[i : i + 3] for text in strings for i in range(len(text) - 2) if text[i + 1] != " "}
    lexicon = Lexicon.of([Entry(word, tuple(word)) for word in words], unknown="<unk>")
    assert possible_triphones(lexicon) == len(found)
