"""`asrtie report`: the report of an experiment as it stands."""

from pathlib import Path

import click

from asrtie._cli._options import PATH, plugin_option
from asrtie._experiment.folder import RESULTS, Setup
from asrtie._experiment.results import read_results
from asrtie._formats.atomic import update_text
from asrtie._stages.report import ReportSettings
from asrtie._stages.report.facts import MOST_WORST, REPORT, report_page, results_so_far


@click.command("report")
@click.argument("exp", type=PATH)
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), help=f"[EXP/{REPORT}]")
@click.option(
    "--worst",
    type=click.IntRange(0, MOST_WORST),
    metavar="N",
    default=ReportSettings.worst,
    show_default=True,
    help="Utterances to show with their spectrograms.",
)
@click.option("--allow-pipes", is_flag=True, help="Run the shell commands in wav.scp, for the spectrograms.")
@plugin_option
def command(exp: Path, output: Path | None, worst: int, allow_pipes: bool) -> None:
    """Write one offline HTML page about an experiment, finished or not, and print its path."""
    Setup.read(exp)
    results = read_results(exp) if (exp / RESULTS).exists() else results_so_far(exp)
    output = output or exp / REPORT
    update_text(output, report_page(exp, results, worst, allow_pipes))
    click.echo(output)
