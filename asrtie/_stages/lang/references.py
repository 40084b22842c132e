"""What the error rate counts. A rate is never named for a unit that its references are not in."""

from collections.abc import Mapping
from functools import cache

from asrtie._experiment import Context
from asrtie._language import LangDir, Language
from asrtie._language.lexicon import is_marker
from asrtie._language.pieces import phones_of
from asrtie._stages.lang.settings import LangSettings
from asrtie._stages.lang.shared import Tokenised

_LONGEST_SYLLABLE, _ODD_SYLLABLES = 5, 0.05  # in units; and the share that may be longer


def counted_unit(
    ctx: Context[LangSettings], language: Language, out: LangDir, sets: Mapping[str, Tokenised]
) -> str:
    """The unit's name. If it is the phone, and the transcripts are words, write their phones."""
    unit, lexicon = ctx.settings.unit, language.lexicon

    @cache
    def phones(word: str) -> tuple[str, ...]:
        """A word with no pronunciation stands for itself, and so counts as an error."""
        if is_marker(word) or word in lexicon.unscored:
            return ()
        return phones_of(word, lexicon) if word in lexicon.entries else [*language.propose(word), (word,)][0]

    if unit not in ("phone", "syllable"):
        return unit
    lengths = [len(phones(word)) for text in sets["train"].values() for _, word in text]
    if unit == "phone" and max(lengths) > 1:
        for name, texts in sets.items():
            sounds = {key: [each for _, word in text for each in phones(word)] for key, text in texts.items()}
            out.write_lines(f"{name}/phones", sounds)
    if unit == "syllable" and sum(n > _LONGEST_SYLLABLE for n in lengths) > _ODD_SYLLABLES * len(lengths):
        ctx.say(
            "The transcripts' words are too long to be syllables, so the error rate counts words. "
            "To count syllables, write a space after each."
        )
        return "word"
    return unit
