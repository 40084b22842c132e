"""A feature table: a row for each unit, a column for each tier, and one value in each cell.

A value belongs to its tier, so `+` or `non` may stand in several. `nil` means that the tier does
not apply. A unit that changes on its way, such as a cluster or a diphthong, has values `a:b`.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.letters import lower, with_look_alikes
from asrtie._formats.sheet import read_sheet, refuse, write_sheet
from asrtie._questions.question import matcher

NIL = "nil"
MAX_UNITS = 5_000

_UNIT_COLUMN = re.compile(r"#?(?:unit|phone|phoneme)s?|")  # else it is the first
_UNIT_NAMES = ("unit", "units", "phone", "phones", "phoneme", "phonemes")
_REMARKS = re.compile(
    r"(?:.*_)?\(?(?:example|note|comment|remark|description|gloss|meaning|translation|reference"
    r"|spelling|orthography|grapheme|keyword|id|e\.g\.)\(?s?\)?(?:_words?|_?\d+)?|as_in|no\.|#"
)
_MANY = 12  # rows, among which a real feature has some value twice
_DASHES = str.maketrans("−–—", "---")  # what autocorrect makes of a minus


@dataclass(frozen=True)
class FeatureTable:
    tiers: tuple[str, ...]
    rows: dict[str, tuple[str, ...]]
    left_out: tuple[str, ...] = field(default=(), compare=False)  # the file's columns that are not features

    @property
    def units(self) -> tuple[str, ...]:
        return tuple(self.rows)

    def select(self, units: Iterable[str], bases: Mapping[str, str] | None = None) -> "FeatureTable":
        """The rows for a lexicon's units, under its names. A unit with no row takes its base's, if any."""
        wanted = {unit: (unit, (bases or {}).get(unit, unit)) for unit in units}
        match = matcher(self.rows, (name for names in wanted.values() for name in names))
        found = {unit: match(unit) or match(base) for unit, base in wanted.values()}
        return FeatureTable(self.tiers, {unit: self.rows[name] for unit, name in found.items() if name})

    def notes(self, units: Iterable[str] = (), bases: Mapping[str, str] | None = None) -> list[str]:
        """What the table's writer should know: which columns are not used, and which units have no row."""
        notes, units = [], list(units)
        if self.left_out:
            notes.append(
                f"Left out of the feature table, as they are not features: {', '.join(self.left_out)}"
            )
        found = self.select(units, bases).rows
        if lacking := [unit for unit in units if unit not in found]:
            listed = with_look_alikes(lacking, self.rows.keys() - set(units))
            notes.append(f"The feature table lacks {len(lacking)} units: {listed}")
        return notes


def read_table(path: Path) -> FeatureTable:
    """Read TSV, CSV or xlsx. Letter case matters in the units' names only."""
    header, body = read_sheet(path, _UNIT_NAMES)
    if not body or len(body) > MAX_UNITS:
        raise AsrtieError(f"{path}: {len(body)} rows below the header; a table has 1 to {MAX_UNITS} units.")
    names = list(map(_word, header.cells))
    column = next((i for i, name in enumerate(names) if _UNIT_COLUMN.fullmatch(name)), 0)
    units = [row[column] for _, row in body]
    others = [i for i in range(len(names)) if i != column]
    kept = [i for i in others if not _is_remark(names[i], [row[i] for _, row in body], units)] or others
    tiers = tuple(names[i] for i in kept)
    faults = [
        f"line {header.line}: the header names two columns {tier!r}"
        for tier in dict.fromkeys(tiers)
        if tiers.count(tier) > 1
    ]
    rows: dict[str, tuple[str, ...]] = {}
    lines: dict[str, int] = {}
    for line, row in body:
        unit, cells = re.sub(r"^/(.+)/$", r"\1", row[column]), [row[i] for i in kept]
        values = tuple(map(_value, cells))
        if not unit:
            faults.append(f"line {line}: features with no unit")
        elif " " in unit:
            if any(cells):  # else a heading between groups of rows, or a note below them
                faults.append(f"line {line}: the unit {unit!r} has a space in its name")
        elif rows.setdefault(unit, values) != values:
            faults.append(f"line {line}: the unit {unit!r} has other features on line {lines[unit]}")
        lines.setdefault(unit, line)
    refuse(
        path,
        faults,
        "Each tier needs one column, and each unit one row, with its name first or under `unit`.",
    )
    return FeatureTable(tiers, rows, tuple(header.cells[i] for i in others if i not in kept))


def write_table(table: FeatureTable, path: Path) -> None:
    write_sheet(path, [("unit", *table.tiers), *((unit, *values) for unit, values in table.rows.items())])


def _is_remark(name: str, cells: list[str], units: list[str]) -> bool:
    """A feature groups units. A column of examples or notes says something else of each."""
    filled = list(filter(None, cells))
    if _REMARKS.fullmatch(name):
        return not set(filled) <= {"+", "-", "0", NIL} or not filled
    if name == "letters" or len(set(filled)) < len(filled):  # a table derived from IPA has that tier
        return False
    words = sum(len(cell) > len(unit) + 1 for cell, unit in zip(cells, units, strict=True))
    examples = len(filled) == len(cells) >= _MANY and 2 * words > len(cells)
    return examples or 2 * sum(cell.count(" ") > 2 for cell in filled) > len(filled)


def _word(text: str) -> str:
    return "_".join(lower(text).translate(_DASHES).split())


def _value(cell: str) -> str:
    cell = re.sub(r"^['=](?=[-+])", "", cell)  # spreadsheets put these before a sign
    portions = [_word(portion) or NIL for portion in cell.split(":")]
    return portions[0] if len(set(portions)) == 1 else ":".join(portions)
