"""How a word's units follow from its spelling, for words that no lexicon lists.

The source is a language pack, a table of spelling rules, or the letters themselves. Or the transcripts
are units already, and each stands for itself. With none of these, only a lexicon pronounces words.
"""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._formats.letters import lower
from asrtie._language.lexicon import not_speech
from asrtie._language.pack import Pack, load_pack
from asrtie._language.rules import Rules
from asrtie._plugins import from_stored, stored_name

VERSION = 1


@dataclass(frozen=True)
class Spelling:
    language: str = ""  # a pack's code, or the reference of a user's
    units: str = ""  # which of the pack's sets of units
    rules: Rules | None = None
    graphemes: bool = False
    in_units: bool = False
    stress: Path | None = None  # a pack's dictionary, which stays behind when a model is stored

    def __post_init__(self) -> None:
        if bool(self.language) + bool(self.rules) + self.graphemes > 1:
            raise UsageError("Choose only one of a language pack, spelling rules and graphemes.")
        if self.in_units and (self.rules or self.graphemes):
            raise UsageError("Transcripts in units need no spelling rules or graphemes. Leave those out.")
        if (self.units or self.stress) and not self.language:
            raise UsageError(
                "Units and a stress dictionary belong to a language pack. Name the language too."
            )

    def __bool__(self) -> bool:
        return bool(self.language or self.rules or self.graphemes or self.in_units)

    @cached_property
    def pack(self) -> Pack | None:
        return load_pack(self.language, self.units, self.stress) if self.language else None

    @property
    def inventory(self) -> tuple[str, ...]:
        """The units that any word could get, where they are known beforehand."""
        source = self.pack or self.rules
        return source.units if source else ()

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        if self.in_units:
            if word in self.inventory:
                return [(word,)]
            unit = not_speech(word) or (None if self.pack else word)
            return [(unit,)] if unit else []
        source = self.pack or self.rules
        return source.pronounce(word) if source else _graphemes(word)

    def to_arrays(self) -> dict[str, np.ndarray]:
        fields = {name: getattr(self, name) for name in ("language", "units", "graphemes", "in_units")}
        fields["language"] = stored_name(self.language)
        return {"spelling": pack_header(VERSION, rules=self.rules.to_json() if self.rules else "", **fields)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Spelling":
        shapes = {"language": str, "units": str, "rules": str, "graphemes": bool, "in_units": bool}
        stored = unpack_header(arrays.get("spelling"), "language", VERSION, **shapes)
        stored["language"] = from_stored(stored["language"])
        stored["rules"] = Rules.from_json(stored["rules"]) if stored["rules"] else None
        try:
            return cls(**{name: stored[name] for name in shapes})
        except UsageError as error:
            raise AsrtieError("The stored language is damaged: its settings clash. Copy it again.") from error


def _graphemes(word: str) -> list[tuple[str, ...]]:
    """A unit for each letter or combining mark. Digits and symbols do not show how they sound."""
    text = lower(word)
    if text.isalpha():
        return [tuple(text)]
    kinds = [unicodedata.category(character)[0] for character in text]
    letters = tuple(character for character, kind in zip(text, kinds, strict=True) if kind in "LM")
    return [letters] if letters and not {"N", "S"}.intersection(kinds) else []
