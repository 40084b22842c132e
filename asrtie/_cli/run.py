"""`asrtie run`: a recipe, from the corpus to its scores."""

import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from asrtie._cli import _options
from asrtie._cli._signals import stop_on_signals
from asrtie._experiment import run_recipe
from asrtie._formats.paths import command_line

if TYPE_CHECKING:
    from asrtie._corpus import Reading


@click.command("run")
@click.option("--recipe", metavar="NAME|DIR", help="A built-in recipe, or a folder with a recipe.toml.  [ru]")
@click.option("--corpus", metavar="DIR", help="The speech to train and test on.")
@click.option("--exp", metavar="DIR", help="The experiment's folder. Alone, it resumes.  [exp/RECIPE]")
@click.option("--stage", metavar="N|NAME", help="Redo this stage and those after it.")
@click.option("--stop-stage", metavar="N|NAME", help="Stop after this stage.")
@click.option("--nj", type=int, metavar="N", help="Parallel jobs.  [the CPUs allotted]")
@click.option("--scheduler", metavar="ADDRESS|QUEUE=JOBS", help="Work on a Dask cluster, as in slurm=20.")
@_options.set_option
@click.option("--from", "reuse", metavar="EXP", help="Reuse the matching stages of another experiment.")
@_options.corpus_options
@_options.training_options
def command(
    recipe: str | None,
    corpus: str | None,
    exp: str | None,
    stage: str | None,
    stop_stage: str | None,
    nj: int | None,
    scheduler: str | None,
    assignments: dict[str, str],
    reuse: str | None,
    reading: "Reading",
    settings: dict[str, Any],
) -> None:
    """Train and score the systems of a recipe. Whatever is up to date is skipped."""
    from asrtie._experiment.results import results_table

    def on_start(folder: Path) -> None:
        program = (
            sys.argv[0] if Path(sys.argv[0]).stem == "asrtie" and not shutil.which("asrtie") else "asrtie"
        )
        words = [program, "run", "--exp", str(folder)]
        words += ["--from", reuse] if reuse else []
        words += ["--scheduler", scheduler] if scheduler else []
        words += ["--stop-stage", stop_stage] if stop_stage else []
        words += ["--allow-pipes"] if reading.allow_pipes else []
        stop_on_signals(f"Stopped. Finished work is kept. To resume: {command_line(words)}")

    given = settings | _options.as_settings(vars(reading))
    results = run_recipe(
        recipe,
        corpus,
        exp,
        settings=assignments | {key: value for key, value in given.items() if value},
        stage=stage,
        stop_stage=stop_stage,
        jobs=nj,
        scheduler=scheduler,
        reuse=reuse,
        allow_pipes=reading.allow_pipes,
        progress=sys.stderr,
        on_start=on_start,
    )
    if results["results"]:
        click.echo(results_table(results["results"]))
