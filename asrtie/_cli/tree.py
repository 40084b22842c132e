"""`asrtie tree`: why a model's states were tied as they were."""

import unicodedata
from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._cli._source import find_model, system_option
from asrtie._errors import UsageError, choices
from asrtie._formats.tsv import tsv
from asrtie._language import SILENCE
from asrtie._model.system import System
from asrtie._reports import drawing
from asrtie._reports.trees import POSITION_NAMES, Forest, importance_table


@click.command("tree")
@click.argument("source", metavar="MODEL|EXP", type=PATH)
@click.argument("subject", metavar="[UNIT|LEFT-UNIT+RIGHT]", required=False)
@system_option
@click.option(
    "--position", type=click.Choice(POSITION_NAMES), default="inside", help="In the word.  [inside]"
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["text", "dot", "tsv"]),
    help="For a unit: its trees as text or for Graphviz, or the importance of their questions.  [text]",
)
def command(
    source: Path, subject: str | None, system: str | None, position: str, file_format: str | None
) -> None:
    """Show why states were tied as they were.

    With a model alone, print the importance of its questions. With a unit, draw that unit's trees.
    With a triphone, print its path through them, and the contexts that it is tied to.
    """
    acoustics = System.load(find_model(source, system)[0]).acoustics
    forest = Forest(acoustics.tying, acoustics.units)
    units = (
        []
        if subject is None
        else _parse(subject, {"sil": acoustics.units.index[SILENCE]} | acoustics.units.index)
    )
    if file_format not in (None, "text" if units else "tsv") and len(units) != 1:
        raise UsageError(f"--format {file_format} needs one unit, as in: asrtie tree {source} UNIT")
    if not units or file_format == "tsv":
        click.echo(tsv(importance_table(forest.importance(*units))), nl=False)
        return
    if len(units) == 1:
        lines = (drawing.as_dot if file_format == "dot" else drawing.as_text)(forest, *units)
    else:
        lines = drawing.path_as_text(forest, [*units, POSITION_NAMES.index(position)])
    click.echo("\n".join(lines).rstrip())


def _parse(subject: str, index: dict[str, int]) -> list[int]:
    """One unit or three. A unit's own name may hold - or +."""
    subject = subject if subject in index else unicodedata.normalize("NFC", subject)
    if subject in index:
        return [index[subject]]
    readings = [
        [left, rest[: -len(right) - 1], right]
        for left in index
        if (rest := subject.removeprefix(f"{left}-")) != subject
        for right in index
        if rest.endswith(f"+{right}")
    ]
    for names in readings:
        if names[1] in index:
            return [index[name] for name in names]
    parts = subject.replace("+", "-").split("-")
    if unknown := [part for part in parts if part not in index]:
        raise UsageError(f"The model has no unit {unknown[0]!r}. {choices(unknown[0], index)}")
    raise UsageError(f"{subject!r} is neither a unit nor a triphone. Write a triphone as LEFT-UNIT+RIGHT.")
