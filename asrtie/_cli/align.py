"""`asrtie align`: the times of the words and phones in transcribed speech."""

from pathlib import Path

import click

from asrtie._aligning.aligner import Aligner
from asrtie._aligning.channels import settled
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.results import Mismatch, Transcript
from asrtie._aligning.review import Review
from asrtie._cli import _options
from asrtie._cli._batch import Batch, listing
from asrtie._cli._lists import SHOWN
from asrtie._cli._source import find_model, system_option
from asrtie._corpus import Reading, Utterance, read_set
from asrtie._features.sources import Audio
from asrtie._formats.lexicon import format_entries
from asrtie._formats.tsv import tsv
from asrtie._language.language import Extension
from asrtie._model.system import System

_COLUMNS = ("utterance", "confidence", "worst_word", "worst_word_start", "words_not_found", "audio")
_MISMATCH_COLUMNS = ("utterance", "kind", "text", "start", "end", "audio")
_WORST_SHOWN, _REVIEWED = 3, 25


@click.command("align")
@click.argument("model", type=_options.PATH)
@click.argument("corpus", type=_options.PATH)
@click.argument("out", type=_options.PATH)
@_options.formats_option
@_options.lexicon_option
@click.option("--exact", is_flag=True, help="Force every word onto the audio, in utterances of up to 40 s.")
@click.option(
    "--review",
    type=click.IntRange(0, 1000),
    default=_REVIEWED,
    metavar="N",
    help=f"Stretches on the review page; 0 for no page.  [{_REVIEWED}]",
)
@system_option
@_options.plugin_option
@_options.jobs_option
@_options.corpus_options
@_options.upsampling_option
def command(
    model: Path,
    corpus: Path,
    out: Path,
    formats: tuple[str, ...],
    lexicon: Path | None,
    exact: bool,
    review: int,
    system: str | None,
    nj: int | None,
    reading: Reading,
    allow_upsampling: bool,
) -> None:
    """Find the times of the words and phones in transcribed speech.

    MODEL is a model file or an experiment. CORPUS is a Kaldi data directory, a table of utterances, or an
    audio file or a folder of them with text, subtitles, CHAT, TextGrid or ELAN files beside them.

    OUT/confidence.tsv lists the utterances, worst first, and OUT/review.html plays the worst stretches.
    """
    loaded = System.load(find_model(model, system)[0])
    batch = Batch(read_set(corpus, reading), corpus, Audio(reading.allow_pipes, allow_upsampling), nj, True)
    with OutputFolder(out) as folder:
        align_batch(loaded, batch, folder, formats, lexicon, exact, review)


def aligner_for(
    model: System, batch: Batch, lexicon: Path | None, exact: bool = False
) -> tuple[Aligner, list[Utterance]]:
    """One that knows the batch's words, and the utterances, each on its speaker's channel."""
    extension = model.language.extended((utterance.text or "" for utterance in batch.utterances), lexicon)
    aligner = Aligner(model, extension, batch.source, batch.executor, exact)
    batch.screened.channels |= settled(aligner, batch.utterances, batch.screened.channels)
    return aligner, batch.screened.on_channels(batch.utterances)


def align_batch(
    model: System,
    batch: Batch,
    folder: OutputFolder,
    formats: tuple[str, ...],
    lexicon: Path | None = None,
    exact: bool = False,
    reviewed: int = _REVIEWED,
) -> None:
    aligner, utterances = aligner_for(model, batch, lexicon, exact)
    rows, mismatches, review = [], [], Review(reviewed)
    for utterance, result in batch.results(aligner.outcomes(utterances), folder, formats):
        rows.append(_row(utterance, result))
        review.add(utterance, result)
        mismatches += [(utterance, mismatch) for mismatch in result.mismatches]
    rows.sort(key=lambda row: (row[1], row[0]))
    _list_new_words(aligner.extension, batch, folder)
    if path := listing(folder, "confidence.tsv", tsv([_COLUMNS, *rows]), bool(rows)):
        worst = ", ".join(f"{id} ({confidence})" for id, confidence, *_ in rows[:_WORST_SHOWN])
        batch.console.say(f"Least confident: {worst}. All are ranked in {path}.")
    _list_mismatches(mismatches, batch, folder)
    page = review.page(batch.corpus, batch.source)
    if path := listing(folder, "review.html", page, bool(page)):
        batch.console.say(f"To hear the least trusted stretches, open {path}.")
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


def _list_mismatches(found: list[tuple[Utterance, Mismatch]], batch: Batch, folder: OutputFolder) -> None:
    rows = [
        (u.id, "not heard" if m.text else "no text", m.text, f"{m.start:.2f}", f"{m.end:.2f}", u.audio)
        for u, m in sorted(found, key=lambda pair: pair[0].id)
    ]
    if path := listing(folder, "mismatches.tsv", tsv([_MISMATCH_COLUMNS, *rows]), bool(rows)):
        unheard = sum(bool(mismatch.text) for _, mismatch in found)
        batch.console.say(
            f"Places where words were not heard: {unheard}. "
            f"Stretches of speech with no text: {len(rows) - unheard}. See {path}."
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
