"""`asrtie settings`: what a recipe or --set can set."""

import textwrap

import click

from asrtie._errors import check_choice
from asrtie._experiment.kind import kind_names, load_kind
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
    """Explain the settings of a kind of stage, or list the kinds."""
    known = definitions()
    if not kind:
        for name, settings in known.items():
            click.echo(textwrap.fill(f"{name:13}{summary(settings)}", 100, subsequent_indent=" " * 13))
        return
    check_choice("KIND", kind, known)
    click.echo(textwrap.fill(summary(known[kind]), 100))
    for key, default, values, text in entries(known[kind]):
        click.echo(f"\n{key}" + (f" = {default}" if default else "") + (f"  ({values})" if values else ""))
        click.echo(textwrap.indent(textwrap.fill(text, 96), "    "))
