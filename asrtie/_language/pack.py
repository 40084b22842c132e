"""Language packs: what turns one language's raw text into words, and its words into units.

The pack for code C is the module packs/C.py, with `def load(units: str = "") -> Pack`. It is imported
only when asked for, so it may need a package that the extra of the same name installs. A pack may
also have:

    vocabulary() -> Iterable[str]   every word of a closed set, such as a syllabary
    scored(word) -> str             the word as it is scored, such as a syllable without its tone
    load(units, dictionary=PATH)    a dictionary of stress
"""

import importlib
import inspect
from pathlib import Path
from typing import NamedTuple, Protocol

from asrtie._errors import AsrtieError, UsageError, choices, how_to_install


class Token(NamedTuple):
    spelling: str  # as the user wrote it, punctuation kept
    word: str  # as the lexicon has it


class Pack(Protocol):
    @property
    def units(self) -> tuple[str, ...]:
        """Every unit that `pronounce` can give."""

    @property
    def table(self) -> Path:
        """The feature table of those units."""

    def tokens(self, text: str) -> list[Token]:
        """The text, normalised and split into words."""

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        """The word's pronunciations; none if the pack cannot read it."""

    def base(self, unit: str) -> str:
        """The unit without its tone or stress, where the variants share a monophone and a tree root."""


def pack_codes() -> list[str]:
    """The languages that have a pack."""
    names = (path.stem for path in (Path(__file__).parent / "packs").glob("*.py"))
    return sorted(name for name in names if name.isalpha() and len(name) <= 3)


def load_pack(code: str, units: str = "", stress: Path | None = None) -> Pack:
    """The pack of a language, with the named set of units or else its usual one."""
    if code not in pack_codes():
        raise UsageError(f"There is no language pack {code!r}. {choices(code, pack_codes())}")
    try:
        load = importlib.import_module(f"asrtie._language.packs.{code}").load
        if stress and "dictionary" not in inspect.signature(load).parameters:
            raise UsageError(f"The language {code!r} takes no stress dictionary. Leave it out.")
        pack: Pack = load(units, dictionary=stress) if stress else load(units)
    except ModuleNotFoundError as error:
        raise AsrtieError(
            f"The language {code!r} needs the package {error.name!r}. {how_to_install(code)}"
        ) from error
    return pack
