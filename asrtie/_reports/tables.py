"""Tables of systems, with a paper's figures beside ours, and verdicts on claims about them.

A table is a grid: each row names one system for each column. A claim says that one system makes fewer
errors than another, and is judged on the same utterances by the paired test.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from asrtie._scoring import Score, paired_test
from asrtie._settings import Settings

ABSENT = "-"
HOLDS, FAILS, CLOSE = "holds", "does not hold", "too close to call"

Grid = list[list[str]]  # the first row is the header


@dataclass(frozen=True)
class Outcome:
    """What one system did."""

    scores: Mapping[str, Score]  # by set
    sizes: Mapping[str, Any]


@dataclass(frozen=True)
class TableRow(Settings):
    label: str = ""
    """The row's first cell."""

    systems: tuple[str, ...] = ("",)
    """One for each column, as "system" or "stage/system"; "" leaves a cell empty."""

    paper: tuple[Any, ...] = ()
    """A published figure for each column, or none at all."""

    notes: tuple[Any, ...] = ()
    """A cell for each of the table's notes, or none at all."""


@dataclass(frozen=True)
class Table(Settings):
    title: str = ""
    """Stands above the table."""

    label: str = ""
    """Heads the column of the rows' labels."""

    columns: tuple[str, ...] = ("",)
    """A name for each column of systems."""

    measure: Literal["error", "accuracy"] = "error"
    """What the rates show."""

    sizes: tuple[str, ...] = ()
    """Counts to show for each system, such as "states"."""

    notes: tuple[str, ...] = ()
    """A name for each further column of text."""

    rows: tuple[TableRow, ...] = ()
    """The rows, in order."""

    def conflicts(self) -> Iterator[str]:
        columns, notes = len(self.columns), len(self.notes)
        for number, row in enumerate(self.rows, 1):
            for key, wanted in (("systems", columns), ("paper", columns), ("notes", notes)):
                if len(cells := getattr(row, key)) != wanted and (cells or key == "systems"):
                    yield f"rows[{number}].{key} must list {wanted}, but lists {len(cells)}."

    def grid(self, outcomes: Mapping[str, Outcome], sets: Sequence[str]) -> Grid:
        columns = [[self.label, *(row.label for row in self.rows)]]
        for number, name in enumerate(self.columns):
            found = [outcomes.get(row.systems[number]) for row in self.rows]
            start = f"{name}: " if name else ""
            for size in self.sizes:
                columns.append(
                    [start + size, *(_figure(one.sizes.get(size) if one else None) for one in found)]
                )
            for set_name in sets:
                rates = [self._rate(one.scores.get(set_name) if one else None) for one in found]
                columns.append([f"{start}{set_name} {self.measure} %", *rates])
            if any(row.paper for row in self.rows):
                theirs = [_figure(row.paper[number] if row.paper else None) for row in self.rows]
                columns.append([f"{start}paper", *theirs])
        for number, name in enumerate(self.notes):
            columns.append([name, *(_figure(row.notes[number] if row.notes else None) for row in self.rows)])
        return [list(line) for line in zip(*columns, strict=True)]

    def _rate(self, score: Score | None) -> str:
        if score is None:
            return ABSENT
        rate, (low, high) = score.rate, score.interval()
        if self.measure == "accuracy":
            rate, low, high = 100 - rate, 100 - high, 100 - low
        return f"{rate:.2f} ({low:.1f} to {high:.1f})"


@dataclass(frozen=True)
class Claim(Settings):
    """`better` makes fewer errors than `than`, or, with a margin, at most so many points more."""

    text: str = ""
    """The claim in words."""

    better: str = ""
    """The system that is said to make fewer errors."""

    than: str = ""
    """The one that it is compared with."""

    margin: float = 0.0
    """The points of error by which `better` may be worse."""

    def judge(self, better: Score, than: Score) -> list[str]:
        """The evidence, then the verdict."""
        test = paired_test(than, better)
        low, high = test.interval
        if self.margin:
            verdict = HOLDS if high < self.margin else FAILS if low > self.margin else CLOSE
        else:
            verdict = CLOSE if not test.significant else HOLDS if test.difference < 0 else FAILS
        relative = f"{100 * test.difference / than.rate:+.1f}" if than.rate else ABSENT
        change = f"{test.difference:+.2f} ({low:+.1f} to {high:+.1f})"
        return [change, relative, f"{test.p_value:.4f}", verdict]


def verdicts(claims: Sequence[Claim], outcomes: Mapping[str, Outcome], sets: Sequence[str]) -> Grid:
    grid = [["Claim", "Systems", "Set", "Change in error, points", "Relative %", "p", "Verdict"]]
    for claim in claims:
        for name in sets:
            better, than = (
                outcomes[system].scores.get(name) if system in outcomes else None
                for system in (claim.better, claim.than)
            )
            if better is None or than is None:
                judged = [ABSENT] * 3 + ["not run"]
            elif _said(better) != _said(than):
                judged = [ABSENT] * 3 + ["not comparable: the references differ"]
            else:
                judged = claim.judge(better, than)
            grid.append([claim.text, f"{claim.better}, {claim.than}", name, *judged])
    return grid


def markdown(grid: Grid) -> str:
    header, *rows = (
        [re.sub(r"([\\|`*<\[])", r"\\\1", " ".join(cell.split())) for cell in row] for row in grid
    )
    lines = [f"| {' | '.join(row)} |\n" for row in (header, *rows)]
    return "".join([lines[0], "|---" * len(header) + "|\n", *lines[1:]])


def _said(score: Score) -> dict[str, int]:
    return {utterance: counts.length for utterance, counts in score.by_utterance.items()}


def _figure(value: Any) -> str:
    if value is None or value == "":
        return ABSENT
    return f"{value:,}" if isinstance(value, int) else str(value)
