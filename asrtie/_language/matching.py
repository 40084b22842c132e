"""Finding the lexicon's words in text as people write it: `Don’t,` is DON'T.

The form nearest to what was written wins, so punctuation that is a letter (`ta:`, `'ama`) and case
that tells words apart (Polish, polish) survive. In order:

1. the text as it stands; then with one form of accents, apostrophes and hyphens; then in any case;
2. the same, with less and less of the punctuation at its edges;
3. its parts, split at dashes, commas and the like;
4. its parts, split at hyphens and apostrophes, if all of them are words: `well-known`, `l'homme`.

What is left is an unknown word, without punctuation at its edges and in the lexicon's usual case.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import cached_property
from itertools import pairwise

from asrtie._language.pack import Token

_REMEMBERED = 200_000  # spellings
_EDGE = 3  # punctuation marks at a word's edge that may belong to it
_SPOKEN = "%‰&@"  # Unicode calls these punctuation, but they are read aloud
_INVISIBLE = "\u00ad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"
_ONE_FORM = str.maketrans("’‘ʼʻ`´′‐‑", "'''''''--", _INVISIBLE)
_BREAK = re.compile(r"""(?:[—–―…/;!?¡¿"“”„«»()，。、；：！？\u200b]|--|\.\.|(?<!\d)[,.:]|[,.:](?!\d))+""")
_JOINT = re.compile(r"[-‐‑'’_]+")


def canonical(word: str) -> str:
    return (
        word
        if word.isascii() and "`" not in word
        else unicodedata.normalize("NFC", word.translate(_ONE_FORM))
    )


def folded(word: str) -> str:
    return canonical(canonical(word).casefold().replace("i\u0307", "i"))  # İ folds to i and a dot


def joined(tokens: list[Token]) -> list[Token]:
    """With bare punctuation made part of the spelling of the word before, or after if it opens."""
    words: list[Token] = []
    opening = ""
    for token in tokens:
        if token.word:
            words.append(Token(opening + token.spelling, token.word) if opening else token)
            opening = ""
        elif opening or not words or token.spelling[-1:] in "«“„(¿¡":
            opening += f"{token.spelling} "
        else:
            words[-1] = Token(f"{words[-1].spelling} {token.spelling}", words[-1].word)
    if opening and words:
        words[-1] = Token(f"{words[-1].spelling} {opening.rstrip()}", words[-1].word)
    return words


class Matcher:
    def __init__(self, words: Collection[str], letters: str = "") -> None:
        """`letters` are punctuation marks that unknown words keep."""
        self._words = words
        self._kept = set(_SPOKEN + letters)
        self._seen: dict[str, list[Token]] = {}

    def lookup(self, text: str, any_case: bool = True) -> str | None:
        """The word that this is, punctuation and all."""
        if text in self._words:
            return text
        return self._canonical.get(canonical(text)) or (self._folded.get(folded(text)) if any_case else None)

    def tokens(self, text: str) -> list[Token]:
        """The words of a text. Bare punctuation gets the word ""."""
        tokens = []
        if len(self._seen) > _REMEMBERED:
            self._seen = {}
        seen = self._seen
        for chunk in text.split():
            if chunk not in seen:
                seen[chunk] = [Token(chunk, chunk)] if chunk in self._words else self._split(chunk)
            tokens += seen[chunk]
        return tokens

    def _split(self, chunk: str) -> list[Token]:
        if word := self._match(chunk):
            return [Token(chunk, word)]
        tokens = []
        for piece in self._cut(chunk, _BREAK):
            if word := self._match(piece):
                tokens.append(Token(piece, word))
                continue
            parts = [Token(part, self._match(part)) for part in self._cut(piece, _JOINT)]
            tokens += parts if all(part.word for part in parts) else [Token(piece, self._plain(piece))]
        return tokens

    def _match(self, text: str) -> str:
        start, end = self._core(text)
        if start == end:
            return self.lookup(text) or ""
        spans = [(0, len(text))] + [
            (left, right)
            for left in range(max(start - _EDGE, 0), start + 1)
            for right in range(end, min(end + _EDGE, len(text)) + 1)
        ]
        spans.sort(key=lambda span: span[0] - span[1])
        return next((word for left, right in spans if (word := self.lookup(text[left:right]))), "")

    def _plain(self, text: str) -> str:
        word = canonical(text[slice(*self._core(text))].replace("İ", "i"))
        return word.upper() if self._upper_case else word.lower()

    def _cut(self, text: str, pattern: re.Pattern[str]) -> list[str]:
        """The text, cut after each match that stands between letters."""
        start, end = self._core(text)
        found = pattern.finditer(text, start, end)
        cuts = [0, *(match.end() for match in found if match[0] not in self._kept), len(text)]
        return [text[left:right] for left, right in pairwise(cuts)]

    def _core(self, text: str) -> tuple[int, int]:
        """Where the text begins and ends, once the punctuation at its edges is gone."""
        start, end = 0, len(text)
        while start < end and self._is_punctuation(text[start]):
            start += 1
        while start < end and self._is_punctuation(text[end - 1]):
            end -= 1
        return start, end

    def _is_punctuation(self, character: str) -> bool:
        kind = unicodedata.category(character)
        marks = kind[0] in "PC" or character in "`´~|<>^"
        return marks and canonical(character) not in self._kept

    @cached_property
    def _canonical(self) -> dict[str, str]:
        return {canonical(word): word for word in self._words}

    @cached_property
    def _folded(self) -> dict[str, str]:
        return {folded(word): word for word in sorted(self._words, key=str.islower)}  # lower case wins

    @cached_property
    def _upper_case(self) -> bool:
        return sum(map(str.isupper, self._words)) > len(self._words) / 2
