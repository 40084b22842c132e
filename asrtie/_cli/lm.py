"""`asrtie lm`: a language model of plain text."""

from pathlib import Path

import click

from asrtie._cli._options import PATH, plugin_option
from asrtie._cli._source import find_model
from asrtie._errors import UsageError
from asrtie._formats.arpa import MAX_ORDER, is_arpa
from asrtie._language import Language, Lexicon, Spelling
from asrtie._language.open_vocabulary import word_model
from asrtie._language.plain_text import Text, read_plain_text
from asrtie._lm import write_arpa
from asrtie._model.system import System
from asrtie._resources import pack_codes


@click.command("lm")
@click.argument("texts", type=PATH, nargs=-1, required=True, metavar="TEXT...")
@click.argument("out", type=PATH)
@click.option(
    "--order", type=click.IntRange(1, MAX_ORDER), default=3, metavar="N", help="Of the n-gram.  [3]"
)
@click.option(
    "--dev", type=PATH, metavar="FILE", help="Text like the speech to come, to weigh the others on."
)
@click.option(
    "--model", type=PATH, metavar="MODEL", help="Normalise the text as this model's transcripts were."
)
@click.option("--lang", metavar="L", help=f"Or as a language pack does: {', '.join(pack_codes())}.")
@plugin_option
def command(
    texts: tuple[Path, ...], out: Path, order: int, dev: Path | None, model: Path | None, lang: str | None
) -> None:
    """Estimate an n-gram of the words in plain text, and write it to OUT as an ARPA file.

    A line is a sentence, a paragraph or a word of a list. Case and punctuation are removed.
    """
    if model and lang:
        raise UsageError("Give --model or --lang, not both.")
    if out.exists() and not is_arpa(out):
        raise UsageError(f"{out} exists, and is no ARPA file. Name the file to write last, after the texts.")
    if model:
        language = System.load(find_model(model, None)[0]).language
    else:
        language = Language(Lexicon.of([]), Spelling(language=lang or "", graphemes=not lang))
    read = [read_plain_text(path, language) for path in texts]
    lm, weights = word_model(read, read_plain_text(dev, language) if dev else Text.of([]), order)
    write_arpa(lm, out)
    if len(weights) > 1:
        for name, weight in zip([*texts, "all of them together"], weights, strict=True):
            click.echo(f"Weight {weight:.2f}: {name}", err=True)
    click.echo(
        f"{out}: {len(lm.words) - 1} words, and {len(lm.word)} n-grams up to order {lm.order}.", err=True
    )
