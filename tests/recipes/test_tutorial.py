"""The tables that docs/guide/new-language.md has its reader write."""

import re
from pathlib import Path

import pytest

from asrtie._language import read_lexicon
from asrtie._language.rules import read_rules
from asrtie._questions import check, read_table, table_questions

PAGE = Path(__file__).parents[2] / "docs" / "guide" / "new-language.md"


@pytest.fixture
def folder(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    for name, text in re.findall(r"cat > italian/(\S+) <<'END'\n(.*?)END\n", page, re.DOTALL):
        (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path


def test_the_rules_read_italian(folder):
    rules = read_rules(folder / "rules.csv")
    said = {"chiave": "k j a v e", "ciao": "tʃ a o", "scegli": "ʃ e ʎ i", "già": "dʒ a", "casa": "k a z a"}
    assert {word: " ".join(rules.pronounce(word)[0]) for word in said} == said


def test_the_table_tells_all_the_units_apart(folder):
    units = set(read_rules(folder / "rules.csv").units)
    assert {unit for entry in read_lexicon(folder / "lexicon.txt") for unit in entry.units} <= units
    assert not check(table_questions(read_table(folder / "sounds.csv")), sorted(units))
