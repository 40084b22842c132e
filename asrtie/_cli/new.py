"""`asrtie new`: a recipe to adapt."""

from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._experiment.template import write_recipe
from asrtie._formats.paths import command_line


@click.command("new")
@click.argument("folder", metavar="DIR", type=PATH)
@click.option("--from", "base", default="generic", metavar="RECIPE", help="The recipe to extend.  [generic]")
def command(folder: Path, base: str) -> None:
    """Write a short recipe to adapt."""
    click.echo(write_recipe(folder, base))
    click.echo(f"Run it with: asrtie run --recipe {command_line([str(folder)])} [--corpus DIR]", err=True)
    click.echo("For every setting, run: asrtie settings", err=True)
