import math

import pytest

from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._lm.ngram import uniform
from asrtie._model.system import System


@pytest.mark.parametrize(
    ("words", "asked", "expected"),
    [
        (5, 0.0, 10.5),
        (99, 0.0, 7 + 0.99 * math.log(100)),
        (500, 0.0, 13.0),
        (5_000, 0.0, 2 * math.log(5_001)),
        (5_000, 9.0, 9.0),
    ],
)
def test_entering_a_word_takes_at_most_half_of_the_default_beam(tiny, words, asked, expected):
    model = System.load(tiny.exp / "decode/sat/model.npz")
    recogniser = Recogniser(model, uniform(f"w{number}" for number in range(words)))
    assert recogniser.beam(Search(asked)) == pytest.approx(expected)
