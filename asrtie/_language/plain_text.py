"""Text as people have it, for a language model: stories, paragraphs and lists of words.

It is normalised as transcripts are. A sentence ends with its line, unless wrapped, or at a stop.
"""

import re
import struct
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._formats.arpa import END
from asrtie._formats.prose import read_prose
from asrtie._language.language import Language
from asrtie._language.lexicon import MARKER, is_marker
from asrtie._language.unspaced import UNSPACED

_STOP = re.compile(r"""[.!?…。！？।॥؟۔።։]\W*$""")
_AFTER_STOP = re.compile(r"""(?<=[。！？])|(?<=[.!?…।॥؟۔።։])["'”’»)]*\s+""")
_NUMBER = struct.Struct("=i")
_END = _NUMBER.pack(0)
SHORTEST_REPEAT = 3  # words; shorter sentences recur by chance
_LIST_WORDS_A_LINE = 1.2


@dataclass(frozen=True, eq=False)
class Text:
    words: list[str]  # the first is END
    numbers: np.ndarray  # int32: each sentence's words, then 0

    @classmethod
    def of(cls, sentences: Iterable[Sequence[str]]) -> "Text":
        index = {END: 0}
        numbers = [index.setdefault(word, len(index)) for words in sentences for word in (*words, END)]
        return cls(list(index), np.array(numbers, np.int32))

    def __len__(self) -> int:
        return int(np.count_nonzero(self.numbers))

    @cached_property
    def counts(self) -> Counter[str]:
        found = np.bincount(self.numbers, minlength=len(self.words)).tolist()
        return Counter({word: count for word, count in zip(self.words[1:], found[1:], strict=True) if count})

    def split(self, share: float, most: int) -> tuple["Text", "Text"]:
        """The text less its last sentences, and those: up to that share of it, and `most` words."""
        ends = np.flatnonzero(self.numbers == 0) + 1
        at = ends[ends >= len(self.numbers) - min(share * len(self.numbers), most)].min(
            initial=len(self.numbers)
        )
        return Text(self.words, self.numbers[:at]), Text(self.words, self.numbers[at:])

    def shuffled(self) -> "Text":
        """A list of words as one sentence, which teaches neither their order nor that each stands alone."""
        numbers = np.random.default_rng(0).permutation(self.numbers[self.numbers > 0])
        return Text(self.words, np.append(numbers, np.int32(0)))

    def repeated(self, sentences: Iterable[Sequence[str]]) -> set[tuple[str, ...]]:
        """Those that it holds word for word, however it is punctuated."""
        return {words for words, starts in self._found(sentences) if len(starts)}

    def without(self, sentences: Iterable[Sequence[str]]) -> "Text":
        """Less every repeat of these. A sentence ends where each stood."""
        numbers, places = self.numbers.copy(), np.flatnonzero(self.numbers)
        for words, starts in self._found(sentences):
            numbers[places[np.add.outer(starts, np.arange(len(words)))]] = 0
        return Text(self.words, numbers[(numbers > 0) | (np.roll(numbers, 1) > 0)])

    def _found(self, sentences: Iterable[Sequence[str]]) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
        """Sentences that it may hold, and where each starts, counted in words."""
        index, text = {word: number for number, word in enumerate(self.words)}, self.numbers[self.numbers > 0]
        wanted = {
            words: [index[word] for word in words]
            for words in map(tuple, sentences)
            if len(words) >= SHORTEST_REPEAT and all(word in index for word in words)
        }
        pairs = text[:-1].astype(np.int64) * len(index) + text[1:]
        firsts = np.sort([*(own[0] * len(index) + own[1] for own in wanted.values()), len(index) ** 2])
        places = np.flatnonzero(firsts[np.searchsorted(firsts, pairs)] == pairs)
        pairs = pairs[places]
        for words, numbers in wanted.items():
            starts = places[pairs == numbers[0] * len(index) + numbers[1]]
            starts = starts[starts + len(words) <= len(text)]
            for place, number in enumerate(numbers):
                starts = starts[text[starts + place] == number]
            yield words, starts


def read_plain_text(path: Path, language: Language) -> Text:
    """Markers are left out."""
    reader = _Reader(language)
    lines = [reader.numbers(line) for line in read_prose(path)]
    text = np.frombuffer(_END.join([*lines, b""]), np.int32)
    text = text[(text > 0) | (np.roll(text, 1) > 0)]
    if not len(text):
        raise AsrtieError(f"{path}: it has no words. Give plain text, a sentence or paragraph a line.")
    found = Text(list(reader.index), text)
    return found.shuffled() if len(found) < _LIST_WORDS_A_LINE * len(lines) else found


class _Reader(dict[str, bytes]):
    """The word numbers of each stretch of text between spaces so far, packed, as bytes join quickly."""

    def __init__(self, language: Language) -> None:
        self._language, self.index = language, {END: 0}
        spelt = "".join(language.lexicon.entries)
        self._silent = {  # marks that change no word that they follow, so each word is normalised only once
            mark for mark in ",.;:!?" if mark not in spelt and self._words(f"a{mark}") == self._words("a")
        }

    def numbers(self, line: str) -> bytes:
        language = self._language
        # In these cases, what a word is depends on its neighbours.
        if (
            language.spelling.pack
            or language.lexicon.phrases
            or (not line.isascii() and UNSPACED.search(line))
        ):
            return _END.join(map(self._numbered, _AFTER_STOP.split(line)))
        line = MARKER.sub(lambda found: " " if " " in found[0] else found[0], line)
        return b"".join(map(self.__getitem__, line.split()))

    def __missing__(self, chunk: str) -> bytes:
        if chunk.isalpha() and not self._language.spelling.in_units:
            numbers, stops = self._number(self._language.matcher.word_of(chunk)), False
        elif chunk[-1] in self._silent and chunk[:-1].isalpha():
            numbers, stops = self[chunk[:-1]], chunk[-1] in ".!?"
        else:
            numbers = self._numbered(chunk)
            stops = bool(_STOP.search(chunk) and not self._language.matcher.lookup(chunk))
        return self.setdefault(chunk, numbers + _END if stops else numbers)

    def _numbered(self, text: str) -> bytes:
        return b"".join(map(self._number, self._words(text)))

    def _number(self, word: str) -> bytes:
        return _NUMBER.pack(self.index.setdefault(word, len(self.index)))

    def _words(self, text: str) -> list[str]:
        return [word for _, word in self._language.tokens(text) if not is_marker(word)]
