"""`asrtie lexicon`: pronounce a list of words."""

import sys
from itertools import chain, islice, product
from pathlib import Path

import click

from asrtie._cli._options import PATH, Pronouncing, language_options
from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.lexicon import Entry, format_entries
from asrtie._formats.text import MAX_BYTES, decode, read_text
from asrtie._language import Language, Lexicon, read_lexicon

MAX_VARIANTS = 32  # of a word that has several parts, each with its own variants


@click.command()
@language_options
@click.argument("file", type=PATH, metavar="FILE|-")
def command(pronouncing: Pronouncing, file: Path) -> None:
    """Pronounce the words in FILE, or in standard input.

    Prints "word unit unit ...", a line for each pronunciation.
    """
    lexicon = pronouncing.lexicon
    if not (pronouncing.lang or pronouncing.rules or lexicon):
        raise UsageError("Say how to pronounce the words: give --lang, --rules or --lexicon.")
    spelling = pronouncing.spelling()
    language = Language(
        Lexicon.of(read_lexicon(lexicon) if lexicon else [], units=spelling.inventory), spelling
    )
    text = decode(sys.stdin.buffer.read(MAX_BYTES), "standard input") if str(file) == "-" else read_text(file)
    words, failed = dict.fromkeys(text.split()), []
    for word in words:
        if found := _pronunciations(language, word):
            sys.stdout.write(format_entries(Entry(word, sounds) for sounds in found))
        else:
            failed.append(word)
    if failed:
        message = f"No pronunciation for {len(failed)} of {len(words)} words: {' '.join(failed)}"
        if len(failed) == len(words):
            raise AsrtieError(f"{message}\nCheck that the words are in the language's own script.")
        click.echo(message, err=True)


def _pronunciations(language: Language, word: str) -> list[tuple[str, ...]]:
    """What the user calls a word may be several tokens: the syllables of 中国, the halves of well-known."""
    entries = language.lexicon.entries
    parts = [
        [units for units, _ in entries[part]] if part in entries else language.propose(part)
        for _, part in language.tokens(word)
    ]
    joined = (tuple(chain(*choice)) for choice in islice(product(*parts), MAX_VARIANTS))
    return list(filter(None, dict.fromkeys(joined)))
