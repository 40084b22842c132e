"""`asrtie lexicon`: pronounce a list of words."""

import sys
from itertools import chain, islice, product
from pathlib import Path

import click

from asrtie._cli._options import PATH
from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.lexicon import Entry, format_entries
from asrtie._formats.text import MAX_BYTES, decode, read_text
from asrtie._language import Language, Lexicon, Spelling, read_lexicon
from asrtie._language.pack import pack_codes
from asrtie._language.rules import read_rules

MAX_VARIANTS = 32  # of a word that has several parts, each with its own variants


@click.command()
@click.option("--lang", default="", metavar="L", help=f"A language pack: {', '.join(pack_codes())}.")
@click.option("--units", default="", metavar="U", help="Which of the pack's sets of units.")
@click.option("--stress", type=PATH, metavar="FILE", help="A stress dictionary, for ru.")
@click.option("--rules", type=PATH, metavar="FILE", help="A table of spelling rules.")
@click.option("--lexicon", type=PATH, metavar="FILE", help="Words to look up first, or to guess from.")
@click.argument("file", type=PATH, metavar="FILE|-")
def command(
    lang: str, units: str, stress: Path | None, rules: Path | None, lexicon: Path | None, file: Path
) -> None:
    """Pronounce the words in FILE, or in standard input.

    Prints "word unit unit ...", a line for each pronunciation.
    """
    if not (lang or rules or lexicon):
        raise UsageError("Say how to pronounce the words: give --lang, --rules or --lexicon.")
    spelling = Spelling(lang, units, read_rules(rules) if rules else None, stress=stress)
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
