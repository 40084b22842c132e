"""Tables that a spreadsheet takes as text and numbers, never as formulas."""

import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[+-]?[0-9.,]+(e[+-]?[0-9]+)?")


def tsv(rows: Iterable[Iterable[str]]) -> str:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def as_text(cell: str) -> str:
    """A spreadsheet runs a formula even inside quotes. A sign alone, such as SAMPA's @, is none."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) and len(cell) > 1 else cell


def _cell(text: str) -> str:
    text = " ".join(text.split())
    if text.startswith('"'):  # it would open a quoted cell
        return f"'{text}"
    return text if _NUMBER.fullmatch(text) else as_text(text)
