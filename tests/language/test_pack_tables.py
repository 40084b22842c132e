"""What must hold of the Mandarin, Russian and Thai packs alike, and of their papers' question files."""

import random

import pytest

from asrtie._errors import AsrtieError
from asrtie._language.pack import load_pack
from asrtie._questions import check, read_questions, read_table, table_questions
from asrtie._resources import CONF

PACKS = ["zh if", "zh xif", "zh xif-tones", "zh syllable", "ru", "th", "th tones"]
LETTERS = {
    "zh": "中长地得行儿嗯〇㐂\U0002fa1eaeinghrüǚAZ:",
    "ru": "абвгеёжийнотсцчшъьыюяЁ++\u0301\u0300",
    "th": "กครลวหอยนเแไะาำัิีุู็่้๊์ํๆฯฤ๒",
}


def load(name):
    try:
        return load_pack(*name.split())
    except AsrtieError as error:
        pytest.skip(str(error))


def questions(name, pack):
    found = read_questions(CONF / "questions" / f"{name}.qs", [*load(pack).units, "<sil>"])
    return {question.name: question for question in found}


@pytest.mark.parametrize("name", PACKS)
def test_the_table_holds_every_unit_and_tells_them_apart(name):
    pack = load(name)
    rows = pack.table.read_text(encoding="utf-8").splitlines()[1:]
    assert sorted(row.split("\t")[0] for row in rows) == list(pack.units)
    assert check(table_questions(read_table(pack.table), depth=1), pack.units) == []


@pytest.mark.parametrize("name", PACKS)
def test_any_text_gives_words_and_known_units(name):
    pack = load(name)
    rng = random.Random(5)
    for _ in range(300):
        text = "".join(rng.choices(LETTERS[name[:2]] * 2 + " -'.,%019²x", k=rng.randint(1, 9)))
        tokens = pack.tokens(text)
        assert all(len(token.word.split()) == len(token.spelling.split()) == 1 for token in tokens), text
        for word in text, *(token.word for token in tokens):
            assert all(variant and set(variant) <= set(pack.units) for variant in pack.pronounce(word)), word


@pytest.mark.parametrize("units", ["if", "xif"])
def test_zhang_questions(units):
    found = questions(f"zhang-{units}", f"zh {units}")
    sides = [question.side for question in found.values()]
    assert (sides.count("left"), sides.count("right")) == (32, 29)
    zero = {"_a"} if units == "xif" else set()
    assert found["L_Type_A"].units == {"a", "ia", "ua"} | zero
    assert found["R_Type_A"].units == {"a", "ai", "an", "ang", "ao"} | zero
    assert found["R_AspiratedAffricate"].units == {"c", "ch", "q"}


def test_chuchupal_questions():
    context, everything = questions("chuchupal", "ru"), questions("chuchupal-global", "ru")
    assert len(context) == 32
    assert context["L_M"].units == {"m", "mm"}
    assert len(everything) > 80
    assert context.items() <= everything.items()
    assert everything["C_Soft"].side == "centre"
