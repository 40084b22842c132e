"""`asrtie adapt`: a model that has learned from a user's own corpus.

Each kind of learning is a step from a model to a better one, which is left out if the corpus has nothing for
it.
"""

from dataclasses import replace
from pathlib import Path

import click

from asrtie._aligning.corrections import Corrections, examples, find_corrections, held_out_errors
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.learning import learned
from asrtie._cli import _options
from asrtie._cli._batch import Batch
from asrtie._cli._lists import SHOWN
from asrtie._cli._source import find_model, system_option
from asrtie._cli.align import aligner_for
from asrtie._corpus import Reading, read_set
from asrtie._errors import AsrtieError
from asrtie._features.sources import Audio
from asrtie._model.system import System

_MODEL = "model.npz"
_FEWEST_BOUNDARIES = 30


@click.command("adapt")
@click.argument("model", type=_options.PATH)
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@click.option(
    "--corrected",
    type=_options.PATH,
    metavar="DIR",
    help="Where the corrected files are.  [beside the audio]",
)
@_options.lexicon_option
@system_option
@_options.plugin_option
@_options.jobs_option
@_options.corpus_options
@_options.upsampling_option
def command(
    model: Path,
    corpus: Path,
    out: Path,
    corrected: Path | None,
    lexicon: Path | None,
    system: str | None,
    nj: int | None,
    reading: Reading,
    allow_upsampling: bool,
) -> None:
    """Learn where you place boundaries, from alignments that you have corrected, and write OUT/model.npz.

    CORPUS holds audio, with TextGrid or ELAN files that have the tiers `words` and `phones`. A minute of
    speech helps.
    """
    loaded, speech = System.load(find_model(model, system)[0]), read_set(corpus, reading)
    where = corrected or (corpus.parent if corpus.is_file() else corpus)
    corrections = find_corrections(speech, where)
    if not corrections.utterances:
        raise AsrtieError(
            f"{where}: there are no corrected phone tiers to learn from. {_passed_over(corrections)}"
            "Correct the tiers `words` and `phones` that asrtie align writes, and put those files beside "
            "their audio, or name their folder with --corrected."
        )
    source = Audio(reading.allow_pipes, allow_upsampling)
    batch = Batch(replace(speech, utterances=corrections.utterances), corpus, source, nj, True)
    with OutputFolder(out) as folder:
        adapted = _with_conventions(loaded, corrections, batch, lexicon)
        batch.console.say(f"The model is {folder.write(_MODEL, adapted.save)}.")


def _with_conventions(model: System, corrections: Corrections, batch: Batch, lexicon: Path | None) -> System:
    for id, reason in list(batch.failed.items())[:SHOWN]:
        batch.console.say(f"Left out {id}: {reason}")
    found = examples(*aligner_for(model, batch, lexicon), corrections)
    count = len(found.moves) if found else 0
    if not found or count < _FEWEST_BOUNDARIES:
        raise AsrtieError(
            f"Only {count} corrected boundaries pair with the model's, and it takes {_FEWEST_BOUNDARIES} to "
            "learn. Correct more speech, with a tier `words` and in phones like the model's: "
            f"{' '.join(model.acoustics.units.spoken[: 4 * SHOWN])}"
        )
    before, after = held_out_errors(model, found)
    batch.console.say(
        f"{_passed_over(corrections)}Learned from {count} boundaries. On those held out in turn, the mean "
        f"error went from {1000 * before:.1f} to {1000 * after:.1f} ms."
    )
    return replace(model, conventions=learned(*found, model.acoustics.units, model.front_end.shift))


def _passed_over(corrections: Corrections) -> str:
    count = corrections.unedited
    return f"Files passed over, as they are still as asrtie wrote them: {count}. " if count else ""
