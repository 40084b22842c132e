import contextlib
import datetime

import pytest
from click.testing import CliRunner
from fuzzing import mutations

from asrtie._cli.questions import command
from asrtie._errors import AsrtieError
from asrtie._questions import FeatureTable, read_table, table_questions, write_table

CLEAN = (
    "unit\tvoice\tplace\tround\nb\t+\tlabial\t\ns\t-\talveolar\t\nS\t-\tpalatal\t\nua\t+\tback:central\t+:-\n"
)
ROWS = [line.split("\t") for line in CLEAN.splitlines()]
EXPECTED = FeatureTable(
    ("voice", "place", "round"),
    {
        "b": ("+", "labial", "nil"),
        "s": ("-", "alveolar", "nil"),
        "S": ("-", "palatal", "nil"),
        "ua": ("+", "back:central", "+:-"),
    },
)
FULL = CLEAN.replace("\t\n", "\tnil\n")
SAVED = {
    "clean": CLEAN,
    "commas": CLEAN.replace("\t", ","),
    "commas and spaces": CLEAN.replace("\t", ", "),
    "semicolons with a hint": "sep=;\n" + CLEAN.replace("\t", ";"),
    "bars": CLEAN.replace("\t", "|"),
    "spaces": FULL.replace("\t", "   "),
    "spaces and no corner": FULL.replace("unit\t", "").replace("\t", " "),
    "quoted": "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
    "windows": "\ufeff" + CLEAN.replace("\n", "\r\n").rstrip(),
    "letter case": CLEAN.replace("voice", "VOICE").replace("labial\t", "Labial\tNIL"),
    "title": "My sounds, version 2\t\t\t\nExported\t2024-05-01\n\n" + CLEAN,
    "comments": "# sounds, by class\n" + CLEAN.replace("ua\t", "#z\t+\talveolar\t\n# vowels\nua\t"),
    "commented header": "#" + CLEAN,
    "empty rows and columns": "".join(",,,,,,\n," + ",,".join(row) + ",\n" for row in ROWS),
    "trimmed rows": CLEAN.replace("\t\n", "\n"),
    "blank corner": CLEAN.removeprefix("unit"),
    "no corner": CLEAN.removeprefix("unit\t"),
    "slashes": CLEAN.replace("\nb\t", "\n/b/\t"),
    "autocorrect": CLEAN.replace("\t-", "\t–").replace("+:-", "'+ : −").replace("labial", "labial\xa0"),
    "units not first": "".join("\t".join([row[1], row[0], *row[2:]]) + "\n" for row in ROWS),
    "repeats": CLEAN + CLEAN,
    "headings and notes": CLEAN.replace("ua\t", "The vowels\nua\t") + "\nSource: my field notes\n",
}


def read(tmp_path, text):
    (tmp_path / "table.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_table(tmp_path / "table.txt")


def workbook(tmp_path, *sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "table.xlsx")
    return tmp_path / "table.xlsx"


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    assert read(tmp_path, SAVED[form]) == EXPECTED


def test_excels_unicode_text_reads_the_same(tmp_path):
    assert read(tmp_path, CLEAN.encode("utf-16")) == EXPECTED


def test_a_workbook_reads_the_same(tmp_path):
    assert read_table(workbook(tmp_path, [["Sounds"], [], *([None, *row] for row in ROWS)])) == EXPECTED


@pytest.mark.parametrize(
    "notes",
    [
        [["About this file"], ["Made in the field"]],
        [["Author", "a linguist"], ["Started", datetime.time(9, 30)], ["Units", "see the next sheet"]],
    ],
)
@pytest.mark.parametrize("corner", ["unit", "sound"])
def test_a_workbook_may_start_with_notes(tmp_path, notes, corner):
    assert read_table(workbook(tmp_path, notes, [[corner, *ROWS[0][1:]], *ROWS[1:]], notes)) == EXPECTED


@pytest.mark.parametrize(
    "column",
    [
        ["Example", "bat", "sat", "shot", "quad"],
        ["Notes", "", "rare", "", "rare"],
        ["Example words", "bat", "sat", "", ""],
        ["Remarques", "only in some loans", "", "", "long before a pause"],
    ],
)
def test_columns_that_are_not_features_are_left_out_and_named(tmp_path, column):
    table = read(
        tmp_path, "".join("\t".join([*row, cell]) + "\n" for row, cell in zip(ROWS, column, strict=True))
    )
    assert table == EXPECTED
    assert (
        CliRunner().invoke(command, [str(tmp_path / "table.txt")]).stderr.endswith(f"features: {column[0]}\n")
    )


def test_a_column_that_groups_no_units_is_left_out_of_a_long_table(tmp_path):
    rows = [f"u{number},{number % 2},word{number}\n" for number in range(12)]
    assert read(tmp_path, "".join(["unit,voice,ejemplo\n", *rows])).tiers == ("voice",)
    assert read(tmp_path, "".join(["unit,voice,place\n", *rows[:6]])).tiers == ("voice", "place")
    assert read(tmp_path, "".join(["unit,voice,name\n", *rows]).replace("word", "u")).left_out == ()


@pytest.mark.parametrize(
    ("row", "unit"), [("ᵑg", "ᵑɡ"), ("a:", "aː"), ("k'", "kʼ"), ("tʃ", "t͡ʃ"), ("ε", "ɛ")]
)
def test_the_look_alike_of_a_lacking_unit_is_named(tmp_path, row, unit):
    (note,) = read(tmp_path, f"{CLEAN}{row}\t+\n").notes(["b", unit, "z"])
    assert f"lacks 2 units: {unit} (there is a look-alike, {row}, with " in note
    assert note.endswith(") z")


def test_numbers_in_a_workbook_are_names(tmp_path):
    assert read_table(workbook(tmp_path, [["unit", "tone"], [9, 1.0]])).rows == {"9": ("1",)}


def test_a_value_turned_into_a_time_is_named(tmp_path):
    with pytest.raises(AsrtieError, match="line 2: the spreadsheet took a cell for the time"):
        read_table(workbook(tmp_path, [["unit", "tone"], ["a", datetime.time(3, 5)]]))


def test_a_quote_may_be_a_stress_mark(tmp_path):
    assert read(tmp_path, 'unit\tv\n"a\t+\n"e\t-\n').units == ('"a', '"e')


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no table"),
        ("a\nb\n", "found no table"),
        (
            CLEAN + "b\t-\n\t+\n",
            r"(?s)line 6: the unit 'b' has other features on line 2.*line 7: features with no",
        ),
        (CLEAN + "t s\t-\n", "line 6: the unit 't s' has a space"),
        (CLEAN + "z\t+\t\t\tstray\n", "line 6: 'stray' stands in a column that line 1 does not name"),
        (CLEAN.replace("round", "Voice"), "line 1: the header names two columns 'voice'"),
        (CLEAN.replace("+:-", "#NAME?"), "line 5: the spreadsheet took a cell for a formula"),
        (FULL.replace("\t", " ") + "z + nil\n", "line 6: 3 cells where most rows have 4"),
        ("u" + ",t" * 300 + "\na,+\n", "at most 20000 rows and 256 columns"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(AsrtieError, match=message):
        read(tmp_path, text)


def test_a_written_table_reads_back_and_holds_no_formula(tmp_path):
    table = FeatureTable(("a", "b"), {"=x": ("+round", "-"), '"a': ("nil", "+:-"), "@@": ("a,b", "x")})
    write_table(table, tmp_path / "table.tsv")
    assert read_table(tmp_path / "table.tsv") == table
    assert "\n =x\t +round\t-\n" in (tmp_path / "table.tsv").read_text(encoding="utf-8")


def test_the_command_prints_questions_and_warns(tmp_path):
    read(tmp_path, "unit,voice\nb,+\nd,+\np,-\n")
    result = CliRunner().invoke(command, [str(tmp_path / "table.txt")])
    assert 'QS "L_voice=+" { b-*,d-* }\nQS "L_voice=-" { p-* }\nQS "R_voice=+" { *+b,*+d }\n' in result.output
    assert "Warning: No question tells apart the units within {b d}" in result.output


def test_the_command_knows_our_tables_by_name():
    result = CliRunner().invoke(command, ["en", "--depth", "1", "--format", "kaldi"])
    assert "M N NG" in result.output.splitlines()
    assert "B D G" not in result.output.splitlines()


@pytest.mark.parametrize("form", ["clean", "quoted", "spaces", "title"])
def test_fuzz_tables(tmp_path, form):
    for damaged in mutations(SAVED[form].encode()):
        with contextlib.suppress(AsrtieError):
            table = read(tmp_path, damaged)
            assert all(question.units <= set(table.units) for question in table_questions(table, 2))


def test_fuzz_workbooks(tmp_path):
    path = workbook(tmp_path, ROWS)
    for damaged in mutations(path.read_bytes(), count=30):
        path.write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert read_table(path) == EXPECTED
