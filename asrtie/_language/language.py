"""All that a model needs to turn raw text into units: a lexicon, and a way to pronounce other words."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from asrtie._errors import raise_faults
from asrtie._formats.arpa import END, START
from asrtie._formats.lexicon import MAX_UNITS, RESERVED, Entry
from asrtie._language.letter_to_sound import LetterToSound
from asrtie._language.lexicon import (
    MARKER,
    NOISE,
    Lexicon,
    Pronunciation,
    is_marker,
    not_speech,
    read_lexicon,
)
from asrtie._language.matching import Matcher, joined
from asrtie._language.pack import Token
from asrtie._language.spelling import Spelling

_MARKERS = re.compile(rf"({MARKER.pattern})[.,;:!?]*")
_NEVER_WORDS = (START, END, *RESERVED)


class Extension(NamedTuple):
    language: "Language"
    guessed: list[Entry]
    unknown: Counter[str]  # the words that still have no pronunciation


@dataclass(frozen=True)
class Language:
    lexicon: Lexicon
    spelling: Spelling = field(default_factory=Spelling)

    def tokens(self, text: str) -> list[Token]:
        """The text's words. One that the lexicon lacks is normalised, and stays a token."""
        tokens, start = [], 0
        for marker in self._markers(text):
            tokens += self._spoken(text[start : marker.start()])
            name = "_".join(marker[1].split())
            if name.lower() not in _NEVER_WORDS:
                tokens.append(Token(marker[0], self.matcher.lookup(name) or name.lower()))
            start = marker.end()
        return joined(tokens + self._spoken(text[start:]))

    def words(self, tokens: Iterable[Token]) -> list[str] | None:
        """A lexicon word for each token; None if some token is unknown and there is no entry for those."""
        entries, unknown = self.lexicon.entries, self.lexicon.unknown or ""
        words = [word if word in entries else unknown for _, word in tokens]
        return words if all(words) else None

    def scored(self, words: Iterable[str]) -> list[str]:
        """A reference or a hypothesis as it is scored: speech alone."""
        entries, unscored = self.lexicon.entries, self.lexicon.unscored
        spoken = [word for word in words if word not in unscored and (word in entries or not is_marker(word))]
        plain = None if self.spelling.in_units else getattr(self.spelling.pack, "scored", None)
        return list(map(plain, spoken)) if plain else spoken

    def propose(self, word: str) -> list[tuple[str, ...]]:
        """Pronunciations from the spelling, or else by analogy with the lexicon."""
        if is_marker(word):
            return [(not_speech(word) or NOISE,)]
        if self.spelling:
            found = self.spelling.pronounce(word)
        else:
            found = self._letter_to_sound.guess(word) if any(map(str.isalpha, word)) else []
        return [units for units in found if 0 < len(units) <= MAX_UNITS]

    def guess(self, word: str) -> list[Pronunciation]:
        """The proposals that a model of this lexicon's units can use."""
        known = set(self.lexicon.units)
        return [Pronunciation(units) for units in self.propose(word) if known.issuperset(units)]

    def extended(self, texts: Iterable[str], extra: Path | None = None) -> Extension:
        """The language with an extra lexicon, whose entries win, and guesses for the texts' other words."""
        texts = list(texts)
        language = self._with_lexicon(extra, texts) if extra else self
        entries = language.lexicon.entries
        missing = Counter(word for text in texts for _, word in language.tokens(text) if word not in entries)
        guessed = [Entry(word, *sounds) for word in sorted(missing) for sounds in self.guess(word)]
        for entry in guessed:
            del missing[entry.word]
        return Extension(language._with(guessed), [e for e in guessed if not is_marker(e.word)], missing)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.lexicon.to_arrays() | self.spelling.to_arrays()

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Language":
        return cls(Lexicon.from_arrays(arrays), Spelling.from_arrays(arrays))

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.lexicon.entries, self.spelling.rules.letters if self.spelling.rules else "")

    @cached_property
    def _letter_to_sound(self) -> LetterToSound:
        return LetterToSound.train(
            {
                word: [units for units, _ in pronunciations]
                for word, pronunciations in self.lexicon.entries.items()
                if word not in self.lexicon.unscored
            }
        )

    def _markers(self, text: str) -> Iterator[re.Match[str]]:
        """Brackets open no marker where they are letters of a word, as in Buckwalter's Arabic."""
        at = 0
        while marker := _MARKERS.search(text, at):
            around = text[max(marker.start() - 100, 0) : marker.start() + 1].split()[-1][:-1]
            around += text[marker.start() : marker.start() + 100].split()[0]
            if around in self.lexicon.entries and not is_marker(around):
                at = marker.start() + 1
            else:
                yield marker
                at = marker.end()

    def _spoken(self, text: str) -> list[Token]:
        if self.spelling.in_units:
            return [Token(unit, unit) for unit in text.split()]
        if pack := self.spelling.pack:
            return [Token(written, self.matcher.lookup(word) or word) for written, word in pack.tokens(text)]
        return self.matcher.tokens(text)

    def _with(self, entries: list[Entry]) -> "Language":
        return Language(self.lexicon.updated(entries), self.spelling) if entries else self

    def _with_lexicon(self, path: Path, texts: list[str]) -> "Language":
        """Entries with a unit that the model lacks are left out, unless the texts need their words."""
        entries = [entry._replace(word=self._own_form(entry.word)) for entry in read_lexicon(path)]
        known = set(self.lexicon.units)
        foreign = [entry for entry in entries if not known.issuperset(entry.units)]
        if foreign:
            trial = self._with(entries)
            needed = {word for text in texts for _, word in trial.tokens(text)}
            faults = [
                f"{path}: {word!r} has phones that the model lacks: {' '.join(sorted(set(units) - known))}"
                for word, units, _ in foreign
                if word in needed
            ]
            if faults:
                raise_faults(
                    [
                        f"Pronounce these words with the model's phones: {' '.join(self.lexicon.units)}",
                        *faults,
                    ]
                )
        return self._with([entry for entry in entries if known.issuperset(entry.units)])

    def _own_form(self, word: str) -> str:
        return self.matcher.lookup(word) or word
