"""`asrtie train`: a model of a whole corpus, and its alignment, in one command."""

import shutil
import sys
from functools import partial
from pathlib import Path

import click

from asrtie._aligning.folder import OutputFolder
from asrtie._cli import _options
from asrtie._cli._batch import Batch
from asrtie._cli._signals import stop_on_signals
from asrtie._cli.align import align_batch
from asrtie._cli.run import parse_assignments
from asrtie._corpus import read_set
from asrtie._errors import UsageError
from asrtie._experiment import run_recipe
from asrtie._features.sources import Audio
from asrtie._language.pack import pack_codes
from asrtie._model.system import System

_EXPERIMENT, _MODEL = "experiment", "model.npz"
_SYSTEM = "sat"  # later systems recognise better, but align no better


@click.command("train")
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@click.option("--lang", metavar="L", help=f"A language pack: {', '.join(pack_codes())}.")
@click.option("--lexicon", metavar="FILE", help="Pronunciations.  [CORPUS/lexicon.txt, or else the letters]")
@click.option("--set", "assignments", multiple=True, metavar="KEY=VALUE", help="A setting of `generic`.")
@_options.formats_option
@_options.tiers_option
@_options.jobs_option
@_options.pipes_option
def command(
    corpus: Path,
    out: Path,
    lang: str | None,
    lexicon: str | None,
    assignments: tuple[str, ...],
    formats: tuple[str, ...],
    tiers: tuple[str, ...],
    nj: int | None,
    allow_pipes: bool,
) -> None:
    """Train a model on all of CORPUS, with no test set, and align it.

    OUT gets model.npz and the alignments. The same command resumes after an interruption.
    """
    stop_on_signals("Stopped. Finished work is kept. To resume, give the same command again.")
    settings = {
        "systems": _SYSTEM,
        "data.hold_out": False,
        "data.tiers": list(tiers),
        "lang.language": lang or "",
        "lang.lexicon": lexicon or "",
    } | parse_assignments(assignments)
    system = str(settings["systems"])
    if not system.isidentifier():
        raise UsageError("--set systems: name the one system to align with, as in --set systems=tri.")
    # Training accepted any audio below the model's rate, with a warning, so aligning must too.
    source = Audio(allow_pipes, allow_upsampling=True)
    batch = Batch(read_set(corpus, tiers, allow_pipes), corpus, source, nj, need_text=True)
    with OutputFolder(out) as folder:
        run_recipe(
            "generic",
            corpus,
            out / _EXPERIMENT,
            settings=settings,
            stop_stage="decode",
            jobs=nj,
            allow_pipes=allow_pipes,
            progress=sys.stderr,
        )
        path = folder.write(_MODEL, partial(shutil.copyfile, out / _EXPERIMENT / "decode" / system / _MODEL))
        batch.console.say(f"The model is {path}.")
        align_batch(System.load(path), batch, folder, formats)
