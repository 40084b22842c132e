"""Which system is the best.

A small dev set ranks systems of like quality by luck, but one that is built on more stages is usually the
better on new speech. So a simpler system displaces it only on real evidence.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from asrtie._experiment.record import Record
from asrtie._scoring import Score, clearly_better, read_transcripts, score

Row = dict[str, Any]


def best_system(exp: Path, rows: list[Row], done: Mapping[str, Record]) -> str | None:
    """By dev, in the first row's unit. With no dev, it is the last system."""
    dev = [row for row in rows if row["set"] == "dev" and row["unit"] == rows[0]["unit"]]
    if not dev:
        return rows[-1]["system"] if rows else None
    built_on: dict[str, set[str]] = {}
    for step, record in done.items():
        built_on[step] = record.sources.intersection(built_on)
        built_on[step] = built_on[step].union(*(built_on[source] for source in built_on[step]))
    lowest = min(dev, key=lambda row: row["error_rate"])
    dev.sort(key=lambda row: (-len(built_on.get(row["system"], ())), row["error_rate"]))
    return next(row["system"] for row in dev if row is lowest or not _displaces(exp, lowest, row))


def _displaces(exp: Path, simpler: Row, stronger: Row) -> bool:
    """Where there are no two transcripts of the same speech to compare, the rates alone decide."""
    first, second = _score(exp, simpler), _score(exp, stronger)
    return not (first and second and _said(first) == _said(second)) or clearly_better(first, second)


def _score(exp: Path, row: Row) -> Score | None:
    paths = [exp / str(row.get(key, "")) for key in ("references", "hypotheses")]
    if not all(path.is_file() for path in paths):
        return None
    references, hypotheses = map(read_transcripts, paths)
    return score(references, hypotheses, unit=row["unit"])


def _said(scored: Score) -> dict[str, object]:
    return {id: reference for id, (reference, _) in scored.tokens.items()}
