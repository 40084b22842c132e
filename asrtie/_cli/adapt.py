"""`asrtie adapt`: a model that has learned from a user's own corpus.

Transcribed speech teaches it sounds and words. Corrected phone tiers then teach it where boundaries go.
Either step is left out if the corpus has nothing for it.
"""

import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from asrtie._aligning.corrections import Corrections, examples, find_corrections, held_out_errors
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.learning import learned
from asrtie._api.adapt import Adaptation
from asrtie._cli import _options
from asrtie._cli._batch import Batch
from asrtie._cli._lists import SHOWN
from asrtie._cli._signals import stop_on_signals
from asrtie._cli._source import find_model, system_option
from asrtie._cli.align import aligner_for
from asrtie._corpus import Reading
from asrtie._errors import AsrtieError
from asrtie._experiment import optional
from asrtie._experiment.launch import plugin_files
from asrtie._features.sources import Audio
from asrtie._model.conventions import Conventions
from asrtie._model.system import MODEL, System
from asrtie._plugins import supplying

_FEWEST_BOUNDARIES = 30


@click.command("adapt")
@click.argument("model", type=_options.PATH)
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@click.option(
    "--new-language/--same-language",
    default=None,
    help="Whether CORPUS is in another language than MODEL.  [as its words and units show]",
)
@click.option(
    "--map",
    "unit_map",
    type=_options.PATH,
    metavar="FILE",
    help="Lines of a new unit and the model's for it.",
)
@click.option(
    "--corrected",
    type=_options.PATH,
    metavar="DIR",
    help="Where the corrected phone tiers are.  [beside the audio]",
)
@click.option("--boundaries-only", is_flag=True, help="Learn only from those, and change no recognised word.")
@_options.language_options
@_options.text_option
@_options.moved_encoder_option
@_options.set_option
@system_option
@_options.plugin_option
@_options.jobs_option
@_options.corpus_options
@_options.upsampling_option
def command(
    model: Path,
    corpus: Path,
    out: Path,
    new_language: bool | None,
    unit_map: Path | None,
    corrected: Path | None,
    boundaries_only: bool,
    pronouncing: _options.Pronouncing,
    text: tuple[Path, ...],
    encoder: str,
    assignments: dict[str, str],
    system: str | None,
    nj: int | None,
    reading: Reading,
    allow_upsampling: bool,
) -> None:
    """Continue from MODEL on all of CORPUS, and write OUT/model.npz.

    CORPUS is transcribed speech: of new speakers, a new microphone, new words or a new language. Two minutes
    help. Where it has TextGrid or ELAN files with corrected tiers `words` and `phones`, the model also learns
    where you place boundaries. The same command resumes after an interruption.
    """
    stop_on_signals("Stopped. Finished work is kept. To resume, give the same command again.")
    settings = _options.as_settings(vars(reading) | pronouncing._asdict() | {"text": text})
    settings |= {"map.file": unit_map or "", "stored.encoder": encoder and optional.encoder_setting(encoder)}
    path = find_model(model, system)[0]
    job = Adaptation(path, corpus, out, settings | assignments, reading.allow_pipes, allow_upsampling)
    where = corrected or (corpus.parent if corpus.is_file() else corpus)
    corrections = find_corrections(job.speech, where)
    untranscribed = not any(utterance.text for utterance in job.speech.utterances)
    boundaries_only |= bool(corrections.utterances) and untranscribed
    required = boundaries_only or bool(corrected)
    if required and not corrections.utterances:
        raise AsrtieError(
            f"{where}: there are no corrected phone tiers to learn from. {_passed_over(corrections)}"
            "Correct the tiers `words` and `phones` that asrtie align writes, and put those files beside "
            "their audio, or name their folder with --corrected."
        )
    with OutputFolder(out) as folder:
        path = path if boundaries_only else job.run(new_language, nj, sys.stderr)
        write: Callable[[Path], object] = partial(shutil.copyfile, path)
        if corrections.utterances:
            with supplying(() if boundaries_only else plugin_files(job.exp)):
                adapted = System.load(path)
            source = Audio(reading.allow_pipes, allow_upsampling)
            batch = Batch(replace(job.speech, utterances=corrections.utterances), corpus, source, nj, True)
            if conventions := _conventions(adapted, corrections, batch, pronouncing.lexicon, required):
                write = replace(adapted, conventions=conventions).save
            if boundaries_only:  # or else the data stage has listed what it did not use
                batch.finish(folder, "Learned from")
        click.echo(f"The model is {folder.write(MODEL, write)}.", err=True)


def _conventions(
    model: System, corrections: Corrections, batch: Batch, lexicon: Path | None, required: bool
) -> Conventions | None:
    for id, reason in list(batch.failed.items())[:SHOWN]:
        batch.console.say(f"Left out {id}: {reason}")
    found = examples(*aligner_for(model, batch, lexicon), corrections)
    count = len(found.moves) if found else 0
    if not found or count < _FEWEST_BOUNDARIES:
        message = (
            f"Only {count} corrected boundaries pair with the model's, and it takes {_FEWEST_BOUNDARIES} to "
            "learn. Correct more speech, with a tier `words` and in phones like the model's: "
            f"{' '.join(model.acoustics.units.spoken[: 4 * SHOWN])}"
        )
        if required:
            raise AsrtieError(message)
        batch.console.say(message)
        return None
    before, after = held_out_errors(model, found)
    batch.console.say(
        f"{_passed_over(corrections)}Learned from {count} boundaries. On those held out in turn, the mean "
        f"error went from {1000 * before:.1f} to {1000 * after:.1f} ms."
    )
    return learned(*found, model.acoustics.units, model.front_end.shift)


def _passed_over(corrections: Corrections) -> str:
    count = corrections.unedited
    return f"Files passed over, as they are still as asrtie wrote them: {count}. " if count else ""
