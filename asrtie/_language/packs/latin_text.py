"""Running text in the Latin alphabet, as lower-case words. Hyphens divide words; apostrophes do not."""

import re
import unicodedata
from collections.abc import Callable, Mapping

from asrtie._formats import letters
from asrtie._language.disfluencies import FALSE_START
from asrtie._language.pack import Token
from asrtie._language.packs.running_text import scan, tidy

_WORD = rf"{FALSE_START}|[^\W\d_]+(?:[{letters.APOSTROPHES}][^\W\d_]+)*"
_PLAIN = str.maketrans({"œ": "oe", "æ": "ae", "ß": "ss", "ø": "o"})


def splitter(
    figure: str,
    read_figure: Callable[[re.Match[str]], list[str]],
    symbols: Mapping[str, str],
    read_word: Callable[[str], str] = str,
) -> Callable[[str], list[Token]]:
    """A function from text to tokens. What matches the pattern `figure`, and each symbol, is spelled out."""
    pattern = re.compile(rf"(?P<figure>{figure})|(?P<word>{_WORD})|[{re.escape(''.join(symbols))}]")

    def read(match: re.Match[str]) -> list[Token]:
        if match["word"]:
            return [Token(match[0], read_word(lower(match[0])))]
        words = read_figure(match) if match["figure"] else symbols[match[0]].split()
        return [Token(match[0] if len(words) == 1 else word, word) for word in words]

    return lambda text: scan(tidy(text), pattern, read)


def lower(word: str) -> str:
    return letters.typewritten(letters.lower(word))


def unaccented(word: str) -> str:
    if word.isascii():
        return word
    return "".join(
        c for c in unicodedata.normalize("NFKD", word).translate(_PLAIN) if not unicodedata.combining(c)
    )
