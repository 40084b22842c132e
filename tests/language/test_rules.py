import contextlib
import re

import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._language.rules import MAX_VARIANTS, Rules, read_rules

TABLE = """letters,units,left,right,note
{V},a e i é
a,a
e é,e
i,i
c,k
c,θ | s,,e i,as in Spain or America
ch,tʃ
s,s
s,z,{V},{V}
s,ʃ,#,c{V}
h,-
x,k s
d,d
d,t,,#
"""


def read(tmp_path, text):
    (tmp_path / "rules.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_rules(tmp_path / "rules.csv")


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("casa", ["k a z a"]),
        ("sas", ["s a s"]),
        ("chi", ["tʃ i"]),
        ("ce", ["θ e", "s e"]),
        ("scasca", ["ʃ k a s k a"]),
        ("dad", ["d a t"]),
        ("hax", ["a k s"]),
        ("SE\u0301", ["s e"]),
        ("a-i", ["a i"]),
        ("h", []),
        ("aq", []),
        ("a2", []),
    ],
)
def test_words_follow_the_rules_also_once_stored(tmp_path, word, expected):
    rules = read(tmp_path, TABLE)
    assert [" ".join(units) for units in rules.pronounce(word)] == expected
    assert Rules.from_json(rules.to_json()).pronounce(word) == rules.pronounce(word)


def test_variants_are_bounded_and_the_first_choices_come_first(tmp_path):
    variants = read(tmp_path, TABLE).pronounce("ce" * 50)
    assert len(variants) == MAX_VARIANTS
    assert [units.count("s") for units in variants[:2]] == [0, 1]


@pytest.mark.parametrize(
    "text",
    [
        "My spelling\n\nUnits;Letters;Right context\nk;c;\ns;C;#\n",
        "letters\tunits\tright\nc\tk\nc\ts\t#\n",
        "letters\tunits\tright\n{end}\t#\nc\tk\nc\ts\t{End}\n",
    ],
)
def test_columns_go_by_their_names(tmp_path, text):
    assert read(tmp_path, text).pronounce("cc") == [("k", "s")]


PAIRS = "# Consonants\nng ŋ\nn n\nx k s\n\n# Vowels\naa a:\na a | ə\nh -\n"


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        PAIRS.replace("x k s", "x  k s  # as in taxi"),
        PAIRS.replace("ng ", "ng\t").replace("aa ", "aa\t"),
        *(re.sub(r"(?m)^(\w+) ", rf"\1{separator}", PAIRS) for separator in "\t,;"),
        *(re.sub(r"(?m)^(\w+) ", rf"\1{arrow}", PAIRS) for arrow in ("→", " → ", "\t->\t", " = ")),
        re.sub(r"(?m)^(\w+) (.*)", r"\1\t/\2/", PAIRS).replace("ng\t", "ng, q\t"),
        "Orth,Phon\n" + re.sub(r"(?m)^(\w+) ", r"\1,", PAIRS),
    ],
)
def test_two_columns_need_no_header(tmp_path, text):
    rules = read(tmp_path, text)
    assert rules.pronounce("ngaaxha") == [("ŋ", "a:", "k", "s", "a"), ("ŋ", "a:", "k", "s", "ə")]
    assert rules.units == ("a", "a:", "k", "n", "s", "ŋ", "ə")


def test_a_context_may_stand_in_the_first_column(tmp_path):
    assert read(tmp_path, "left,letters,units\n#,c,s\n,c,k\n").pronounce("cc") == [("s", "k")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,a,x\nb,b\n", "line 1: .* Name the columns letters and units"),
        ("written,said\na,a\n", "line 1: 'written' seems to be a title or a header"),
        ("a a\ntʃ ch\nɲ ñ\n", "line 2: .* columns may be swapped. Name the columns"),
        ("a\nb\n", "found no rules"),
        (TABLE + "t,t,{W}\n", "line 16: {w} is not a class"),
        (TABLE + "a,o\n", "line 16: line 3 gives 'a' other units"),
        (TABLE + ",o\n", "line 16: a rule with no letters"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(AsrtieError, match=message):
        read(tmp_path, text)


def test_newer_stored_rules_are_refused():
    with pytest.raises(AsrtieError, match="newer"):
        Rules.from_json('{"version": 2}')


@pytest.mark.parametrize("clean", [TABLE, PAIRS + "N ɴ\nʻ ʔ\n"], ids=["header", "pairs"])
def test_fuzz_rules(tmp_path, clean):
    stored = read(tmp_path, clean).to_json()
    for table, text in zip(mutations(clean.encode()), mutations(stored.encode()), strict=True):
        for load, source in [(read, (tmp_path, table)), (Rules.from_json, [text.decode(errors="replace")])]:
            with contextlib.suppress(AsrtieError):
                rules = load(*source)
                assert all(set(units) <= set(rules.units) for units in rules.pronounce("scechasad"))
