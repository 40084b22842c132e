"""A feature table for units written in IPA, from PanPhon's table of segments.

A unit may be several code points. Diacritics change their segment's features; an affricate needs
no tie bar; a diphthong or cluster takes values `first:last`. Stress, tone, the bare letters and
any diacritics that PanPhon does not know each get a tier, so that they too tell units apart.
"""

import csv
import functools
import importlib.util
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from asrtie._errors import AsrtieError, how_to_install
from asrtie._questions.table import NIL, FeatureTable

_TIE = "\u0361"
_STRESS = {"ˈ": "primary", "'": "primary", "ˌ": "secondary"}
_TONE = re.compile(r"[˥-˩\d⁰¹²³⁴-⁹\u0300-\u0302\u0304\u030b\u030c\u030f]")
_AFFRICATE = re.compile(r"(t(?=[sʃɕʂɬ])|d(?=[zʒʑʐɮ])|p(?=f)|ʈ(?=ʂ)|ɖ(?=ʐ))")
_RESPELT = str.maketrans(
    {"g": "ɡ", ":": "ː", "\u035c": _TIE, "_": "", "ɚ": "ə˞", "ɝ": "ɜ˞", "ᵻ": "ɨ", "ᵿ": "ʉ"}
    | {"ʦ": "ts", "ʣ": "dz", "ʧ": "tʃ", "ʤ": "dʒ", "ʨ": "tɕ", "ʥ": "dʑ"}
)


def ipa_table(units: Iterable[str]) -> FeatureTable:
    """A row for each unit that reads as IPA. Tiers that tell none of them apart are left out."""
    features, segments = _panphon()
    rows = {unit: row for unit in units if (row := _row(unit, segments))}
    tiers = (*features, "stress", "tone", "letters", "marks")
    kept = [i for i in range(len(tiers)) if len({row[i] for row in rows.values()}) > 1]
    return FeatureTable(
        tuple(tiers[i] for i in kept), {unit: tuple(row[i] for i in kept) for unit, row in rows.items()}
    )


def _row(unit: str, segments: dict[str, list[str]]) -> tuple[str, ...] | None:
    text = unicodedata.normalize("NFD", unit).translate(_RESPELT)
    stress = next((level for mark, level in _STRESS.items() if mark in text), NIL)
    tone = "".join(_TONE.findall(text)) or NIL
    text = _AFFRICATE.sub(rf"\1{_TIE}", "".join(c for c in _TONE.sub("", text) if c not in _STRESS))
    found: list[str] = []
    marks = ""
    for character in text:
        if character == _TIE or (found and found[-1].endswith(_TIE)):
            joined = found.pop() if found else ""
            tied = joined + character
            found += [tied] if character == _TIE or tied in segments else [joined[:-1], character]
        elif found and found[-1] + character in segments:
            found[-1] += character
        elif character in segments:
            found.append(character)
        elif unicodedata.category(character) in ("Mn", "Lm", "Sk"):
            marks += character
        else:
            return None
    if not found or not all(segment in segments for segment in found):
        return None
    ends = zip(segments[found[0]], segments[found[-1]], strict=True)
    letters = ":".join("".join(c for c in s if unicodedata.category(c) in ("Ll", "Lo")) for s in found)
    return (*(a if a == b else f"{a}:{b}" for a, b in ends), stress, tone, letters, marks or NIL)


@functools.cache
def _panphon() -> tuple[list[str], dict[str, list[str]]]:
    """The features' names, and each segment's values. Importing the package would load pandas."""
    package = importlib.util.find_spec("panphon")
    if package is None or package.origin is None:
        raise AsrtieError(f"A feature table from IPA needs PanPhon. {how_to_install('ipa')}")
    with open(Path(package.origin).parent / "data" / "ipa_all.csv", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    return header[1:], {
        unicodedata.normalize("NFD", symbol): [NIL if value == "0" else value for value in values]
        for symbol, *values in rows
    }
