"""Asides: the words of a transcript that are written as if they were not speech.

They are markers such as [laughs], notes in parentheses, speakers' labels and false starts. The writing is
only a hint, for people do say words before a colon and inside parentheses. The audio decides.
"""

from collections.abc import Sequence

from asrtie._formats.letters import folded
from asrtie._language import Token
from asrtie._language.lexicon import is_marker

_LONGEST_LABEL, _LONGEST_NOTE = 3, 40  # words
_OPENING, _CLOSING = "(（[{【", ")）]}】"
_COLONS, _DASHES, _STOPS = (":", "："), ("-", "‐", "‑"), tuple(".?!…。？！")


def asides(tokens: Sequence[Token]) -> list[range]:
    """Their places in the transcript. They may overlap."""
    found, opened = [], None
    for place, (spelling, word) in enumerate(tokens):
        if spelling.isalpha():
            continue
        if is_marker(word):
            found.append(range(place, place + 1))
            continue
        # Punctuation that is part of the lexicon's word is a letter there, as a colon is for length.
        signs = folded(spelling).replace(folded(word), "_", 1)
        if any(sign in signs for sign in _OPENING) and (opened is None or place - opened >= _LONGEST_NOTE):
            opened = place
        if opened is not None and any(sign in signs for sign in _CLOSING):
            found.append(range(opened, place + 1))
            opened = None
        if signs.endswith(_DASHES + _COLONS):
            found.append(range(place, place + 1))
        if signs.endswith(_COLONS):
            firsts = range(max(place + 1 - _LONGEST_LABEL, 0), place)
            found += [range(k, place + 1) for k in firsts if not k or tokens[k - 1].spelling.endswith(_STOPS)]
    return found
