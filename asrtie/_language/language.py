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
from asrtie._formats.letters import typewritten, with_look_alikes
from asrtie._formats.lexicon import MAX_UNITS, RESERVED, Entry
from asrtie._language.alphabet import Alphabet
from asrtie._language.disfluencies import FALSE_START, sounded
from asrtie._language.letter_to_sound import LetterToSound
from asrtie._language.lexicon import (
    MARKER,
    NOISE,
    Lexicon,
    Pronunciation,
    in_one_composition,
    is_marker,
    not_speech,
    read_lexicon,
)
from asrtie._language.matching import Matcher, joined
from asrtie._language.pack import Token
from asrtie._language.phrases import Phrases
from asrtie._language.spelling import Spelling

_MARKERS = re.compile(rf"({MARKER.pattern})[.,;:!?]*")
_COMPOUND = re.compile(r"[^\W\d_][-.]")
_FALSE_START = re.compile(FALSE_START)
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
        tokens = joined(tokens + self._spoken(text[start:]))
        return self._phrases.found_in(tokens) if self.lexicon.phrases else tokens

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
        elif word.endswith("-") and (letters := sounded(word.lower())):  # as they sound before a vowel
            guess = self._letter_to_sound.guess
            found = [units[:-1] for units in guess(letters + "a") or guess(letters + "а")]  # Latin, Cyrillic
        else:
            found = self._letter_to_sound.guess(word) if any(map(str.isalpha, word)) else []
        return [units for units in found if 0 < len(units) <= MAX_UNITS]

    def guess(self, word: str) -> list[Pronunciation]:
        """The proposals that a model of this lexicon's units can use."""
        known = set(self.lexicon.units)
        for form in dict.fromkeys(
            (word, typewritten(word))
        ):  # a letter new to the model may be an apostrophe
            if usable := [Pronunciation(units) for units in self.propose(form) if known.issuperset(units)]:
                return usable
        return []

    def updated(self, entries: Iterable[Entry]) -> "Language":
        """See `Lexicon.updated`."""
        return Language(self.lexicon.updated(entries), self.spelling)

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
    def alphabet(self) -> Alphabet:
        if self.spelling.rules:
            return self.spelling.rules.alphabet
        return Alphabet.of_words(self.lexicon.entries.keys() - self.lexicon.unscored, self.spelling.graphemes)

    @cached_property
    def matcher(self) -> Matcher:
        return Matcher(self.lexicon.entries, self.alphabet)

    @cached_property
    def _phrases(self) -> Phrases:
        return Phrases({name: joined(self._spoken(name.replace("_", " "))) for name in self.lexicon.phrases})

    @cached_property
    def _compounds(self) -> frozenset[str]:
        """The entries that the pack would cut up or cut short, such as `x-ray` and `u.s.`."""
        pack, listed = self.spelling.pack, filter(_COMPOUND.search, self.lexicon.entries)
        return frozenset(w for w in listed if pack and [word for _, word in pack.tokens(w)] != [w])

    @cached_property
    def _letter_to_sound(self) -> LetterToSound:
        return LetterToSound.train(
            {
                word: [units for units, _ in pronunciations]
                for word, pronunciations in self.lexicon.entries.items()
                if word not in self.lexicon.unscored
            },
            self.alphabet.lower,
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
        if not (pack := self.spelling.pack):
            broken = "-" in text and not self.spelling and _FALSE_START.search(text)
            return self._with_false_starts(text) if broken else self.matcher.tokens(text)
        tokens, start = [], 0
        for chunk in re.finditer(r"\S+", text) if self._compounds else ():
            if _COMPOUND.search(chunk[0]) and (word := self.matcher.match(chunk[0])) in self._compounds:
                tokens += [*pack.tokens(text[start : chunk.start()]), Token(chunk[0], word)]
                start = chunk.end()
        tokens += pack.tokens(text[start:])
        return [Token(written, self.matcher.lookup(word) or word) for written, word in tokens]

    def _with_false_starts(self, text: str) -> list[Token]:
        """A false start, `f-`, is a word of its own where the lexicon would give the name of its letter."""
        matcher, tokens = self.matcher, []
        for chunk in text.split():
            while (start := _FALSE_START.match(chunk)) and not self._says(chunk, start["start"]):
                word = matcher.lookup(start[0]) or typewritten(start[0]).lower()
                end = start.end() if any(map(str.isalnum, chunk[start.end() :])) else len(chunk)
                tokens.append(Token(chunk[:end], word))
                chunk = chunk[end:]
            tokens += matcher.tokens(chunk)
        return tokens

    def _says(self, chunk: str, letters: str) -> bool:
        """Whether the lexicon lists all of the chunk, or has these letters as sounds."""
        whole, word = self.matcher.match(chunk), self.matcher.lookup(letters)
        sounds = word is not None and len(self.lexicon.entries[word][0].units) <= len(letters)
        return sounds or whole not in ("", word)

    def _with(self, entries: list[Entry]) -> "Language":
        return self.updated(entries) if entries else self

    def _with_lexicon(self, path: Path, texts: list[str]) -> "Language":
        """Entries with a unit that the model lacks are left out, unless the texts need their words."""
        entries = self._in_own_forms(in_one_composition(read_lexicon(path), self.lexicon.units))
        known = set(self.lexicon.units)
        foreign = [entry for entry in entries if not known.issuperset(entry.units)]
        if foreign:
            trial = self._with(entries)
            needed = {word for text in texts for _, word in trial.tokens(text)}
            faults = [
                f"{path}: {word!r} has phones that the model lacks: "
                + with_look_alikes(sorted(set(units) - known), known)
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

    def _in_own_forms(self, entries: list[Entry]) -> list[Entry]:
        """Each takes the name of the word that it spells, unless another of them is nearer to that word."""
        theirs = Matcher({entry.word: None for entry in entries}, self.alphabet)

        def own(word: str) -> str:
            name = self.matcher.lookup(word)
            if name and theirs.lookup(name) == word and word.count("ß") == name.count("ß"):
                return type(word)(name)
            return word

        return [entry._replace(word=own(entry.word)) for entry in entries]
