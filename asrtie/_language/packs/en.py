"""American English in ARPAbet, from CMUdict as gruut ships it, with guesses for other words.

With `stress`, a vowel ends in 0 (none), 1 (primary) or 2 (secondary).
"""

import re

import gruut_lang_en

from asrtie._language.disfluencies import read_sounds, sounded
from asrtie._language.pack import Token, check_units
from asrtie._language.packs.dictionary import Dictionary
from asrtie._language.packs.european_numbers import english, english_ordinal, english_year
from asrtie._language.packs.latin_text import lower, splitter
from asrtie._language.packs.number_words import read_figure
from asrtie._language.packs.running_text import pronounce_parts
from asrtie._resources import CONF

UNIT_SETS = ("plain", "stress")

_VOWELS = dict(
    zip(
        "ɑ æ ʌ ə ɔ aʊ aɪ ɛ ɚ eɪ ɪ i oʊ ɔɪ ʊ u".split(),
        "AA AE AH AH AO AW AY EH ER EY IH IY OW OY UH UW".split(),
        strict=True,
    )
)
_CONSONANTS = dict(
    zip(
        "b t͡ʃ d ð f ɡ h d͡ʒ k l m n ŋ p ɹ s ʃ t θ v w j z ʒ".split(),
        "B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH".split(),
        strict=True,
    )
)
_STRESS = {"": "0", "ˈ": "1", "ˌ": "2"}
_MONEY = {"$": ("dollar", "cent", "cents"), "£": ("pound", "penny", "pence"), "€": ("euro", "cent", "cents")}
_FIGURE = (
    r"(?P<nth>\d{1,9})(?i:st|nd|rd|th)\b"
    r"|(?P<decade>(?:1\d|20)\d0|[1-9]0)['’]?s\b"
    r"|(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?!\d)"
    r"|(?P<money>[$£€])?(?P<number>\d+(?:,\d{3}(?!\d))*(?:\.\d+)?)(?(money)(?: (?P<size>[mb]illion)\b)?)"
)
_SYMBOLS = {"%": "percent", "&": "and", "+": "plus", "=": "equals", "@": "at", "°": "degrees"}
_SOUNDS = {
    **{"th": "θ|ð", "sh": "ʃ", "ch": "t͡ʃ|k", "ph": "f", "wh": "w|h", "wr": "ɹ", "kn": "n", "sc": "s k|s"},
    **{"c": "k|s", "g": "ɡ|d͡ʒ", "j": "d͡ʒ", "q": "k", "r": "ɹ", "x": "z"},
}
_DRAWN_OUT = re.compile("u+h*m+|u+h+|a+h+|o+h+|e+h+|e+r+m*")
DICTIONARY = Dictionary(gruut_lang_en.get_lang_dir() / "lexicon.db")


class English:
    def __init__(self, has_stress: bool) -> None:
        self._names = _CONSONANTS | {
            mark + ipa: name + digit * has_stress
            for ipa, name in _VOWELS.items()
            for mark, digit in _STRESS.items()
        }
        self.units = tuple(sorted(set(self._names.values())))
        self.table = CONF / "tables" / ("en-stress.tsv" if has_stress else "en.tsv")
        self._split = splitter(_FIGURE, _read_figure, _SYMBOLS)

    def tokens(self, text: str) -> list[Token]:
        return self._split(text)

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        readings = DICTIONARY.lookup(lower(word)) or pronounce_parts(word, self.tokens, _read_word)
        return list(dict.fromkeys(tuple(self._names[ipa] for ipa in reading) for reading in readings))

    def base(self, unit: str) -> str:
        return unit.rstrip("012")


def _read_word(word: str) -> list[tuple[str, ...]]:
    if listed := DICTIONARY.lookup(word):
        return listed
    if word.isascii() and (letters := sounded(word)):
        return read_sounds(letters, _SOUNDS)
    if _DRAWN_OUT.fullmatch(word) and (short := re.sub(r"(.)\1+|h+(?=m)", r"\1", word)) != word:
        return _read_word(short)
    if word.endswith("'s"):
        return [stem + _possessive(stem[-1]) for stem in _read_word(word[:-2])]
    if re.fullmatch("[b-df-hj-np-tv-xz]+", word):  # with no vowel, it is spelled out
        return [tuple(ipa for letter in word for ipa in DICTIONARY.lookup(letter)[0])]
    return DICTIONARY.guess(word)


def _possessive(last: str) -> tuple[str, ...]:
    if last[-1] in "szʃʒ":
        return ("ɪ", "z")
    return ("s",) if last in "ptkfθ" else ("z",)


def _read_figure(match: re.Match[str]) -> list[str]:
    if match["nth"]:
        return english_ordinal(int(match["nth"]))
    if match["decade"]:
        *words, last = (english_year if len(match["decade"]) == 4 else english)(int(match["decade"]))
        return [*words, re.sub("y$", "ie", last) + "s"]
    if match["hour"]:
        minute = int(match["minute"])
        return english(int(match["hour"])) + (
            ["oh"] * (minute < 10) + english(minute) if minute else ["o'clock"]
        )
    figure = match["number"]
    if not match["money"]:
        is_year = re.fullmatch(r"(1[1-9]|20)\d\d", figure)
        return english_year(int(figure)) if is_year else read_figure(figure, ".", "point", english)
    unit, cent, cents = _MONEY[match["money"]]
    whole, _, fraction = figure.partition(".")
    if match["size"] or len(fraction) not in (0, 2):
        return [*read_figure(figure, ".", "point", english), *filter(None, [match["size"]]), unit + "s"]
    words = [*read_figure(whole, ".", "point", english), unit + "s" * (whole != "1")]
    change = int(fraction or 0)
    return words * (whole != "0") + english(change) + [cent if change == 1 else cents] if change else words


def load(units: str = "") -> English:
    check_units("English", units, UNIT_SETS)
    return English(has_stress=units == "stress")
