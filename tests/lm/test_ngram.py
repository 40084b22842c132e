import random
from functools import partial

import numpy as np
import pytest
from lm.textbook import arpa_text, backed_off, kneser_ney, random_model, sentence_score

from asrtie._errors import AsrtieError
from asrtie._formats.arrays import pack_header
from asrtie._lm import NGram, estimate, read_arpa, uniform, write_arpa
from asrtie._lm.kneser_ney import FALLBACK_DISCOUNTS, discounts


def sentences(words, count, seed=0):
    rng = random.Random(seed)
    zipf = [1 / rank for rank in range(1, len(words) + 1)]
    return [rng.choices(words, zipf, k=rng.randint(0, 7)) for _ in range(count)]


@pytest.mark.parametrize("order", [1, 2, 3, 5])
@pytest.mark.parametrize("seed", range(5))
def test_automaton_matches_textbook_back_off(tmp_path, seed, order):
    model = random_model(seed, order)
    (tmp_path / "lm").write_text(arpa_text(model), encoding="utf-8")
    lm = NGram.from_arrays(read_arpa(tmp_path / "lm").to_arrays())
    write_arpa(lm, tmp_path / "again")
    again = read_arpa(tmp_path / "again")
    part = NGram.from_arrays(lm.restricted({"a": "z", "c": "c"}).to_arrays())
    assert set(part.words) == {"z", "c", "</s>"}

    listed = [[word for word in gram if word[0] != "<"] for gram in model]
    for sentence in sentences(["a", "c", "b", "é"], 20) + listed:
        expected = pytest.approx(sentence_score(partial(backed_off, model), sentence, order), abs=1e-4)
        assert lm.score(sentence) == expected
        assert again.score(sentence) == expected
        if set(sentence) <= {"a", "c"}:
            assert part.score(word.replace("a", "z") for word in sentence) == expected


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize(("size", "count"), [(2, 1), (3, 200), (60, 70)], ids=["tiny", "phones", "words"])
def test_estimate_matches_the_formulas_and_sums_to_one(order, size, count):
    words = [f"w{number}" for number in range(size)]
    text, vocabulary = sentences(words, count), [*words, "unseen"]
    lm = NGram.from_arrays(estimate(text, vocabulary, order).to_arrays())
    textbook = kneser_ney(text, vocabulary, order)
    for sentence in text[:5] + sentences(vocabulary[::-1], 10, seed=1):
        assert lm.score(sentence) == pytest.approx(sentence_score(textbook, sentence, order), abs=1e-4)
    for state in {lm.start, *range(0, len(lm.shorter), 1 + len(lm.shorter) // 20)}:
        assert sum(np.exp(lm.step(state, word)[0]) for word in range(len(lm.words))) == pytest.approx(1, 1e-5)


def test_discounts_fall_back_only_where_the_formula_fails():
    assert discounts(np.repeat([1, 2, 3, 4], [8, 4, 2, 1])) == (0.5, 1.25, 2.0)
    assert discounts(np.repeat([1, 2, 3, 4], [8, 1, 9, 1])) == FALLBACK_DISCOUNTS
    assert discounts(np.array([50, 70])) == FALLBACK_DISCOUNTS


def test_order_above_the_longest_sentence():
    lm = estimate([["a"], ["b", "stranger"]], ["a", "b"], 9)
    assert (lm.order, lm.words) == (3, ("</s>", "a", "b"))
    assert lm.score(["a"]) == lm.score(["b"])


@pytest.mark.parametrize("lm", [uniform("abc"), estimate([], "abc", 3)])
def test_no_grammar(lm):
    assert NGram.from_arrays(lm.to_arrays()).score("cab") == pytest.approx(4 * np.log(1 / 4))


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("first", 1, 2),
        ("first", 2, -(2**63)),
        ("first", -1, 10**6),
        ("word", 1, 0),
        ("word", -1, 4),
        ("next", 0, -1),
        ("next", 0, 10**6),
        ("shorter", 0, 1),
        ("shorter", 2, 2),
        ("logp", 0, np.nan),
        ("backoff", 1, np.inf),
    ],
)
def test_damaged_numbers_are_refused(name, place, value):
    arrays = estimate(["abc", "ba"], "abc", 3).to_arrays()
    arrays[name][place] = value
    with pytest.raises(AsrtieError, match="damaged"):
        NGram.from_arrays(arrays)


def test_damaged_shapes_and_headers_are_refused():
    lm = estimate(["abc", "ba"], "abc", 3)
    good = lm.to_arrays()
    header = {"words": lm.words, "order": 3, "start": lm.start}
    cases = [{key: array for key, array in good.items() if key != name} for name in good]
    cases += [good | {name: bad} for name, array in good.items() for bad in (array[:-1], array.astype(float))]
    for change in ({"order": 1}, {"start": 99}, {"start": "1"}, {"words": ["</s>", "a", "a", "c"]}):
        cases.append(good | {"header": pack_header(1, **header | change)})
    for arrays in cases:
        with pytest.raises(AsrtieError, match="damaged"):
            NGram.from_arrays(arrays)
    with pytest.raises(AsrtieError, match="Upgrade"):
        NGram.from_arrays(good | {"header": pack_header(2, **header)})
