"""`asrtie settings`: what a recipe or --set can set."""

import textwrap
from pathlib import Path

import click

from asrtie._experiment.kind import kind_names, load_kind
from asrtie._experiment.recipe import find_kind
from asrtie._experiment.settings import ExperimentSettings
from asrtie._features.settings import FrontEndSettings
from asrtie._model.topology import TopologySettings
from asrtie._settings import Settings
from asrtie._settings.manual import entries, summary


def definitions() -> dict[str, type[Settings]]:
    kinds = {name: load_kind(name).settings for name in kind_names()}
    return {
        "experiment": ExperimentSettings,
        **kinds,
        "front-end": FrontEndSettings,
        "topology": TopologySettings,
    }


@click.command("settings")
@click.argument("kind", required=False)
def command(kind: str | None) -> None:
    """Explain the settings of a kind of stage, or list the kinds. KIND may be your own FILE.py."""
    known = definitions()
    if not kind:
        for name, settings in known.items():
            click.echo(textwrap.fill(f"{name:13}{summary(settings)}", 100, subsequent_indent=" " * 13))
        return
    settings = known.get(kind) or find_kind(kind, Path()).settings
    click.echo(textwrap.fill(summary(settings), 100))
    for key, default, values, text in entries(settings):
        click.echo(f"\n{key}" + (f" = {default}" if default else "") + (f"  ({values})" if values else ""))
        click.echo(textwrap.indent(textwrap.fill(text, 96), "    "))
