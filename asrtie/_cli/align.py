"""`asrtie align`: the times of the words and phones in transcribed speech."""

from pathlib import Path

import click

from asrtie._aligning.aligner import Aligner
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.results import Transcript
from asrtie._cli import _options
from asrtie._cli._batch import SHOWN, Batch, listing
from asrtie._cli._source import find_model, system_option
from asrtie._corpus import Utterance, read_set
from asrtie._features.sources import Audio
from asrtie._formats.lexicon import format_entries
from asrtie._formats.tsv import tsv
from asrtie._language.language import Extension
from asrtie._model.system import System

_COLUMNS = ("utterance", "confidence", "worst_word", "worst_word_start", "words_not_found", "audio")
_WORST_SHOWN = 3


@click.command("align")
@click.argument("model", type=_options.PATH)
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@_options.formats_option
@_options.lexicon_option
@system_option
@_options.tiers_option
@_options.jobs_option
@_options.pipes_option
@_options.upsampling_option
def command(
    model: Path,
    corpus: Path,
    out: Path,
    formats: tuple[str, ...],
    lexicon: Path | None,
    system: str | None,
    tiers: tuple[str, ...],
    nj: int | None,
    allow_pipes: bool,
    allow_upsampling: bool,
) -> None:
    """Find the times of the words and phones in transcribed speech.

    MODEL is a model file or an experiment. CORPUS is a Kaldi data directory, or an audio file or a folder
    of them with .txt, .lab, .TextGrid or .eaf files beside them.

    OUT/confidence.tsv lists the utterances, worst first.
    """
    loaded = System.load(find_model(model, system)[0])
    batch = Batch(
        read_set(corpus, tiers, allow_pipes), corpus, Audio(allow_pipes, allow_upsampling), nj, True
    )
    with OutputFolder(out) as folder:
        align_batch(loaded, batch, folder, formats, lexicon)


def align_batch(
    model: System, batch: Batch, folder: OutputFolder, formats: tuple[str, ...], lexicon: Path | None = None
) -> None:
    extension = model.language.extended((utterance.text or "" for utterance in batch.utterances), lexicon)
    outcomes = Aligner(model, extension, batch.source, batch.executor).outcomes(batch.utterances)
    rows, missing = [], 0
    for utterance, result in batch.results(outcomes, folder, formats):
        rows.append(_row(utterance, result))
        missing += len(result.missing)
    rows.sort(key=lambda row: (row[1], row[0]))
    _list_new_words(extension, batch, folder)
    if path := listing(folder, "confidence.tsv", tsv([_COLUMNS, *rows]), bool(rows)):
        worst = ", ".join(f"{id} ({confidence})" for id, confidence, *_ in rows[:_WORST_SHOWN])
        batch.console.say(f"Least confident: {worst}. All are ranked in {path}.")
    if missing:
        batch.console.say(
            f"Words of long transcripts that were not found in the audio: {missing}. See {path}."
        )
    batch.finish(folder, "Aligned")


def _row(utterance: Utterance, result: Transcript) -> tuple[str, ...]:
    worst = min(result.words, key=lambda word: word.confidence)
    missing = " ".join(result.missing)
    return (
        utterance.id,
        f"{result.confidence:.4f}",
        worst.text,
        f"{worst.start:.2f}",
        missing,
        utterance.audio,
    )


def _list_new_words(extension: Extension, batch: Batch, folder: OutputFolder) -> None:
    _, guessed, unknown = extension
    if path := listing(folder, "guessed.dict", format_entries(guessed), bool(guessed)):
        words = list(dict.fromkeys(entry.word for entry in guessed))
        batch.console.say(
            f"Words with guessed pronunciations: {len(words)}, such as {' '.join(words[:SHOWN])}. "
            f"To correct them, edit {path} and pass it to asrtie align as --lexicon."
        )
    rows = [(word, str(count)) for word, count in unknown.most_common()]
    if path := listing(folder, "unknown.tsv", tsv([("word", "count"), *rows]), bool(rows)):
        words = [f"{word} ({count})" for word, count in rows[:SHOWN]]
        batch.console.say(
            f"Words with no pronunciation: {len(rows)}, such as {', '.join(words)}. See {path}."
        )
