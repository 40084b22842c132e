"""Finding the lexicon's words in text as people write it: `Don’t,` is DON'T.

The form nearest to what was written wins, so punctuation that is a letter (`ta:`, `'ama`) and case
that tells words apart (Polish, polish) survive. In order:

1. the text as it stands; then the nearest word that differs only in how its letters are typed;
2. the same, with less and less of the punctuation at its edges;
3. its parts, split at dashes, commas and the like;
4. its parts, split at hyphens and apostrophes, if all of them are words: `well-known`, `l'homme`;
5. in a script that has no spaces, the words that it is made of.

What is left is an unknown word, without punctuation at its edges and in the lexicon's usual case.
"""

import re
from collections.abc import Collection
from functools import cached_property
from itertools import pairwise

from asrtie._formats.letters import APOSTROPHES, folded, typewritten
from asrtie._language.alphabet import Alphabet
from asrtie._language.pack import Token
from asrtie._language.unspaced import MAX_LETTERS, UNSPACED, divided

_REMEMBERED = 200_000  # spellings
_EDGE = 3  # punctuation marks at a word's edge that may belong to it
_SPOKEN = "%‰&@"  # Unicode calls these punctuation, but they are read aloud
_BREAK = re.compile(r"""(?:[—–―…/;!?¡¿"“”„«»()，。、；：！？\u200b]|--|\.\.|(?<!\d)[,.:]|[,.:](?!\d))+""")
_JOINT = re.compile(r"[-‐‑'’_]+")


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
    def __init__(self, words: Collection[str], alphabet: Alphabet) -> None:
        self._words, self._alphabet = words, alphabet
        self._seen: dict[str, list[Token]] = {}

    def lookup(self, text: str, any_case: bool = True) -> str | None:
        """The word that this is, punctuation and all."""
        if text in self._words:
            return text
        near = [
            word
            for word in self._folded.get(folded(text), ())
            if (any_case or typewritten(word) == typewritten(text))
            and not self._alphabet.tells_apart(text, word)
        ]
        if len(near) > 1:
            return min(reversed(near), key=lambda word: self._alphabet.distance(text, word))
        return near[0] if near else None

    def match(self, text: str) -> str:
        """The word that this is, with as much of the punctuation at its edges as any has; or ""."""
        start, end = self._core(text)
        if start == end or end - start == len(text):
            return self.lookup(text) or ""
        spans = [(0, len(text))] + [
            (left, right)
            for left in range(max(start - _EDGE, 0), start + 1)
            for right in range(end, min(end + _EDGE, len(text)) + 1)
        ]
        spans.sort(key=lambda span: span[0] - span[1])
        return next((word for left, right in spans if (word := self.lookup(text[left:right]))), "")

    def word_of(self, letters: str) -> str:
        """The word, known or not, of a text that is all letters."""
        return self.lookup(letters) or self._alphabet.written(letters, self._upper_case)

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
        if text.isascii() or not self._longest_unspaced or self._is_divided(text, seen):
            return tokens
        return [part for token in tokens for part in self._divide(token)]

    def _split(self, chunk: str) -> list[Token]:
        if word := self.word_of(chunk) if chunk.isalpha() else self.match(chunk):
            return [Token(chunk, word)]
        tokens = []
        for piece in self._cut(chunk, _BREAK):
            if word := self.match(piece):
                tokens.append(Token(piece, word))
                continue
            parts = [Token(part, self.match(part)) for part in self._cut(piece, _JOINT)]
            tokens += parts if all(part.word for part in parts) else [Token(piece, self._plain(piece))]
        return tokens

    def _is_divided(self, text: str, seen: dict[str, list[Token]]) -> bool:
        """Whether the writer put spaces between words, so that a new word among them is meant as one."""
        chunks = list(filter(UNSPACED.search, text.split()))
        words = [chunk for chunk in chunks if len(seen[chunk]) == 1 and seen[chunk][0].word in self._words]
        return 2 * sum(map(len, words)) >= sum(map(len, chunks))

    def _divide(self, token: Token) -> list[Token]:
        if token.word in self._words or not UNSPACED.search(token.word):
            return [token]
        pieces = divided(token.spelling, self.match, self._longest_unspaced + 2 * _EDGE)
        parts = [Token(piece, self.match(piece) or self._plain(piece)) for piece in pieces]
        whole = self._alphabet.spelt and not all(word in self._words for _, word in parts if word)
        return [token] if whole else parts

    def _plain(self, text: str) -> str:
        start, end = self._core(text)
        if start < end and not self._alphabet.spelt:
            opens, closes = self._alphabet.edges
            start -= opens and start > 0 and text[start - 1] in APOSTROPHES
            end += closes and end < len(text) and text[end] in APOSTROPHES
        return self._alphabet.written(text[start:end], self._upper_case)

    def _cut(self, text: str, pattern: re.Pattern[str]) -> list[str]:
        """The text, cut after each match that stands between letters."""
        start, end = self._core(text)
        found = pattern.finditer(self._alphabet.with_own_apostrophes(text), start, end)
        cuts = [match.end() for match in found if not self._alphabet.punctuation.issuperset(match[0])]
        return [text[left:right] for left, right in pairwise([0, *cuts, len(text)])]

    def _core(self, text: str) -> tuple[int, int]:
        """Where the text begins and ends, once the punctuation at its edges is gone."""
        start, end = 0, len(text)
        if text[:1].isalpha() and text[-1].isalpha():
            return start, end
        text = self._alphabet.with_own_apostrophes(text)
        while start < end and self._is_punctuation(text[start]):
            start += 1
        while start < end and self._is_punctuation(text[end - 1]):
            end -= 1
        return start, end

    def _is_punctuation(self, character: str) -> bool:
        return not (self._alphabet.is_letter(character) or character in _SPOKEN)

    @cached_property
    def _folded(self) -> dict[str, tuple[str, ...]]:
        index: dict[str, tuple[str, ...]] = {}
        for word in self._words:
            key = folded(word)
            index[key] = (*index[key], word) if key in index else (word,)
        return index

    @cached_property
    def _longest_unspaced(self) -> int:
        return min(max(map(len, filter(UNSPACED.search, self._words)), default=0), MAX_LETTERS)

    @cached_property
    def _upper_case(self) -> bool:
        return sum(map(str.isupper, self._words)) > len(self._words) / 2 and not self._alphabet.capitals
