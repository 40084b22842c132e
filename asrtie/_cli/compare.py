"""`asrtie compare`: experiments side by side."""

from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._experiment.compare import comparison
from asrtie._formats.tsv import tsv


@click.command("compare")
@click.argument("experiments", metavar="EXP...", nargs=-1, required=True, type=PATH)
def command(experiments: tuple[Path, ...]) -> None:
    """Set experiments side by side, as TSV: differing settings, sizes and errors."""
    click.echo(tsv(comparison(experiments)), nl=False)
