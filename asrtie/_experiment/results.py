"""results.json: the rows that the steps wrote, merged, with the best system marked."""

import json
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from asrtie._errors import AsrtieError
from asrtie._experiment.best import Row, best_system
from asrtie._experiment.folder import RESULTS
from asrtie._experiment.record import Record

SIZES = ("states", "gaussians", "parameters")


def rows_of(exp: Path, step: str, record: Record) -> list[Row]:
    return json.loads((exp / step / RESULTS).read_bytes())["results"] if RESULTS in record.outputs else []


def merge_results(exp: Path, done: Mapping[str, Record]) -> dict[str, Any]:
    rows: list[Row] = []
    stages: dict[str, Row] = {}
    for step, record in done.items():
        rows += rows_of(exp, step, record)
        name = step.partition("/")[0]
        total = stages.setdefault(name, {"name": name})
        for key, value in record.usage.items():
            before = total.get(key, 0)
            total[key] = max(before, value) if key.startswith("peak") else round(before + value, 3)
    best = best_system(exp, rows, done)
    return {"results": [row | {"best": row["system"] == best} for row in rows], "stages": [*stages.values()]}


def read_results(exp: Path) -> dict[str, Any]:
    path = exp / RESULTS
    if not path.exists():
        return {"results": [], "stages": []}
    row_types: dict[str, Any] = {"system": str, "set": str, "unit": str, "error_rate": (int, float)}
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        results = json.loads(path.read_bytes())
        sound = [isinstance(row[key], kind) for row in results["results"] for key, kind in row_types.items()]
        if all(sound) and all(isinstance(stage["name"], str) for stage in results["stages"]):
            return results
    raise AsrtieError(f"{path} is cut off or was edited. Write it again with: asrtie run --exp {exp}")


def by_system(rows: list[Row]) -> list[dict[str, Row]]:
    """For each system and unit, its rows by set."""
    lines: dict[tuple[str, str, int], dict[str, Row]] = {}
    repeats: Counter[tuple[str, str, str]] = Counter()  # several stages may score one system
    for row in rows:
        key = row["system"], row["unit"], row["set"]
        lines.setdefault((*key[:2], repeats[key]), {})[row["set"]] = row
        repeats[key] += 1
    return list(lines.values())


def headings(rows: list[Row]) -> tuple[list[str], list[str]]:
    """The keys that describe the rows' systems, and the names of their sets."""
    described = ["system", "unit", *(key for key in SIZES if any(key in row for row in rows))]
    return described, list(dict.fromkeys(row["set"] for row in rows))


def results_table(rows: list[Row]) -> str:
    """Error rates for a person to read: a line for each system and unit, columns for each set."""
    described, sets = headings(rows)
    measures = {"error_rate": "%"}
    if any(row["unit"] == "word" and "character_error_rate" in row for row in rows):
        measures["character_error_rate"] = "CER %"
    columns = [(name, key) for key in measures for name in sets]
    table = [[*described, *(f"{name} {measures[key]}" for name, key in columns), ""]]
    for line in by_system(rows):
        first = next(iter(line.values()))
        rates = [f"{line[name][key]:.2f}" if key in line.get(name, ()) else "-" for name, key in columns]
        mark = "best" if first["best"] else ""
        table.append([*(str(first.get(key, "-")) for key in described), *rates, mark])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    specs = [f"{'<' if column < 2 else '>'}{width}" for column, width in enumerate(widths)]
    return "\n".join(
        [*("  ".join(map(format, line, specs)).rstrip() for line in table), *_vocabularies(rows)]
    )


def _vocabularies(rows: list[Row]) -> list[str]:
    """A line for each set of words: how many are unseen, and how the best system did on those."""
    lines: dict[tuple[str, str, float], str] = {}
    for row in rows:
        if row["unit"] in ("word", "character") and "unseen_words" in row:
            key = name, vocabulary, share = row["set"], row["vocabulary"], row["unseen_words"]
            line = f"{name}: {vocabulary} vocabulary; training never saw {share:.1f}% of the words"
            lines.setdefault(key, line)
            if row["best"] and (right := row.get("unseen_words_right")) is not None:
                lines[key] = f"{line}, and {row['system']} got {right:.1f}% of those right"
    return [f"{line}." for line in lines.values()]
