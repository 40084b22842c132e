import math

import pytest

from asrtie._errors import AsrtieError
from asrtie._scoring import paired_test, read_transcripts, score, write_transcripts
from asrtie._scoring.scores import MAX_TOKENS


def one_word_each(utterances, wrong):
    references = {str(number): ["yes"] for number in range(utterances)}
    return score(references, references | {str(number): ["no"] for number in wrong})


def test_totals_speakers_and_missing_hypotheses():
    references = {"u1": ["a", "b"], "u2": ["a", "b", "c"], "u3": ["b", "b", "d"], "u4": []}
    hypotheses = {"u1": ["a", "x"], "u2": ["a", "b", "c"], "u4": ["e"], "other": ["z"]}
    scored = score(references, hypotheses, {"u1": "ann", "u2": "ann", "u3": "bo"})
    assert (scored.counts, scored.rate, scored.missing) == ((1, 3, 1, 8), 62.5, ("u3",))
    assert scored.by_speaker == {"ann": (0, 0, 1, 5), "bo": (0, 3, 0, 3), "u4": (1, 0, 0, 0)}
    assert scored.confusions() == [("b", None, 2), (None, "e", 1), ("b", "x", 1), ("d", None, 1)]


def test_characters_ignore_word_breaks():
    assert score({"u": ["你好", "世界"]}, {"u": ["你", "好世", "节"]}, unit="character").counts == (
        0,
        0,
        1,
        4,
    )


@pytest.mark.parametrize("unit", ["word", "character"])
def test_composed_and_decomposed_letters_are_equal(unit):
    assert score({"u": ["\u00e9"]}, {"u": ["e\u0301"]}, unit=unit).counts == (0, 0, 0, 1)


def test_nothing_to_score_is_no_error():
    scored = score({}, {})
    assert (scored.rate, scored.interval(), paired_test(scored, scored)) == (0, (0, 0), (0, (0, 0), 1))


def test_an_overlong_utterance_is_refused():
    with pytest.raises(AsrtieError, match="'u' has more than 100,000 characters"):
        score({"u": ["a"]}, {"u": ["a" * (MAX_TOKENS + 1)]}, unit="character")


def test_interval_matches_the_binomial_one_and_is_repeatable():
    scored = one_word_each(1000, range(200))
    margin = 100 * 1.96 * math.sqrt(0.2 * 0.8 / 1000)
    assert scored.interval() == pytest.approx((20 - margin, 20 + margin), abs=0.25)
    assert scored.interval() == scored.interval()


@pytest.mark.parametrize(("only_a", "only_b"), [(12, 3), (3, 12), (6, 4), (5, 5), (1, 0)])
def test_paired_test_matches_the_exact_sign_test(only_a, only_b):
    shared, unequal = [*range(50, 90)], only_a + only_b
    a = one_word_each(100, [*range(only_a), *shared])
    b = one_word_each(100, [*range(only_a, unequal), *shared])
    exact = min(2 * sum(math.comb(unequal, k) for k in range(min(only_a, only_b) + 1)) / 2**unequal, 1)
    comparison = paired_test(a, b)
    assert comparison.p_value == pytest.approx(exact, abs=0.012)
    assert comparison.significant == (exact < 0.05)
    assert comparison.difference == pytest.approx(only_b - only_a)
    low, high = comparison.interval
    assert (low + high) / 2 == pytest.approx(only_b - only_a, abs=1.01)
    assert high - low == pytest.approx(2 * 1.96 * math.sqrt(unequal), abs=1.5)


def test_a_paired_test_needs_the_same_references():
    with pytest.raises(ValueError, match="same references"):
        paired_test(score({"u": ["a"]}, {}), score({"v": ["a"]}, {}))


def test_transcripts_survive_a_file(tmp_path):
    transcripts = {"b": ["ёж", "你好"], "a": []}
    write_transcripts(tmp_path / "text", transcripts)
    assert (tmp_path / "text").read_bytes() == "a\nb ёж 你好\n".encode()
    assert read_transcripts(tmp_path / "text") == transcripts
