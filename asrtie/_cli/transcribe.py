"""`asrtie transcribe`: the words in recordings."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path

import click

from asrtie._aligning.folder import OutputFolder
from asrtie._cli import _options
from asrtie._cli._batch import Batch
from asrtie._cli._lists import SHOWN
from asrtie._cli._recordings import to_transcribe
from asrtie._cli._source import find_model, system_option
from asrtie._corpus import Reading
from asrtie._decoding.vocabulary import phone_recogniser, recogniser_for
from asrtie._errors import UsageError
from asrtie._executor import Threads
from asrtie._features.sources import Audio
from asrtie._model.encoders import with_encoder_loaded
from asrtie._model.system import System
from asrtie._transcribing.outputs import DraftOutputs
from asrtie._transcribing.segments import Segments, to_fill
from asrtie._transcribing.transcriber import MAX_NBEST, Transcriber


@click.command("transcribe")
@click.argument("model", type=_options.PATH)
@click.argument("audio", type=_options.PATH, nargs=-1, required=True, metavar="AUDIO...|CORPUS")
@click.option("--lm", type=_options.PATH, metavar="FILE", help="An ARPA file, in place of the model's own.")
@click.option("--words", type=_options.PATH, metavar="FILE", help="A list of words, all equally likely.")
@_options.text_option
@_options.lexicon_option
@click.option("--phones", is_flag=True, help="Recognise phones, with no lexicon, and print those.")
@click.option(
    "--nbest", type=click.IntRange(1, MAX_NBEST), metavar="N", help="Print N hypotheses, as id-1, id-2..."
)
@click.option("--out", type=_options.PATH, metavar="DIR", help="Also write files to correct here.")
@_options.formats_option
@click.option("--sentences-only", is_flag=True, help="Write no tiers of words and phones.")
@click.option("--whole", is_flag=True, help="Transcribe whole recordings, even those with segments to fill.")
@system_option
@_options.moved_encoder_option
@_options.plugin_option
@_options.jobs_option
@_options.corpus_options
@_options.upsampling_option
def command(
    model: Path,
    audio: tuple[Path, ...],
    lm: Path | None,
    words: Path | None,
    text: tuple[Path, ...],
    lexicon: Path | None,
    phones: bool,
    nbest: int | None,
    out: Path | None,
    formats: tuple[str, ...],
    sentences_only: bool,
    whole: bool,
    system: str | None,
    encoder: str,
    nj: int | None,
    reading: Reading,
    allow_upsampling: bool,
) -> None:
    """Recognise the words in audio files or a corpus, and print "id word word ...".

    MODEL is a model file or an experiment. Long audio is cut at its pauses, and stretches with no speech
    are left out.

    If the ELAN or TextGrid file of a recording has empty segments, or drafts that nobody has corrected,
    --out gets a copy with those filled. With --tiers, all the segments of those tiers are transcribed.
    No text that a person wrote is changed.
    """
    if (formats or sentences_only) and not out:
        option = "--format" if formats else "--sentences-only"
        raise UsageError(f"{option} says what to write in a folder. Name the folder with --out DIR.")
    if whole and reading.tiers:
        raise UsageError("--whole transcribes whole recordings, and --tiers their segments. Choose one.")
    if phones and (lm or words or text or lexicon):
        raise UsageError("--phones uses no words. Leave out --lm, --words, --text and --lexicon.")
    path, _ = find_model(model, system)
    loaded = with_encoder_loaded(System.load(path), encoder, partial(click.echo, err=True))
    if phones:
        recogniser, dropped = phone_recogniser(loaded), list[str]()
    else:
        recogniser, dropped = recogniser_for(loaded, path, lexicon, lm, words, text)
    source = Audio(reading.allow_pipes, allow_upsampling)
    segments = Segments(recogniser.model.front_end, source, Threads(nj))
    corpus = to_transcribe(audio, reading, segments, fill=bool(out) and not whole)
    batch = Batch(corpus, audio[0], source, nj, False)
    if filled := [utterance for utterance in corpus.utterances if to_fill(utterance)]:
        names = list(dict.fromkeys(utterance.tier for utterance in filled))
        batch.console.say(
            f"Segments that are empty or unchecked: {len(filled)}, on {', '.join(names[:SHOWN])}."
        )
    if dropped:
        batch.console.say(
            f"{lm or words or text[0]}: words dropped for want of a pronunciation: {len(dropped)}, such as "
            f"{' '.join(dropped[:SHOWN])}. To keep them, pass --lexicon."
        )
    encoding = partial(batch.console.progress, what="encoding")
    transcriber = Transcriber(recogniser, batch.source, batch.executor, nbest or 0, encoding)
    outcomes = transcriber.outcomes(batch.utterances)
    with OutputFolder(out) if out else nullcontext() as folder:
        writer = partial(DraftOutputs, sentences_only=sentences_only)
        for utterance, result in batch.results(outcomes, folder, formats, writer):
            lines = [(f"{utterance.id}-{rank}", h.text) for rank, h in enumerate(result.alternatives, 1)]
            for id, heard in lines or [(utterance.id, result.text)]:
                click.echo(f"{id} {heard}".rstrip())
        batch.finish(folder, "Transcribed")
