"""Experiments side by side: a row for each system of each, with the settings that differ."""

from collections.abc import Sequence
from pathlib import Path

from asrtie._experiment.folder import Setup
from asrtie._experiment.record import Record
from asrtie._experiment.results import Row, by_system, headings, read_results
from asrtie._experiment.settings import show


def comparison(experiments: Sequence[Path]) -> list[list[str]]:
    """A table with its header. An experiment with no results yet has one row, of its settings."""
    setups = [Setup.read(exp) for exp in experiments]
    results = [read_results(exp) for exp in experiments]
    settings = [
        {"recipe": setup.recipe, "corpus": setup.corpus or ""} | _settings_used(exp, result["stages"])
        for exp, setup, result in zip(experiments, setups, results, strict=True)
    ]
    keys = dict.fromkeys(key for table in settings for key in table)
    # A stage that only one experiment has would bring all of its settings, and hide those that matter.
    differing = [key for key in keys if len({table[key] for table in settings if key in table}) > 1]
    rows = [row for result in results for row in result["results"]]
    described, sets = headings(rows)
    table = [["experiment", *differing, *described, *(f"{name}_error" for name in sets), "best"]]
    for exp, used, result in zip(experiments, settings, results, strict=True):
        for line in by_system(result["results"]) or [{}]:
            first = next(iter(line.values()), {})
            cells = [used.get(key, "") for key in differing] + [first.get(key, "") for key in described]
            cells += [f"{line[name]['error_rate']:.2f}" if name in line else "" for name in sets]
            table.append([str(exp), *map(show, cells), show(first.get("best", ""))])
    return table


def _settings_used(exp: Path, stages: list[Row]) -> dict[str, str]:
    """The settings that the stages ran with; the recipe may have changed since."""
    settings: dict[str, str] = {}
    for stage in stages:
        folder = exp / stage["name"]
        records = map(Record.read, [folder, *sorted(folder.glob("*/"))])
        if record := next(filter(None, records), None):
            settings |= {key: show(value) for key, value in record.fingerprint.settings.items()}
    return settings
