"""Finding words in running text, spaced or not, without losing the punctuation between them."""

import re
import unicodedata
from collections.abc import Callable

from asrtie._formats.letters import INVISIBLE, JOINERS, composed
from asrtie._language.pack import Token

MAX_LETTERS = 60  # in one word

_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE + JOINERS))
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F) if chr(code).isalnum()}


def tidy(text: str) -> str:
    """Composed, with no invisible characters, and with full-width letters and digits as ASCII."""
    return composed(text.translate(_INVISIBLE | _FULL_WIDTH))


def scan(text: str, pattern: re.Pattern[str], read: Callable[[re.Match[str]], list[Token]]) -> list[Token]:
    """The tokens that `read` makes of each match. Punctuation joins the spelling of the word it touches."""
    tokens: list[Token] = []
    end = 0
    for match in pattern.finditer(text):
        found = read(match)
        if not found:
            continue
        closing, opening = _divide(text[end : match.start()])
        if tokens:
            tokens[-1] = Token(tokens[-1].spelling + closing, tokens[-1].word)
        else:
            opening = closing + opening
        tokens += [Token(opening + found[0].spelling, found[0].word), *found[1:]]
        end = match.end()
    if tokens:
        tokens[-1] = Token(tokens[-1].spelling + "".join(text[end:].split()), tokens[-1].word)
    return tokens


def pronounce_parts(
    text: str, tokens: Callable[[str], list[Token]], pronounce: Callable[[str], list[tuple[str, ...]]]
) -> list[tuple[str, ...]]:
    """Pronounce what may hold several words, such as `x-ray` or `42`, by the first reading of each."""
    words = [token.word for token in tokens(text)]
    parts = [pronounce(word) if len(word) <= MAX_LETTERS else [] for word in words]
    if len(parts) == 1:
        return list(dict.fromkeys(parts[0]))
    return [tuple(unit for part in parts for unit in part[0])] if parts and all(parts) else []


def _divide(gap: str) -> tuple[str, str]:
    """The punctuation between two words, as what closes the first and what opens the second."""
    for index, mark in enumerate(gap):
        if unicodedata.category(mark) in ("Ps", "Pi"):
            return "".join(gap[:index].split()), "".join(gap[index:].split())
    *closing, opening = re.split(r"\s+", gap)
    return ("".join(closing), opening) if closing else (opening, "")
