import math
from dataclasses import replace

import numpy as np
import pytest

from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._lm.ngram import uniform
from asrtie._model.system import System


@pytest.mark.parametrize(
    ("words", "asked", "expected"),
    [
        (5, 0.0, 10.5),
        (199, 0.0, 6 + math.log(200)),
        (5_000, 0.0, 2 * math.log(5_001)),
        (5_000, 9.0, 9.0),
    ],
)
def test_entering_a_word_takes_at_most_half_of_the_default_beam(tiny, words, asked, expected):
    model = System.load(tiny.exp / "decode/sat/model.npz")
    recogniser = Recogniser(model, uniform(f"w{number}" for number in range(words)))
    assert recogniser.beam(Search(asked)) == pytest.approx(expected)


def test_rare_words_widen_the_default_beam(tiny):
    model, words = System.load(tiny.exp / "decode/sat/model.npz"), [f"w{number}" for number in range(199)]
    lm = uniform(words)
    costs = np.where(lm.word == lm.index["w0"], math.log(2), math.log(2 * 198))
    beam = Recogniser(model, replace(lm, logp=-costs.astype(np.float32))).beam(Search())
    assert beam == pytest.approx(6 + math.log(2) + (0.5 + 1.5 * 0.5) * math.log(198))


@pytest.mark.parametrize(
    ("times", "lost"), [(0.5, 0), (1.5, 0), (1.5 * 2**0.125, 0.5), (100, 6 - math.log(200))]
)
def test_a_heavy_weight_narrows_the_default_beam_down_to_its_floor(tiny, times, lost):
    recogniser = Recogniser(System.load(tiny.exp / "decode/sat/model.npz"), uniform(map(str, range(199))))
    weight = times * recogniser.scale
    assert recogniser.beam(Search(), weight) == pytest.approx(6 + math.log(200) - lost)
    assert recogniser.beam(Search(9.0), weight) == 9.0
