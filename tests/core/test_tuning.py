"""Tuning, on a recogniser whose errors are a known function of the weight and the penalty."""

import math
from types import SimpleNamespace

import pytest

from asrtie._decoding.errors import Errors
from asrtie._decoding.recogniser import Search
from asrtie._decoding.tuning import tune

START = (10.0, 0.0)


def tuned(surface, scale=1.0, searches=None, unwritable=0.0):
    """Each of two utterances is heard as its number and the weights; `surface` gives its errors."""
    searches = [] if searches is None else searches

    def lattices(pipeline, search, weights, executor):
        searches.append((search, weights))
        return iter(range(2))

    recogniser = SimpleNamespace(
        weights=START,
        scale=scale,
        spells=False,
        model=SimpleNamespace(weights=None),
        lattices=lattices,
        words=lambda lattice, grid: [[lattice, *weights] for weights in grid],
    )

    def errors(number, words):
        assert words[0] == number
        return round(surface(*words[1:]))

    pipeline = SimpleNamespace(features=SimpleNamespace(lengths=[1, 1]))
    weights, heard = tune(recogniser, pipeline, Search(beam=9.0), errors, None, unwritable=unwritable)
    assert heard == [[0, *weights], [1, *weights]]
    return weights, searches


def bowl(weight, penalty, scale=1.0):
    return lambda w, p: 100 + 1000 * (math.log2(w / weight) ** 2 + ((p - penalty) / scale) ** 2)


@pytest.mark.parametrize("scale", [1.0, 4.0])
def test_a_clear_minimum_is_found_in_one_decoding(scale):
    weights, [(search, _)] = tuned(bowl(5.0, 1.5 * scale, scale), scale)
    assert weights == (5.0, 1.5 * scale)
    assert search.beam == 9.0 and search.lattice_beam > 0


@pytest.mark.parametrize("best", [(28.28, 0.0), (2.5, 0.0), (10.0, 6.0), (10.0, -3.0)])
def test_a_minimum_beyond_the_grid_is_followed_by_decoding_from_its_edge(best):
    weights, searches = tuned(bowl(*best))
    assert weights == pytest.approx(best, abs=0.01)
    assert len(searches) == 2 and searches[0][1] == START != searches[1][1]


def test_errors_that_level_off_because_lattices_lack_paths_are_followed_further():
    searches, true = [], bowl(30, 0)

    def surface(weight, penalty):
        """Lattices hold the best paths for up to 1.3 times the weight that made them, and then worse."""
        reach = 1.3 * searches[-1][1][0]
        return true(min(weight, reach), penalty) + 200 * max(math.log2(weight / reach), 0)

    (weight, _), _ = tuned(surface, searches=searches)
    assert [weights[0] for _, weights in searches] == [10, 20] and 23 < weight < 30


@pytest.mark.parametrize(("unwritable", "first"), [(0.1, 10), (0.3, 20)])
def test_many_words_that_cannot_be_written_start_it_higher(unwritable, first):
    weights, searches = tuned(bowl(14.14, 0), unwritable=unwritable)
    assert [weights[0] for _, weights in searches] == [first] and weights == (14.14, 0)


def test_unwritable_words_are_counted_over_the_references_that_count():
    model = SimpleNamespace(language=SimpleNamespace(scored=list))
    recogniser = SimpleNamespace(
        spells=False, phones=False, model=model, lm=SimpleNamespace(words=["a", "b"])
    )
    errors = Errors(recogniser, [["a", "x"], None, ["b", "a"]], "word")
    assert errors.unwritable == 0.25
    recogniser.spells = True
    assert errors.unwritable == 0


def test_errors_that_fall_for_ever_do_not_hold_it_for_ever():
    weights, searches = tuned(lambda w, p: 10_000 / w)
    assert len(searches) == 3 and weights == (80.0, 0.0)


def test_with_nothing_to_gain_the_weights_stay():
    assert tuned(lambda w, p: 0)[0] == START
    assert tuned(lambda w, p: 400 - (w < 6))[0] == START  # two errors in 800 are chance


def test_one_lucky_setting_loses_to_a_broad_valley():
    def surface(w, p):
        return 70 if (w, p) == (14.14, -1.5) else 80 if 5 <= w < 8 and 0 < p < 3 else 100

    assert tuned(surface)[0] == (5.95, 1.5)


def test_the_middle_of_a_long_valley_is_chosen_and_not_its_lucky_end():
    def surface(w, p):
        step = round(4 * math.log2(w / 10))
        return 400 + 50 * (abs(step + p / 0.75 - 2) > 1 or not -3 <= step <= 3) - 2 * (step >= 2)

    weight, penalty = tuned(surface)[0]
    assert 8 < weight < 12 and 0 < penalty < 3
