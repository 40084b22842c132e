"""Whether a transcript can be all that is said in a stretch of audio. Each check gives a reason, or ""."""

from collections.abc import Sequence

from asrtie._language.lexicon import Lexicon

_SECONDS_A_UNIT = 0.03  # the least with the usual topology: three states, a frame each
_SECONDS_A_WORD = 10  # the most that is likely, pauses included
_UNITS_A_WORD = 5  # text without spaces has few words, but long ones


def too_crowded(words: Sequence[str], seconds: float, lexicon: Lexicon) -> str:
    if (least := _fewest_units(words, lexicon)) * _SECONDS_A_UNIT > seconds:
        return f"its {least} units cannot fit in {seconds:.2f} s. Check that text and audio belong together"
    return ""


def too_sparse(words: Sequence[str], seconds: float, lexicon: Lexicon) -> str:
    needed = seconds / _SECONDS_A_WORD - 1
    if len(words) < needed and _fewest_units(words, lexicon) / _UNITS_A_WORD < needed:
        return f"{len(words)} words in {seconds:.0f} s: the text seems to cover only a part of the speech"
    return ""


def _fewest_units(words: Sequence[str], lexicon: Lexicon) -> int:
    return sum(min((len(units) for units, _ in lexicon.entries.get(word, ())), default=1) for word in words)
