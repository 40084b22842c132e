"""The pronouncing dictionary of a gruut language package, and guesses for the words that it lacks.

The letter-to-sound model is trained at the first guess, and kept in the cache. That only saves time:
a cache that is damaged or cannot be written is passed over.
"""

import contextlib
import functools
import sqlite3
import zlib
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._language.letter_to_sound import LetterToSound
from asrtie._language.packs.latin_text import unaccented
from asrtie._resources import cache_folder

_CACHE_VERSION = 1  # raise it whenever training or the model's arrays change


class Dictionary:
    def __init__(self, database: Path) -> None:
        self._database = database

    def lookup(self, word: str) -> list[tuple[str, ...]]:
        """The entries for the word, or else for the words that differ from it only in accents."""
        plain = unaccented(word)
        words = [word] if word in self._texts else [plain, *self._accented.get(plain, [])]
        return [tuple(text.split()) for near in words for text in self._texts.get(near, [])]

    def guess(self, word: str) -> list[tuple[str, ...]]:
        return self._letter_to_sound.guess(word) or self._letter_to_sound.guess(unaccented(word))

    def entries(self) -> dict[str, list[tuple[str, ...]]]:
        return {word: self.lookup(word) for word in self._texts}

    @functools.cached_property
    def _texts(self) -> dict[str, list[str]]:
        texts: dict[str, list[str]] = {}
        with contextlib.closing(
            sqlite3.connect(f"{self._database.as_uri()}?immutable=1", uri=True)
        ) as source:
            for word, text in source.execute("SELECT word, phonemes FROM word_phonemes ORDER BY id"):
                if word[0] != "!":  # the entry for silence
                    texts.setdefault(word, []).append(text)
        return texts

    @functools.cached_property
    def _accented(self) -> dict[str, list[str]]:
        accented: dict[str, list[str]] = {}
        for word in self._texts:
            if not word.isascii():
                accented.setdefault(unaccented(word), []).append(word)
        return accented

    @functools.cached_property
    def _letter_to_sound(self) -> LetterToSound:
        folder = cache_folder()
        path = folder / f"letter-to-sound-{_CACHE_VERSION}-{zlib.crc32(self._database.read_bytes()):08x}.npz"
        with contextlib.suppress(AsrtieError):
            return LetterToSound.from_arrays(load_arrays(path, "letter-to-sound", _CACHE_VERSION))
        model = LetterToSound.train(self.entries())
        with contextlib.suppress(OSError, AsrtieError):
            folder.mkdir(parents=True, exist_ok=True)
            save_arrays(path, model.to_arrays(), "letter-to-sound", _CACHE_VERSION)
        return model
