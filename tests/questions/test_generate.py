"""Tables 1 and 2 and the worked examples are those of Kanokphara, Geumann and Carson-Berndsen."""

import itertools
import random

import pytest

from asrtie._errors import AsrtieError
from asrtie._questions import FeatureTable, Question, check, ipa_table, merge, table_questions


def table(tiers, text):
    rows = [line.split() for line in text.strip().splitlines()]
    return FeatureTable(tuple(tiers.split()), {unit: tuple(values) for unit, *values in rows})


ENGLISH = table(
    "voice manner place v_height round tense",
    """
    b voiced stop labial nil nil nil
    p voiceless stop labial nil nil nil
    m voiced nasal labial nil nil nil
    u voiced vowel back high +round tense
    i voiced vowel front high -round tense
    """,
)
THAI = table(
    "position consonant length voice stop manner place static round height",
    """
    b onset consonant single voiced stop voiced-stop labial nil nil nil
    bl onset consonant cluster voiced stop:non voiced-stop:lateral labial:alveolar nil nil nil
    br onset consonant cluster voiced stop:non voiced-stop:trill labial:alveolar nil nil nil
    i nucleus non-con short voiced nil vocalic front static unround high
    ia nucleus non-con short voiced nil vocalic front:central non unround high:low
    ii nucleus non-con long voiced nil vocalic front static unround high
    iia nucleus non-con long voiced nil vocalic front:central non unround high:low
    m onset consonant single voiced non nasal labial nil nil nil
    m^ coda consonant single voiced non nasal labial nil nil nil
    p onset consonant single unvoiced stop unaspirated labial nil nil nil
    p^ coda consonant single unvoiced stop unaspirated labial nil nil nil
    ph onset consonant single unvoiced stop aspirated labial nil nil nil
    phl onset consonant cluster unvoiced:voiced stop:non aspirated:lateral labial:alveolar nil nil nil
    phr onset consonant cluster unvoiced:voiced stop:non aspirated:trill labial:alveolar nil nil nil
    pl onset consonant cluster unvoiced:voiced stop:non unaspirated:lateral labial:alveolar nil nil nil
    pr onset consonant cluster unvoiced:voiced stop:non unaspirated:trill labial:alveolar nil nil nil
    u nucleus non-con short voiced nil vocalic back static round high
    uu nucleus non-con long voiced nil vocalic back static round high
    uaa nucleus non-con long voiced nil vocalic back:central non round:unround high:low
    """,
)


def named(features, side, depth=None):
    return {q.name: " ".join(sorted(q.units)) for q in table_questions(features, depth, [side])}


def random_table(rng, units, tiers, values):
    rows = {f"u{i}": tuple(rng.choices(values, k=tiers)) for i in range(units)}
    return FeatureTable(tuple("t" * (i + 1) for i in range(tiers)), rows)


def test_table_1_gives_each_set_once_under_its_shortest_name():
    assert named(ENGLISH, "left") == {
        "L_voice=voiced": "b i m u",
        "L_voice=voiceless": "p",
        "L_manner=stop": "b p",
        "L_manner=nasal": "m",
        "L_tense=tense": "i u",
        "L_place=labial": "b m p",
        "L_place=back": "u",  # and not +round
        "L_place=front": "i",
        "L_voice=voiced&manner=stop": "b",
        "L_voice=voiced&place=labial": "b m",
    }


def test_table_2_asks_about_a_whole_value_on_both_sides():
    assert named(THAI, "left")["L_voice=unvoiced:voiced"] == "phl phr pl pr"
    assert named(THAI, "right")["R_voice=unvoiced:voiced"] == "phl phr pl pr"


def test_table_2_asks_about_the_portion_that_faces_the_centre():
    left, right = named(THAI, "left", 1), named(THAI, "right", 1)
    assert right["R_place=front:*"] == "i ia ii iia"
    assert left["L_place=front"] == "i ii"
    assert left["L_manner=*:trill"] == "br phr pr"
    assert "br phr pr" not in right.values()


def test_a_value_belongs_to_its_tier():
    questions = named(THAI, "centre")
    assert questions["C_stop=non"] == "m m^"
    assert questions["C_static=non"] == "ia iia uaa"


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("depth", [1, 2, None])
def test_questions_match_trying_every_combination(seed, depth):
    features = random_table(random.Random(seed), 12, 4, ["+", "-", "nil", "+:-", "-:nil", "nil:+"])
    for side, end, pattern in [("left", -1, "*:{}"), ("right", 0, "{}:*")]:
        shortest = {}
        for unit_values in features.rows.values():
            choices = [
                [None]
                + [(i, value, False)] * (value != "nil")
                + [(i, value.split(":")[end], True)] * (value.split(":")[end] != "nil")
                for i, value in enumerate(unit_values)
            ]
            for chosen in itertools.product(*choices):
                chosen = [feature for feature in chosen if feature]
                if 0 < len(chosen) <= (depth or 4):
                    units = frozenset(
                        unit
                        for unit, row in features.rows.items()
                        if all(v == (row[i].split(":")[end] if part else row[i]) for i, v, part in chosen)
                    )
                    name = "&".join(
                        f"{features.tiers[i]}={pattern.format(v) if p else v}" for i, v, p in chosen
                    )
                    size = (len(chosen), len(name) + 2)
                    shortest[units] = min(shortest.get(units, size), size)
        questions = table_questions(features, depth, [side])
        assert len(questions) == len(shortest)
        assert {q.units: (q.name.count("&") + 1, len(q.name)) for q in questions} == shortest


def test_a_huge_closure_is_refused_with_a_depth_that_fits():
    features = random_table(random.Random(0), 150, 20, "+-")
    with pytest.raises(AsrtieError, match=r"more than 50000 questions.*depth to 3 or less"):
        table_questions(features)
    assert len(table_questions(features, 3, ["left"])) == 20 * 2 + 190 * 4 + 1140 * 8


def test_warnings_name_twins_and_units_without_features():
    questions = table_questions(table("voice", "b +\nd +\np -\nq nil"))
    lacking, twins = check(questions, "bdpqz")
    assert "units: q z." in lacking
    assert "within {b d}." in twins
    assert check(table_questions(THAI), THAI.units) == []


def test_merging_keeps_the_first_of_equal_questions_and_numbers_namesakes():
    a, b = frozenset("a"), frozenset("b")
    merged = merge(
        [Question("x", "left", a), Question("empty", "left", frozenset())],
        [Question("y", "left", a), Question("x", "left", b), Question("x", "right", a)],
    )
    assert merged == [Question("x", "left", a), Question("x~2", "left", b), Question("x~3", "right", a)]


def test_selecting_follows_the_lexicons_case_and_bases():
    assert ENGLISH.select(["B", "U1", "zz"], {"U1": "U"}).rows == {
        "B": ENGLISH.rows["b"],
        "U1": ENGLISH.rows["u"],
    }
    assert ENGLISH.select(["b", "B"]).units == ("b",)


def test_ipa_units_of_several_code_points_get_features():
    pytest.importorskip("panphon")
    units = "p pʰ b g r ɾ m tʃ d͡ʒ ʦ ç i iː ĩ ˈi i˥˩ í a aɪ aʊ ɚ n̩".split()
    features = ipa_table([*units, "AA", "<spn>", "ˈ", "\u0361"])
    assert features.units == tuple(units)
    value = {unit: dict(zip(features.tiers, row, strict=True)) for unit, row in features.rows.items()}
    assert [value[unit]["delrel"] for unit in ("tʃ", "d͡ʒ", "ʦ", "p")] == ["+", "+", "+", "-"]
    assert [value["pʰ"]["sg"], value["iː"]["long"], value["ĩ"]["nas"], value["n̩"]["syl"]] == ["+"] * 4
    assert [value["aʊ"]["round"], value["aɪ"]["lo"], value["ˈi"]["stress"]] == ["-:+", "+:-", "primary"]
    assert check(table_questions(features, 1), units) == []
