"""Language packs: what turns one language's raw text into words, and its words into units.

The pack for code C is the module packs/C.py, with `def load(units: str = "") -> Pack`. It is imported
only when asked for, so it may need a package that the extra of the same name installs. A pack may
also have:

    vocabulary() -> Iterable[str]   every word of a closed set, such as a syllabary
    scored(word) -> str             the word as it is scored, such as a syllable without its tone
    load(units, dictionary=PATH)    a dictionary of stress

A user's pack has the same `load`, and may leave out more: see docs/guide/extending.md.
"""

import importlib
import inspect
import unicodedata
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from asrtie._errors import AsrtieError, UsageError, choices, how_to_install
from asrtie._language.alphabet import Alphabet
from asrtie._plugins import Plugin, blaming
from asrtie._resources import pack_codes


class Token(NamedTuple):
    spelling: str  # as the user wrote it, punctuation kept
    word: str  # as the lexicon has it


class Pack(Protocol):
    @property
    def units(self) -> tuple[str, ...]:
        """Every unit that `pronounce` can give."""

    @property
    def table(self) -> Path | None:
        """The feature table of those units."""

    def tokens(self, text: str) -> list[Token]:
        """The text, normalised and split into words."""

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        """The word's pronunciations; none if the pack cannot read it."""

    def base(self, unit: str) -> str:
        """The unit without its tone or stress, where the variants share a monophone and a tree root."""


_ALPHABET = Alphabet()
PACKS = Plugin("language pack", "asrtie.packs", pack_codes)


def load_pack(code: str, units: str = "", stress: Path | None = None) -> Pack:
    """The pack of a language, with the named set of units or else its usual one."""
    if code not in pack_codes():
        with blaming(code):
            pack: Any = _UserPack(_called(PACKS.load(code, "load").load, code, units, stress), code)
        return pack
    try:
        return _called(importlib.import_module(f"asrtie._language.packs.{code}").load, code, units, stress)
    except ModuleNotFoundError as error:
        raise AsrtieError(
            f"The language {code!r} needs the package {error.name!r}. {how_to_install(code)}"
        ) from error


def check_units(language: str, units: str, sets: Collection[str]) -> None:
    """For a pack's `load`. No name at all stands for its usual set."""
    if units and units not in sets:
        raise UsageError(f"{language} has no set of units {units!r}. {choices(units, sets)}")


def _called(load: Callable[..., Pack], code: str, units: str, stress: Path | None) -> Pack:
    if stress and "dictionary" not in inspect.signature(load).parameters:
        raise UsageError(f"The language {code!r} takes no stress dictionary. Leave it out.")
    return load(units, dictionary=stress) if stress else load(units)


def _plain_tokens(text: str) -> list[Token]:
    """Words between spaces, in lower case, less the punctuation around them."""
    marks = "".join(mark for mark in set(text) if unicodedata.category(mark)[0] == "P")
    words = ((written, _ALPHABET.written(written.strip(marks))) for written in text.split())
    return [Token(written, word) for written, word in words if word]


class _UserPack:
    """Checks what a user's pack gives. It has `scored` and `vocabulary` only if that does."""

    def __init__(self, pack: Any, reference: str) -> None:
        if not (callable(getattr(pack, "pronounce", None)) and getattr(pack, "units", None)):
            raise UsageError(f"{reference}: load() must return an object with `units` and pronounce().")
        self._reference = reference
        self.units = tuple(pack.units)
        if unfit := [unit for unit in self.units if not isinstance(unit, str) or unit.split() != [unit]]:
            raise UsageError(
                f"{reference}: each of `units` must be text with no spaces, unlike {unfit[0]!r}."
            )
        self.table = Path(table) if (table := getattr(pack, "table", None)) else None
        self.base = self._guarded(getattr(pack, "base", str), str)
        self.pronounce = self._guarded(pack.pronounce, self._pronunciations)
        self.tokens = self._guarded(
            getattr(pack, "tokens", _plain_tokens), lambda found: [Token(*t) for t in found]
        )
        for name, convert in (("scored", str), ("vocabulary", list)):
            if hasattr(pack, name):
                setattr(self, name, self._guarded(getattr(pack, name), convert))

    def _guarded(self, method: Callable[..., Any], convert: Any) -> Callable[..., Any]:
        def call(*arguments: str) -> Any:
            with blaming(self._reference):
                return convert(method(*arguments))

        return call

    def _pronunciations(self, given: Any) -> list[tuple[str, ...]]:
        found = list(given or ())
        if any(isinstance(units, str) or not set(units) <= set(self.units) for units in found):
            raise AsrtieError(
                f"{self._reference}: pronounce() gave {given!r}. It must give a list of pronunciations, each "
                "a list of the pack's `units`."
            )
        return [tuple(units) for units in found]
