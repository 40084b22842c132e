"""A language's own letters, as its spelling rules or the words of its lexicon show them.

Text is brought to these letters, and no further. An apostrophe that the files do not use stands for the
nearest that they do. A capital stands for its small letter, unless the files make it a letter of its own.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from asrtie._formats import letters
from asrtie._formats.letters import APOSTROPHES, INVISIBLE, JOINERS, composed, opposite

_USUAL = 0.02  # the share of a lexicon's words that shows a habit of the language, and not of a few names
_CASED = 0.25  # the share with a capital inside, beyond which capitals are letters, as in Buckwalter's Arabic
_APOSTROPHE = re.compile(f"[{APOSTROPHES}]")
_LETTER = r"[^\W\d_]"


@dataclass(frozen=True)
class Alphabet:
    spellings: tuple[str, ...] = ()  # the letters and digraphs that hold an apostrophe
    punctuation: frozenset[str] = frozenset()  # marks that are letters here
    capitals: frozenset[str] = frozenset()  # those that differ from their small letters
    dotless: bool = False  # I is the capital of ı
    edges: tuple[bool, bool] = (False, False)  # whether words begin, and end, with an apostrophe
    spelt: bool = False  # sounds follow from letters, so a word is better read anew than taken for another

    @classmethod
    def of_rules(cls, spellings: Collection[str]) -> "Alphabet":
        used = set("".join(spellings))
        return cls(
            tuple(sorted(filter(_APOSTROPHE.search, spellings))),
            frozenset(letter for letter in used if not letter.isalnum()),
            frozenset(filter(str.isupper, used)),
            "ı" in used,
            (True, True),
            spelt=True,
        )

    @classmethod
    def of_words(cls, words: Collection[str], spelt: bool = False) -> "Alphabet":
        text, usual = "\n".join(words), _USUAL * len(words)
        marks = Counter(_APOSTROPHE.findall(text))
        inner = Counter(re.findall(rf"[:!?/|;{JOINERS}](?<={_LETTER}.)(?={_LETTER})", text))
        mixed = [word for word in words if not (word.islower() or word.isupper() or word[1:].islower())]
        capitals = [own for word in mixed if (own := set(filter(str.isupper, word[1:])))]
        opening, closing = (
            len(re.findall(f"(?m){at}", text)) for at in (f"^[{APOSTROPHES}]", f"[{APOSTROPHES}]$")
        )
        return cls(
            tuple(sorted(mark for mark in marks if marks[mark] > _USUAL * marks.total())),
            frozenset(mark for mark in inner if inner[mark] > usual),
            frozenset().union(*capitals) if len(capitals) > max(_CASED * len(words), 2) else frozenset(),
            text.count("ı") + text.count("İ") > usual,
            (opening > usual, closing > usual),
            spelt,
        )

    def with_own_apostrophes(self, text: str) -> str:
        """The text, letter for letter, with each foreign apostrophe as the one of ours that it stands for."""
        if not self.spellings or not _APOSTROPHE.search(text):
            return text
        inside = [at for at, letter in enumerate(text) if letter.isalnum()] or [0]
        careful = any(letter in self._marks for letter in text)  # so any other at the edge is a quote
        loose = "".join(letters.typewritten(letter.lower())[:1] or letter for letter in text)

        def own(match: re.Match[str]) -> str:
            mark, at = match[0], match.start()
            side = 0 if at < inside[0] else 1 if at > inside[-1] else None
            if mark in self._marks or (side is not None and not self.edges[side]):
                return mark
            fitting = [
                (opposite(mark, ours), -len(spelling), APOSTROPHES.index(ours), ours)
                for spelling in self.spellings
                for place, ours in enumerate(spelling)
                if ours in APOSTROPHES
                and place <= at
                and loose.startswith(letters.typewritten(spelling.lower()), at - place)
                and not (side is not None and ours.isalpha() and (careful or opposite(mark, ours)))
            ]
            return min(fitting)[-1] if fitting else mark

        return _APOSTROPHE.sub(own, text)

    def lower(self, word: str) -> str:
        """In lower case, but for the capitals that are letters of their own."""
        if not self.capitals:
            return letters.lower(word, self.dotless)
        return "".join(c if c in self.capitals else letters.lower(c, self.dotless) for c in composed(word))

    def written(self, word: str, upper: bool = False) -> str:
        """The one form that a word has, however it was typed."""
        if not word.isascii() or "`" in word or "'" in word:
            word = self.with_own_apostrophes(composed(word)).translate(self._foreign)
        word = self.lower(word)
        if not upper:
            return word
        word = word.replace("i", "İ") if self.dotless else word
        return "".join(c.upper() if len(c.upper()) == 1 else c for c in word)  # ß has no capital

    def tells_apart(self, text: str, word: str) -> bool:
        """Whether two spellings with the same `folded` form differ in letters of this language."""
        if text.isascii() and word.isascii() and not (self.capitals or self.dotless or "`" in self._marks):
            return False
        text = self.with_own_apostrophes(text) if self.spelt else text
        for ours, theirs in zip(letters.apostrophes(text), letters.apostrophes(word), strict=False):
            both_letters = self.spelt or (ours + theirs).isalpha()
            if ours != theirs and both_letters and {ours, theirs} <= self._marks:
                return True
        pair = [composed(text), composed(word)]
        if self.capitals and len({re.sub(self._uncased, "", each) for each in pair}) > 1:
            return True
        if self.spelt and not any(map(str.isupper, pair)) and len({each.count("ß") for each in pair}) > 1:
            return True
        if self.spelt and any(text.count(c) != word.count(c) for c in self.punctuation.intersection(JOINERS)):
            return True
        # Only a bare I may be either, as one who has no Turkish keyboard types it for İ.
        dots = (re.sub("[^iıI]", "", each.replace("İ", "i")) for each in pair)
        return any({a, b} == {"i", "ı"} for a, b in zip(*dots, strict=False))

    def distance(self, text: str, word: str) -> tuple[int, ...]:
        """Orders the words that share a text's `folded` form, the nearest first."""
        pairs = list(zip(letters.apostrophes(text), letters.apostrophes(word), strict=False))
        plain, listed = letters.typewritten(text), letters.typewritten(word)
        return (
            composed(text) != composed(word),
            self.lower(plain) != self.lower(listed),
            sum((ours != theirs) + opposite(ours, theirs) for ours, theirs in pairs),
            plain != listed,
            sum(map(text.count, JOINERS)) != sum(map(word.count, JOINERS)),
            not word.islower(),
        )

    def is_letter(self, mark: str) -> bool:
        """Whether a character belongs to a word even at its edge."""
        return mark in self.punctuation or not (unicodedata.category(mark)[0] in "PC" or mark in "`´~|<>^")

    @cached_property
    def _marks(self) -> frozenset[str]:
        return frozenset(APOSTROPHES).intersection("".join(self.spellings))

    @cached_property
    def _foreign(self) -> dict[int, str]:
        """Typography that means nothing here. Apostrophes that Unicode calls letters, such as ʻ, stay."""
        marks = [mark for mark in APOSTROPHES if not mark.isalpha()] + [*"‐‑", *INVISIBLE, *JOINERS]
        own = self._marks | self.punctuation
        return {ord(mark): letters.typewritten(mark) for mark in marks if mark not in own}

    @cached_property
    def _uncased(self) -> str:
        cased = "".join(sorted(self.capitals))
        return f"[^{cased}{cased.lower()}]"
