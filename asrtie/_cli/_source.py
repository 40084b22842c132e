"""A model named by its file, or by its experiment and system."""

from pathlib import Path

import click

from asrtie._errors import UsageError, choices
from asrtie._experiment.folder import Setup
from asrtie._experiment.results import read_results
from asrtie._model.system import MODEL

system_option = click.option("--system", metavar="NAME", help="Of an experiment.  [the best on dev]")


def find_model(source: Path, system: str | None) -> tuple[Path, str | None]:
    """The model's file and, if the source is an experiment, the system's name."""
    if not source.is_dir():
        if system:
            raise UsageError(f"--system chooses from an experiment's folder, but {source} is not a folder.")
        return source, None
    Setup.read(source)
    models = {path.parent.name: path for path in sorted(source.glob(f"*/{MODEL}"))}
    rows = [row for row in read_results(source)["results"] if row["system"] in models]
    for row in reversed(rows):  # these also hold the language model and the tuned weights
        models[row["system"]] = source / str(row.get("model", models[row["system"]]))
    if not models:
        raise UsageError(f"{source} has no trained system yet. Go on with: asrtie run --exp {source}")
    system = system or next((row["system"] for row in rows if row.get("best")), None)
    if system is None:
        raise UsageError(f"{source} has no scores yet. Choose with --system from: {', '.join(models)}.")
    if system not in models:
        raise UsageError(f"{source} has no system {system!r}. {choices(system, models)}")
    return models[system], system
