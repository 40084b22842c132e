"""A corpus's words beside those of a stored model."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from asrtie._formats.lexicon import Entry
from asrtie._language import Language, read_lexicon
from asrtie._language.language import Extension
from asrtie._language.lexicon import NOT_SPEECH, is_marker
from asrtie._language.open_vocabulary import Learned, with_texts
from asrtie._language.plain_text import Text
from asrtie._lm import NGram

_FEWEST_KNOWN, _FEWEST_WORDS = 0.12, 30  # a model of ten minutes knows a third of the words that it meets
_MOST_FOREIGN = 0.25  # of a lexicon's units; fewer are taken for slips
_FOLDS = 4
_LEAST_WEIGHT, _MOST_WEIGHT = 0.1, 0.35  # of the new text: its words must be heard, and the old ones too
_FEW_WORDS = 200  # a text of so many gets half of that at most


def why_new(language: Language, texts: Sequence[str], lexicon: Path | None) -> str:
    """What shows that the texts are in another language than this one; empty if nothing does."""
    entries = read_lexicon(lexicon) if lexicon else []
    units = {unit for entry in entries for unit in entry.units} - NOT_SPEECH
    foreign = units.difference(language.lexicon.units)
    if len(foreign) > _MOST_FOREIGN * len(units):
        return f"The model lacks {len(foreign)} of the {len(units)} units of {lexicon}."
    if units and not foreign:
        return ""
    words = Counter(word for text in texts for _, word in language.tokens(text) if not is_marker(word))
    known = sum(count for word, count in words.items() if word in language.lexicon.entries)
    if len(words) >= _FEWEST_WORDS and known < _FEWEST_KNOWN * words.total():
        return f"The model knows only {known} of the corpus's {words.total()} words."
    return ""


def extended(language: Language, texts: Sequence[str], lexicon: Path | None, only_new: bool) -> Extension:
    """With `only_new`, the lexicon file serves only for the texts' words that the language lacks.

    A word whose pronunciations stay the same keeps the probabilities that were learned for them.
    """
    extension, old = language.extended(texts, lexicon), language.lexicon.entries
    said = {word for text in texts for _, word in extension.language.tokens(text)}

    def is_taken(entry: Entry) -> bool:
        if only_new or entry.word not in old:
            return entry.word not in old and (entry.word in said or not only_new)
        own = extension.language.lexicon.entries[entry.word]
        return {units for units, _ in own} != {units for units, _ in old[entry.word]}

    taken = filter(is_taken, extension.language.lexicon.lines())
    return extension._replace(language=language.updated(taken))


def mixed(lm: NGram, language: Language, transcripts: Sequence[Sequence[str]], texts: list[Text]) -> Learned:
    """The model mixed with one of the new text, weighted on some of the transcripts held out."""
    rest = Text.of(words for number, words in enumerate(transcripts, 1) if number % _FOLDS)
    held_out = Text.of(transcripts[_FOLDS - 1 :: _FOLDS])
    weight = with_texts(lm, language, [rest, *texts], held_out).weights[1] if len(held_out) else 0
    size = len(rest) + len(held_out) + sum(map(len, texts))
    weight = max(min(weight, _MOST_WEIGHT * size / (size + _FEW_WORDS)), _LEAST_WEIGHT)
    return with_texts(lm, language, [Text.of(transcripts), *texts], Text.of([]), [1 - weight, weight])
