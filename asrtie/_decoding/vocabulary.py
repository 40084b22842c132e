"""What a recogniser may hear: its model's own language model, another one, a list of words, or phones."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from asrtie._decoding.recogniser import Recogniser
from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.text import read_text
from asrtie._language import fitted, read_lexicon
from asrtie._language.open_vocabulary import phone_model, with_texts, with_words
from asrtie._language.plain_text import Text, read_plain_text
from asrtie._lm import read_arpa, uniform
from asrtie._model.system import System


def recogniser_for(
    model: System,
    name: object,
    lexicon: Path | None,
    lm: Path | None,
    words: Path | None,
    texts: Sequence[Path] = (),
) -> tuple[Recogniser, list[str]]:
    """The recogniser, and the words that were dropped for want of a pronunciation. `name` is the model's.

    The words of `lexicon` can be heard, unless `words` lists all that can. Plain `texts` are mixed in.
    """
    if lm and words:
        raise UsageError("Give a language model or a word list, not both.")
    if texts and words:
        raise UsageError(
            "A word list allows its words alone. To add them to plain text, give it as text too."
        )
    dropped: list[str] = []
    if words:
        lines = read_text(words).splitlines()
        language, _, unknown = model.language.extended(lines, lexicon)
        listed = {word for line in lines for _, word in language.tokens(line)} - unknown.keys()
        if not listed:
            raise AsrtieError(f"{words}: it has no word that the model can pronounce. List one a line.")
        grammar, dropped = uniform(listed), list(unknown)
    elif lm:
        grammar = read_arpa(lm)
        # Rules pronounce any word. Guesses by analogy are too poor and slow to fill a whole vocabulary.
        spelt = [word for word in grammar.words if model.language.spelling]
        language = model.language.extended(spelt, lexicon).language
        grammar, dropped = fitted(grammar, language, lm)
    elif model.lm:
        grammar, language = model.lm, model.language.extended([], lexicon).language
    else:
        raise AsrtieError(
            f"{name} has no language model. Give an ARPA file or a word list, or use the system's finished "
            "model, which its experiment keeps as decode/SYSTEM/model.npz."
        )
    if texts:
        learned = with_texts(
            grammar, language, [read_plain_text(path, language) for path in texts], Text.of([])
        )
        grammar, dropped = learned.lm, [*dropped, *learned.dropped]
        language = language.updated(learned.added)
    if lexicon and not words:
        listed = {language.matcher.lookup(entry.word) or "" for entry in read_lexicon(lexicon)}
        grammar = with_words(grammar, listed - {""} - language.lexicon.unscored)
    return Recogniser(replace(model, language=language), grammar), dropped


def phone_recogniser(model: System) -> Recogniser:
    """A model that keeps no n-gram of phones gets one from its lexicon."""
    return Recogniser(model, model.phone_lm or phone_model(model.language.lexicon), phones=True)
