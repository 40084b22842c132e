"""Where Russian words are stressed, which spelling does not show; nor need it show that an е is ё.

Stress is written as + before the vowel: `молок+о`.
"""

import functools
import re
import sqlite3
import unicodedata
from contextlib import closing
from pathlib import Path

import gruut_lang_ru

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.text import read_lines
from asrtie._language.packs.russian_sounds import VOWELS

_VOWEL = re.compile(f"[{VOWELS}]")
_FESTIVAL_ENTRY = re.compile(r'\("([^"]*)"\s+\S+\s+\((\d{1,2})\)(\s+fix_yo)?\)')
_MARKED_WORD = re.compile(rf"(?:[а-яё'-]|\+(?=[{VOWELS}]))+")
_ADVICE = "Write each word with its stress, as молок+о or молоко́."


def normalise(word: str) -> str:
    """In lower case, with an acute accent as +, and with no grave accent, which is secondary stress."""
    word = unicodedata.normalize("NFC", unicodedata.normalize("NFD", word.lower()).replace("\u0300", ""))
    return re.sub(f"\\+?([{VOWELS}])\u0301", r"+\1", word)


def mark(word: str, number: int) -> str:
    """The word with that vowel stressed, counting from 0; unchanged if it has no such vowel."""
    places = [vowel.start() for vowel in _VOWEL.finditer(word)]
    return f"{word[: places[number]]}+{word[places[number] :]}" if 0 <= number < len(places) else word


def mark_yo(word: str) -> str:
    """The word with its last ё stressed, unless another vowel is."""
    return word if "+" in word else "+ё".join(word.rsplit("ё", 1))


def read_dictionary(path: Path) -> dict[str, list[str]]:
    """Each word's stressed forms, from Festival's entries or from words with their stress marked."""
    forms: dict[str, list[str]] = {}
    faults = []
    for number, line in read_lines(path):
        if entries := _FESTIVAL_ENTRY.findall(line):
            words = [mark(word, int(syllable) - 1) for word, syllable, _ in entries]
            found = [w.replace("+е", "+ё") if e[2] else w for w, e in zip(words, entries, strict=True)]
        elif line == "MNCL" or line[0] in "#;":
            continue
        else:
            found = normalise(line).split()
            if not all(_MARKED_WORD.fullmatch(word) for word in found):
                faults.append(f"{path}, line {number}: {line[:40]!r} is not Russian words. {_ADVICE}")
        for word in found:
            plain = word.replace("+", "")
            for key in {plain, plain.replace("ё", "е")}:
                forms.setdefault(key, []).append(word)
    raise_faults(faults)
    if not forms:
        raise AsrtieError(f"{path}: holds no words. {_ADVICE}")
    return forms


def look_up(word: str) -> list[str]:
    """The stressed forms of a word in the lexicon of gruut-lang-ru, as it stands or with ё for one е."""
    forms = []
    for spelling in word, *(f"{word[: e.start()]}ё{word[e.end() :]}" for e in re.finditer("е", word)):
        for key in f"{spelling}(2)", spelling:  # of two readings, the second is more often meant
            vowels = re.findall("[aeiouɨ]ː?", _lexicon().get(key, ""))  # it writes stress as length
            if len(vowels) == len(_VOWEL.findall(word)):
                forms += [mark(spelling, number) for number, vowel in enumerate(vowels) if "ː" in vowel][-1:]
    return forms


@functools.cache
def _lexicon() -> dict[str, str]:
    """The whole table, since it has no index to search by."""
    address = (Path(gruut_lang_ru.__file__).parent / "lexicon.db").as_uri() + "?immutable=1"
    with closing(sqlite3.connect(address, uri=True)) as database:
        return dict(database.execute("SELECT word, phonemes FROM word_phonemes ORDER BY id DESC"))
