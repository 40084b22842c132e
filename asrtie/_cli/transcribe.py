"""`asrtie transcribe`: the words in recordings."""

from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import click

from asrtie._aligning.folder import OutputFolder
from asrtie._cli import _options
from asrtie._cli._batch import SHOWN, Batch
from asrtie._cli._source import find_model, system_option
from asrtie._corpus import Reading, UtteranceSet, read_files, read_set
from asrtie._decoding.vocabulary import recogniser_for
from asrtie._errors import UsageError
from asrtie._features.sources import Audio
from asrtie._model.system import System
from asrtie._transcribing.transcriber import MAX_NBEST, Transcriber


@click.command("transcribe")
@click.argument("model", type=_options.PATH)
@click.argument("audio", type=_options.PATH, nargs=-1, required=True, metavar="AUDIO...|CORPUS")
@click.option("--lm", type=_options.PATH, metavar="FILE", help="An ARPA file, in place of the model's own.")
@click.option("--words", type=_options.PATH, metavar="FILE", help="A list of words, all equally likely.")
@_options.lexicon_option
@click.option(
    "--nbest", type=click.IntRange(1, MAX_NBEST), metavar="N", help="Print N hypotheses, as id-1, id-2..."
)
@click.option("--out", type=_options.PATH, metavar="DIR", help="Also write the words with their times here.")
@_options.formats_option
@system_option
@_options.jobs_option
@_options.corpus_options
@_options.upsampling_option
def command(
    model: Path,
    audio: tuple[Path, ...],
    lm: Path | None,
    words: Path | None,
    lexicon: Path | None,
    nbest: int | None,
    out: Path | None,
    formats: tuple[str, ...],
    system: str | None,
    nj: int | None,
    reading: Reading,
    allow_upsampling: bool,
) -> None:
    """Recognise the words in audio files or a corpus, and print "id word word ...".

    MODEL is a model file or an experiment. Long audio is cut at its pauses. With --tiers, the intervals
    of those tiers are transcribed, and not whole files.
    """
    if formats and not out:
        raise UsageError("--format says what to write in a folder. Name the folder with --out DIR.")
    path, _ = find_model(model, system)
    recogniser, dropped = recogniser_for(System.load(path), path, lexicon, lm, words)
    batch = Batch(_read(audio, reading), audio[0], Audio(reading.allow_pipes, allow_upsampling), nj, False)
    if dropped:
        batch.console.say(
            f"{lm or words}: words dropped for want of a pronunciation: {len(dropped)}, such as "
            f"{' '.join(dropped[:SHOWN])}. To keep them, pass --lexicon."
        )
    outcomes = Transcriber(recogniser, batch.source, batch.executor, nbest or 0).outcomes(batch.utterances)
    with OutputFolder(out) if out else nullcontext() as folder:
        for utterance, result in batch.results(outcomes, folder, formats):
            lines = [(f"{utterance.id}-{rank}", h.text) for rank, h in enumerate(result.alternatives, 1)]
            for id, text in lines or [(utterance.id, result.text)]:
                click.echo(f"{id} {text}".rstrip())
        batch.finish(folder, "Transcribed")


def _read(paths: tuple[Path, ...], reading: Reading) -> UtteranceSet:
    reading = replace(reading, transcripts=bool(reading.tiers))
    if len(paths) == 1:
        return read_set(paths[0], reading)
    if folders := [path for path in paths if path.is_dir()]:
        raise UsageError(f"{folders[0]} is a folder. Give either audio files or one corpus.")
    return read_files(paths, reading)
