"""`asrtie questions`: decision-tree questions from a feature table."""

from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._questions import check, format_htk, format_kaldi, read_table, table_questions
from asrtie._resources import CONF


@click.command("questions")
@click.argument("table", type=PATH)
@click.option("--depth", type=click.IntRange(min=1), metavar="N", help="Combine at most N features.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["htk", "kaldi", "kaldi-positions"]),
    default="htk",
    help="HTK's QS lines, or Kaldi's extra_questions.txt without or with _B _E _I _S.",
)
def command(table: Path, depth: int | None, file_format: str) -> None:
    """Print the tree questions of a feature table.

    TABLE is a TSV, CSV or xlsx file with a row for each unit and a column for each tier, or the name
    of one of asrtie's own tables, such as en.
    """
    own = CONF / "tables" / f"{table}.tsv"
    features = read_table(own if not table.is_file() and own.is_file() else table)
    questions = table_questions(features, depth)
    for warning in features.notes() + check(questions, features.units):
        click.echo(f"Warning: {warning}", err=True)
    if file_format == "htk":
        lines = format_htk(questions)
    else:
        lines = format_kaldi(questions, positions=file_format == "kaldi-positions")
    click.echo("".join(f"{line}\n" for line in lines), nl=False)
