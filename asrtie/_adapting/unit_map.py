"""Which unit of a stored model each unit of a new language starts from.

The first of these to give an answer counts: the user's file; the same name; the nearest row of a feature
table; the nearest sound in IPA, as which plain letters and ARPAbet are read too. A map is written as it is
read: on each line a new unit, a stored one or `-` for none, and perhaps a remark.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.letters import composed, with_look_alikes
from asrtie._formats.text import read_lines
from asrtie._questions import FeatureTable, ipa_table

_NONE, _ARROWS = "-", ("->", "→", "=")
_FEWEST_TIERS = 4  # that two tables must share to be compared
_ARPABET = dict(
    pair.split(":")
    for pair in (
        "AA:ɑ AE:æ AH:ʌ AO:ɔ AW:aʊ AX:ə AY:aɪ B:b CH:tʃ D:d DH:ð DX:ɾ EH:ɛ ER:ɝ EY:e F:f G:ɡ HH:h IH:ɪ IX:ɨ "
        "IY:i JH:dʒ K:k L:l M:m N:n NG:ŋ OW:o OY:ɔɪ P:p R:r S:s SH:ʃ T:t TH:θ UH:ʊ UW:u V:v W:w Y:j Z:z ZH:ʒ"
    ).split()
)
_LETTERS = str.maketrans("εωγφɹɾ", "ɛɔɣɸrr")  # Greek ones that spellings borrow; and one r is nearest another


class Origin(NamedTuple):
    unit: str  # "" for none
    by: str


def map_units(
    new: Sequence[str],
    stored: Sequence[str],
    bases: Mapping[str, str],
    given: Mapping[str, str],
    tables: tuple[FeatureTable | None, FeatureTable | None] = (None, None),
) -> dict[str, Origin]:
    """`bases` are those of the new units, and `tables` have rows for the new and for the stored ones."""
    names = {composed(unit): unit for unit in stored}
    ways: dict[str, Callable[[], Mapping[str, str]]] = {
        "file": lambda: {unit: given[composed(unit)] for unit in new if composed(unit) in given},
        "name": lambda: {unit: names[composed(unit)] for unit in new if composed(unit) in names},
        "table": lambda: _nearest(*tables),
        "IPA": lambda: _by_ipa(new, stored),
        "base": lambda: {
            unit: names[base] for unit in new if (base := _bare(bases.get(unit, unit))) in names
        },
    }
    found: dict[str, Origin] = {}
    for by, way in ways.items():
        if len(found) < len(new):
            found = {unit: Origin(source, by) for unit, source in way().items()} | found
    return {unit: found.get(unit, Origin("", "nothing")) for unit in new}


def read_map(path: Path, stored: Sequence[str]) -> dict[str, str]:
    names, faults = {composed(unit): unit for unit in stored} | {_NONE: ""}, []
    found: dict[str, str] = {}
    for number, line in read_lines(path):
        fields = _fields(composed(line))
        if line.lstrip().startswith("#") and not (len(fields) > 1 and fields[1] in names):
            continue
        unit, *rest = fields
        source = next((field for field in rest if field in names or field not in _ARROWS), "")
        if not source:
            faults.append(f"{path}, line {number}: write a new unit, then a unit of the model or {_NONE}.")
        elif source not in names:
            faults.append(f"{path}, line {number}: the model lacks {with_look_alikes([source], stored)}.")
        elif found.setdefault(unit, names[source]) != names[source]:
            faults.append(f"{path}, line {number}: {unit} is mapped twice. Keep one line.")
    if faults:
        raise_faults([f"Map each new unit to one of the model's: {' '.join(stored)}", *faults])
    return found


def format_map(sources: Mapping[str, Origin]) -> str:
    return "".join(f"{unit}\t{source or _NONE}\tby {by}\n" for unit, (source, by) in sources.items())


def _fields(line: str) -> list[str]:
    """A spreadsheet may have parted them by commas or semicolons."""
    if "\t" in line or not re.match(r"\s*\S+[,;]", line):
        return line.split()
    return [field.strip() for field in re.split("[,;]", line)]


def _bare(unit: str) -> str:
    """Without accents."""
    return "".join(c for c in unicodedata.normalize("NFD", unit) if not unicodedata.combining(c))


def _nearest(new: FeatureTable | None, stored: FeatureTable | None) -> dict[str, str]:
    if not (new and stored and stored.rows):
        return {}
    pairs = [
        (place, stored.tiers.index(tier)) for place, tier in enumerate(new.tiers) if tier in stored.tiers
    ]
    if len(pairs) < _FEWEST_TIERS and new.tiers != stored.tiers:
        return {}
    return {
        unit: min(stored.rows, key=lambda other: sum(row[a] != stored.rows[other][b] for a, b in pairs))
        for unit, row in new.rows.items()
    }


def _by_ipa(new: Sequence[str], stored: Sequence[str]) -> dict[str, str]:
    """Nothing without the extra `ipa`."""
    sides = _in_ipa(new), _in_ipa(stored)
    with suppress(AsrtieError):
        table = ipa_table(sound for side in sides for sound in side.values())
        rows = ({u: table.rows[sound] for u, sound in side.items() if sound in table.rows} for side in sides)
        return _nearest(*(FeatureTable(table.tiers, each) for each in rows))
    return {}


def _in_ipa(units: Iterable[str]) -> dict[str, str]:
    bare = {unit: unit.upper().rstrip("012") for unit in units}
    known = [name for name in bare.values() if name in _ARPABET]
    is_arpabet = 4 * len(known) > 3 * len(bare) and any(len(name) > 1 for name in known)
    if is_arpabet:
        return {unit: _ARPABET.get(name, "") for unit, name in bare.items()}
    return {unit: unicodedata.normalize("NFD", unit.lower()).translate(_LETTERS) for unit in bare}
