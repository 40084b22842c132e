"""The ways in which one letter gets typed: composed or not, in either case, with any apostrophe.

All that compares spellings takes its forms from here. Which of these differences matter is for a
language's own files to say: see `_language/alphabet.py`.
"""

import unicodedata
from collections.abc import Iterable

# Marks that curl as a 9 does, and as a 6. The typewriter's ' is typed for either.
_NINES, _SIXES = "’ʼꞌ´′ʹʾ", "‘ʻ`ʽʿ"
APOSTROPHES = "'" + _NINES + _SIXES
JOINERS = "\u200c\u200d"  # invisible, but part of Persian and Indic spelling
INVISIBLE = "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u2060\ufeff"

_ONE_FORM = str.maketrans(APOSTROPHES + "‐‑", "'" * len(APOSTROPHES) + "--", INVISIBLE + JOINERS)
# Each group is a letter, then others that look like it: from IPA, Greek and Cyrillic.
_ALIKE = "gɡ :ː꞉ !ǃ |ǀ ʔ?ɂ aɑαа eе ɛεє əәǝ ɣγ ɸφ ɪɩι ʊυ ɵө ʒӡ oоο pр cс xх yу iі jј sѕ vν".split()
_SHAPES = str.maketrans(
    {letter: group[0] for group in _ALIKE for letter in group[1:]}
    | {"ʦ": "ts", "ʣ": "dz", "ʧ": "tʃ", "ʤ": "dʒ", "\u0361": "", "\u035c": ""}
)


def composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def lower(word: str, dotless: bool = False) -> str:
    """In lower case and composed. I is the capital of ı if `dotless`, or if the word shows it to be."""
    if word.isascii() and not dotless:
        return word.lower()
    word = composed(word)
    if dotless or "ı" in word or "İ" in word:
        word = word.replace("I", "ı").replace("İ", "i")
    return composed(word.lower())


def typewritten(word: str) -> str:
    """Composed, with one apostrophe, one hyphen and nothing invisible."""
    return word if word.isascii() and "`" not in word else composed(word.translate(_ONE_FORM))


def folded(word: str) -> str:
    """The loosest form of a word. Words that share it may still differ, as `maße` and `masse` do."""
    if word.isascii():
        return word.lower().replace("`", "'")
    return typewritten(composed(word).casefold().replace("i\u0307", "i").replace("ı", "i"))


def apostrophes(word: str) -> list[str]:
    return [letter for letter in word.lower() if letter in APOSTROPHES]


def opposite(a: str, b: str) -> bool:
    """Whether two apostrophes curl opposite ways."""
    return "'" not in (a, b) and (a in _SIXES) != (b in _SIXES)


def with_look_alikes(lacking: Iterable[str], names: Iterable[str]) -> str:
    """The lacking units for a message, each with any of `names` that a reader would take for it."""
    shapes = {_shape(name): name for name in sorted(names)}
    return " ".join(
        f"{unit} ({_difference(unit, shapes[_shape(unit)])})" if _shape(unit) in shapes else unit
        for unit in lacking
    )


def _shape(name: str) -> str:
    return unicodedata.normalize("NFD", typewritten(name)).translate(_SHAPES)


def _difference(unit: str, other: str) -> str:
    def points(name: str, shared: str) -> str:
        return " ".join(f"U+{ord(letter):04X}" for letter in name if letter not in shared) or "nothing"

    return f"there is a look-alike, {other}, with {points(other, unit)} for {points(unit, other)}"
