"""The numbers between a word and its units: a probability, then up to three more about silence.

A number with a decimal point is never a unit. Whole numbers are units in SAMPA (`eux 2`, `oeuf 9 f`), so
a plain 0 or 1 is a number only where its line, or the rest of the file, shows a column of them.
"""

import re
from collections.abc import Sequence
from itertools import takewhile

MOST = 4  # as the Montreal Forced Aligner writes them

DECIMAL = re.compile(r"[-+]?(\d*[.,]\d+|\d+\.|\d+(?=[eE][-+]\d))([eE][-+]?\d+)?", re.ASCII)
_WHOLE = ("0", "1")


def count_numbers(rows: Sequence[Sequence[str]]) -> list[int]:
    """How many of each row's first fields are numbers. A row is what follows a word."""
    firsts = {row[0] for row in rows if row}
    if not any(map(_may_be_number, firsts)):
        return [0] * len(rows)
    runs = [list(takewhile(_may_be_number, row[:MOST])) for row in rows]
    counts = [_certain(run, len(row)) for run, row in zip(runs, rows, strict=True)]
    digit_units = any(
        field.isdigit() for run, row in zip(runs, rows, strict=True) for field in row[len(run) :]
    )
    for column in range(MOST):
        reached = [at for at, count in enumerate(counts) if count >= column and rows[at][column:]]
        shown = any(counts[at] > column for at in reached) or column > 1
        full = all(len(runs[at]) > column for at in reached)
        if (shown and not digit_units) or (full and (shown or any(rows[at][column + 1 :] for at in reached))):
            for at in reached:
                if counts[at] == column < len(runs[at]) and (not column or rows[at][column + 1 :]):
                    counts[at] += 1
    return counts


def _may_be_number(field: str) -> bool:
    return field in _WHOLE or (field[0] in "0123456789+-.," and bool(DECIMAL.fullmatch(field)))


def _certain(run: list[str], fields: int) -> int:
    if len(run) == MOST < fields:
        return MOST
    return max((at + 1 for at, field in enumerate(run) if field not in _WHOLE), default=0)
