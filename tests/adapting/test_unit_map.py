import unicodedata

import pytest

from asrtie import AsrtieError
from asrtie._adapting.unit_map import format_map, map_units, read_map
from asrtie._questions import FeatureTable

ARPABET = "AA AH B CH D IY K L M N NG P R S SH T UW W Y".split()


def test_the_file_comes_first_then_the_name_then_the_table():
    tiers = ("voice", "manner")
    new = FeatureTable(tiers, {"p": ("+", "nasal"), "Q1": ("+", "nasal"), "b": ("-", "stop")})
    stored = FeatureTable(tiers, {"p": ("-", "stop"), "m": ("+", "nasal")})
    found = map_units(["b", "p", "Q1", "?"], ["m", "p"], {}, {"b": "m"}, (new, stored))
    assert found == {"b": ("m", "file"), "p": ("p", "name"), "Q1": ("m", "table"), "?": ("", "nothing")}


def test_letters_and_ipa_find_their_sounds_in_arpabet():
    pytest.importorskip("panphon")
    wanted = {"ʃ": "SH", "tʃ": "CH", "ŋ": "NG", "j": "Y", "í": "IY", "u": "UW", "pʰ": "P", "ñ": "N", "ɾ": "R"}
    assert map_units(list(wanted), ARPABET, {}, {}) == {unit: (own, "IPA") for unit, own in wanted.items()}


def test_a_variant_that_is_no_ipa_takes_its_base():
    assert map_units(["ы_1"], ["ы", "ж"], {"ы_1": "ы"}, {}) == {"ы_1": ("ы", "base")}


def test_a_map_is_read_as_it_is_written_and_as_people_type_it(tmp_path):
    path, found = tmp_path / "map", map_units(["a", "#", "?"], ["a", "#"], {}, {})
    path.write_text(format_map(found), encoding="utf-8")
    assert read_map(path, ["a", "#"]) == {"a": "a", "#": "#", "?": ""}
    text = unicodedata.normalize(
        "NFD", "\ufeff# ours to theirs\r\n\r\nñ -> N\r\nsh,SH\r\nll\tL\tas in llama\r\n"
    )
    path.write_text(text, encoding="utf-8")
    assert read_map(path, ARPABET) == {"ñ": "N", "sh": "SH", "ll": "L"}


@pytest.mark.parametrize("line", ["sh,SH,by file", "sh;SH;by file", "sh, SH", "sh SH as in shoe, or ship"])
def test_a_map_may_come_back_from_a_spreadsheet(tmp_path, line):
    (tmp_path / "map").write_text(line, encoding="utf-8")
    assert read_map(tmp_path / "map", ARPABET) == {"sh": "SH"}


def test_every_fault_of_a_map_is_named(tmp_path):
    (tmp_path / "map").write_text("a AA\nb\nc Q\na AH\n", encoding="utf-8")
    with pytest.raises(
        AsrtieError, match=r"(?s)line 2: write.*line 3: the model lacks Q.*line 4: a is mapped tw"
    ):
        read_map(tmp_path / "map", ARPABET)
