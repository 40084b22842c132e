"""Alignments as CSV."""

import csv
import json
from itertools import pairwise
from statistics import mean

import pytest

from asrtie._aligning.tables import csv_lines
from asrtie._formats.tsv import tsv


def rows_in(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, quoting=csv.QUOTE_NONNUMERIC))


def test_each_word_and_phone_is_a_row_with_its_neighbours(align, put, clips, tmp_path):
    first, *rest = clips[0].text.split()
    put("ann lee/a 1", clips[0].samples, " ".join([f'"{first},"', *rest]))
    put("bo/b", clips[8].samples, clips[8].text)
    align("--format", "csv", "--format", "json")
    (record,) = json.loads((tmp_path / "out" / "ann lee" / "a 1.json").read_bytes())["utterances"]
    spans = {"word": record["words"], "phone": [p for word in record["words"] for p in word["phones"]]}
    for level, expected in spans.items():
        table = rows_in(tmp_path / "out" / f"{level}s.csv")
        rows = [row for row in table if row["file"] == "ann lee/a 1"]
        assert {row["speaker"] for row in table[len(rows) :]} == {"bo"}
        assert [(row[level], row["start"], row["end"], row["confidence"]) for row in rows] == [
            (span["text"], span["start"], span["end"], span["confidence"]) for span in expected
        ]
        assert all(row["duration"] == pytest.approx(row["end"] - row["start"]) for row in rows)
        assert all(row["word"] == record["words"][int(row["word_number"]) - 1]["text"] for row in rows)
        assert rows[0]["previous"] == rows[-1]["next"] == ""
        for a, b in pairwise(rows):
            assert (a["next"], b["previous"]) == (
                (b[level], a[level]) if a["end"] == b["start"] else ("", "")
            )


def test_phones_that_were_squeezed_in_are_flagged(align, put, clips, tmp_path):
    put("roomy", clips[0].samples, clips[0].text)
    put("squeezed", clips[0].samples, " ".join([clips[0].text] * 3))
    align("--format", "csv", "--exact")
    rows = rows_in(tmp_path / "out" / "phones.csv")
    roomy, squeezed = (
        mean(r["shortest"] for r in rows if r["file"] == name) for name in ("roomy", "squeezed")
    )
    assert roomy < 0.15 and squeezed > 0.5


def test_no_text_becomes_a_formula():
    line = csv_lines([("=1+1", "-ka", "@SUM(A1)", "+1", "\t=2", "@", 'a,"b"', "007", -0.5)])
    assert line == """"'=1+1","'-ka","'@SUM(A1)","'+1","'\t=2","@","a,""b""\","007",-0.5\n"""


def test_a_tsv_guards_formulas_but_not_numbers_or_lone_signs():
    formulas, others = ["-e", "-e1", "+1-2", "=A1", "@a", '"a'], ["@", "-", "-0.5", "+1,200", "-1e-05", "a=b"]
    assert tsv([formulas]).split() == [f"'{cell}" for cell in formulas]
    assert tsv([others]).split() == others
