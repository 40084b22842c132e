import contextlib

import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._questions import Question, format_htk, format_kaldi, read_questions

UNITS = ["m", "n", "a1", "a2", "ai1", "<sil>"]
HTK = 'QS "L_Nasal" { m-*,n-* }\nQS "R_A" { *+a1,*+a2 }\nQS "C_Silence" { *-sil+* }\n'
EXPECTED = [
    Question("L_Nasal", "left", frozenset({"m", "n"})),
    Question("R_A", "right", frozenset({"a1", "a2"})),
    Question("C_Silence", "centre", frozenset({"<sil>"})),
]
SAVED = {
    "clean": HTK,
    "a whole HHEd script": f'RO 100.0 "stats"\nTR 0\n{HTK}TB 350.0 "m_s2" {{("m","*-m+*").state[2]}}\n',
    "quoted patterns": HTK.replace("m-*,n-*", '"m-*", "n-*"'),
    "single quotes": HTK.replace('"', "'"),
    "curly quotes": HTK.replace(' "', " “").replace('" ', "” "),
    "no quotes": HTK.replace('"', ""),
    "no spaces": HTK.replace(" { ", "{").replace(" }", "}"),
    "several lines": HTK.replace(",", ",\n  ").replace("{", "\n{"),
    "comments": "# nasals\n" + HTK.replace("}", "} # note"),
    "windows": "\ufeff" + HTK.replace("\n", "\r\n").replace(" ", "\t"),
    "letter case": HTK.replace("QS", "qs").replace("m-*", "M-*").replace("sil+", "SIL+"),
    "wildcards": HTK.replace("*+a1,*+a2", "*+a?").replace("n-*", "n*-*"),
    "units that the lexicon lacks": HTK.replace("m-*", "m-*,ng-*") + 'QS "L_Z" { z-* }\n',
    "full-context labels": HTK.replace("m-*", "*^m-*").replace("*+a1", "*+a1=*"),
}


def read(tmp_path, text, units=UNITS):
    (tmp_path / "questions").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_questions(tmp_path / "questions", units)


@pytest.mark.parametrize("form", SAVED)
def test_htk_questions_read_the_same_however_they_were_written(tmp_path, form):
    assert read(tmp_path, SAVED[form]) == EXPECTED


def test_awkward_units_survive_htk(tmp_path):
    units = ["?", "r\\", '"a', "a,", "{", "}", "t-", "+a", "ɑ̃", "a'", "s", "S", "a", "[", "n=", "a’"]
    questions = [
        Question(f'{side} "{unit}"', side, frozenset([unit, "a"]))
        for side in ("left", "right", "centre")
        for unit in units
    ]
    assert read(tmp_path, "\n".join(format_htk(questions)), units) == questions


@pytest.mark.parametrize("positions", [False, True])
def test_kaldi_lines_ask_about_every_side(tmp_path, positions):
    lines = list(format_kaldi([*EXPECTED, EXPECTED[0]._replace(side="right")], positions))
    assert len(lines) == 3
    assert lines[0] == ("m_B m_E m_I m_S n_B n_E n_I n_S" if positions else "m n")
    assert [(q.side, q.units) for q in read(tmp_path, "\n".join(lines))] == [
        (side, question.units) for question in EXPECTED for side in ("left", "right", "centre")
    ]


def test_a_unit_that_looks_like_it_has_a_position_keeps_it(tmp_path):
    assert read(tmp_path, "a_B\n", ["a", "a_B"])[0].units == {"a_B"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HTK + 'QS "cut" { m-*,', "line 4: .* is not a whole QS command"),
        ('QS "open" { m-*\n' + HTK, "line 1: .* is not a whole QS command"),
        ('QS "both" { m-*,*+m }', "line 1: 'both' mixes the left and the right"),
        ('QS "triphone" { m-a1+n }', "line 1: the pattern 'm-a1\\+n' does not ask about one side"),
        ("1 2 3\n", "no question names any of the lexicon's units"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(AsrtieError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize("text", [SAVED["a whole HHEd script"], SAVED["wildcards"], "m_B n_E\na1 a2\n"])
def test_fuzz_question_files(tmp_path, text):
    for damaged in mutations(text.encode()):
        with contextlib.suppress(AsrtieError):
            assert all(q.units and q.units <= set(UNITS) for q in read(tmp_path, damaged))
