"""Fillers and false starts with no vowel: `mm`, `pff`, `th-`. They are sounds, not the names of letters."""

import re
from collections.abc import Mapping
from itertools import islice, product

_ONSET = "(?:s?[b-df-hj-np-tv-xzçñ][hlrw]{0,2}|kn|ps|[бвгджзклмнпрстфхцчшщ]{1,3})"
_NOT_STUTTERS = r"d-day|b-boy|t-test"
MAX_VARIANTS = 4

# Consonants that a hyphen cuts off: `th-`, or the first of `th-the` and `b-b-but`.
FALSE_START = (
    rf"(?i:(?<![^\W_])(?<!\w['’])(?!{_NOT_STUTTERS})(?P<start>{_ONSET})"
    r"[-‐‑](?:(?![^\W_])|(?=(?P=start)(?:[^\W\d_]|[-‐‑]))))"
)
_FILLER = re.compile(
    r"m{2,}|h+m+|m+h+m*|n{3,}|h{3,}|s{3,}|z{3,}|f{3,}|sh+|ch{2,}t?|ps{2,}t*|pf{2,}t*|pf+t+|tsk|tss+|[bg]r{2,}"
    r"|м{2,}|х+м+|г+м+|м+[гх]м*|ш{2,}|т+[сш]+|пф+|бр{2,}"
)


def sounded(word: str) -> str:
    """The letters to be read as sounds, each once, if the word is a filler or a false start; or ""."""
    if re.fullmatch(f"{_ONSET}-", word) or _FILLER.fullmatch(word.replace("-", "")):
        return re.sub(r"(.)\1+", r"\1", word.replace("-", ""))
    return ""


def read_sounds(letters: str, sounds: Mapping[str, str]) -> list[tuple[str, ...]]:
    """`sounds` has the letters and digraphs that are not their own symbol, with | between variants."""
    pieces = re.findall("|".join([*sorted(sounds, key=len, reverse=True), "."]), letters)
    choices = product(*(sounds.get(piece, piece).split("|") for piece in pieces))
    readings = (tuple(" ".join(choice).split()) for choice in islice(choices, MAX_VARIANTS))
    return list(filter(None, readings))
