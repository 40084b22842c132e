"""`asrtie train`: a model of a whole corpus, and its alignment, in one command."""

import shutil
import sys
from functools import partial
from pathlib import Path
from typing import Any

import click

from asrtie._aligning.folder import OutputFolder
from asrtie._cli import _options
from asrtie._cli._batch import Batch
from asrtie._cli._signals import stop_on_signals
from asrtie._cli.align import align_batch
from asrtie._corpus import Reading, read_set
from asrtie._errors import UsageError
from asrtie._experiment import optional, run_recipe
from asrtie._experiment.launch import plugin_files
from asrtie._features.sources import Audio
from asrtie._model.system import MODEL, System
from asrtie._plugins import supplying

_EXPERIMENT = "experiment"
_SYSTEM = "sat"  # later systems recognise better, but align no better
_TEACHER = "net"


@click.command("train")
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@_options.set_option
@_options.formats_option
@_options.jobs_option
@_options.corpus_options
@_options.training_options
def command(
    corpus: Path,
    out: Path,
    assignments: dict[str, str],
    formats: tuple[str, ...],
    nj: int | None,
    reading: Reading,
    settings: dict[str, Any],
) -> None:
    """Train a model on all of CORPUS, with no test set, tune it, and align the corpus.

    OUT gets model.npz and the alignments. The same command resumes after an interruption.
    """
    stop_on_signals("Stopped. Finished work is kept. To resume, give the same command again.")
    settings |= (
        _options.as_settings(vars(reading)) | {"data.hold_out": False, "data.borrow_dev": True} | assignments
    )
    self_training = bool(settings[optional.UNTRANSCRIBED])
    usual = "encoder" if settings[optional.KEY] else _TEACHER if self_training else _SYSTEM
    system = str(settings.setdefault("systems", usual))
    if not system.isidentifier():
        raise UsageError("--set systems: name the one system to align with, as in --set systems=tri.")
    system = optional.SELFTRAIN if self_training else system
    # Training accepted any audio below the model's rate, with a warning, so aligning must too.
    source = Audio(reading.allow_pipes, allow_upsampling=True)
    batch = Batch(read_set(corpus, reading), corpus, source, nj, need_text=True)
    with OutputFolder(out) as folder:
        run_recipe(
            "generic",
            corpus,
            out / _EXPERIMENT,
            settings=settings,
            stop_stage="decode",
            jobs=nj,
            allow_pipes=reading.allow_pipes,
            progress=sys.stderr,
        )
        path = folder.write(MODEL, partial(shutil.copyfile, out / _EXPERIMENT / "decode" / system / MODEL))
        batch.console.say(f"The model is {path}.")
        with supplying(plugin_files(out / _EXPERIMENT)):
            model = System.load(path)
        align_batch(model, batch, folder, formats)
