"""Writes the reference of commands and settings from the code: python scripts/reference.py"""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from asrtie._cli import group
from asrtie._cli.settings import definitions
from asrtie._settings.manual import entries, summary

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
_NOTE = "<!-- Written by scripts/reference.py from the code. Change the code, and run that again. -->"


def _escaped(text: str) -> str:
    """Markdown would take <unk> for a tag, and * for emphasis."""
    return re.sub(r"(`[^`]*`)|[<*]", lambda found: found[1] or f"\\{found[0]}", text)


def _table(header: list[str], rows: Iterable[Iterable[str]]) -> str:
    cells = ([_escaped(cell).replace("|", "\\|") for cell in row] for row in rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *cells])


def _commands() -> Iterator[str]:
    yield "`asrtie COMMAND --help` gives the same. A default stands in brackets."
    top = click.Context(group, info_name="asrtie")
    for name in group.list_commands(top):
        command = group.get_command(top, name)
        context = click.Context(command, top, name)
        yield f"## {name}"
        yield f"```\n{' '.join([context.command_path, *command.collect_usage_pieces(context)])}\n```"
        for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
            yield f"```{paragraph[1:]}\n```" if paragraph.startswith("\b") else _escaped(paragraph)
        options = [option for option in command.params if isinstance(option, click.Option)]
        if records := list(filter(None, (option.get_help_record(context) for option in options))):
            rows = ((f"`{flag}`", " ".join(text.split())) for flag, text in records)
            yield _table(["Option", "Meaning"], rows)


def _settings() -> Iterator[str]:
    yield (
        "A section for each kind of stage, and for the whole experiment, a front end and a topology.\n"
        "`asrtie settings KIND` gives the same. [The guide](../guide/experiments.md) shows how to set them."
    )
    for name, settings in definitions().items():
        yield f"## {name}"
        yield _escaped(summary(settings))
        rows = ((f"`{key}`", default and f"`{default}`", *rest) for key, default, *rest in entries(settings))
        yield _table(["Key", "Default", "Values", "Meaning"], rows)


def pages() -> dict[Path, str]:
    parts = {"commands": _commands(), "settings": _settings()}
    return {
        FOLDER / f"{name}.md": "\n\n".join([f"# {name.title()}", _NOTE, *paragraphs]) + "\n"
        for name, paragraphs in parts.items()
    }


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
