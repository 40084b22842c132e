"""Tables that a spreadsheet takes as text and numbers, never as formulas."""

from collections.abc import Iterable


def tsv(rows: Iterable[Iterable[str]]) -> str:
    return "".join("\t".join(map(_cell, row)) + "\n" for row in rows)


def _cell(text: str) -> str:
    text = " ".join(text.split())
    is_formula = text.startswith(("=", "+", "-", "@", '"')) and text.strip("0123456789.,e+-")
    return f"'{text}" if is_formula else text
