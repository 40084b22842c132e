"""French phonemes in IPA, from gruut's dictionary, with guesses for other words.

A lexicon cannot see the next word, so each word offers every form that it may take, and alignment
chooses: with and without a liaison consonant (les: l e, l e z), and with and without a schwa
(petit: p ə t i, p t i; quatre: k a t ʁ, k a t ʁ ə). The form said alone comes first.
"""

import re

import gruut_lang_fr

from asrtie._language.disfluencies import read_sounds, sounded
from asrtie._language.pack import Token, check_units
from asrtie._language.packs.dictionary import Dictionary
from asrtie._language.packs.european_numbers import french, french_ordinal
from asrtie._language.packs.latin_text import lower, splitter
from asrtie._language.packs.number_words import read_figure
from asrtie._language.packs.running_text import pronounce_parts
from asrtie._resources import CONF

UNIT_SETS = ("phonemes",)
VOWELS = tuple("i e ɛ a ɔ o u y ø œ ə ɛ̃ ɑ̃ ɔ̃ œ̃".split())
CONSONANTS = tuple("p t k b d g f s ʃ v z ʒ m n ɲ ŋ l ʁ j w ɥ".split())
MAX_VARIANTS = 8

# The dictionary reads many short words also, or only, as abbreviations: "ne" as nord-est.
_SHORT_WORDS = {
    word: [tuple(reading.split()) for reading in readings.split("|")]
    for word, readings in re.findall(
        r"(\w+): ([^,]+)",
        """ce: s ə, de: d ə, ne: n ə, se: s ə, des: d e, les: l e, ces: s e, sa: s a, ta: t a, tu: t y,
        nos: n o, vos: v o, cet: s ɛ t, en: ɑ̃, on: ɔ̃, un: œ̃ | ɛ̃, mon: m ɔ̃, non: n ɔ̃, bon: b ɔ̃,
        an: ɑ̃, ans: ɑ̃, eu: y, lui: l ɥ i, cent: s ɑ̃, cents: s ɑ̃, euros: ø ʁ o, mil: m i l,
        sept: s ɛ t, cinq: s ɛ̃ k | s ɛ̃, six: s i s | s i, dix: d i s | d i, neuf: n œ f | n œ v,
        c: s e, e: ə | ø, f: ɛ f, h: a ʃ, p: p e, r: ɛ ʁ, t: t e | t, v: v e, w: d u b l ə v e,
        x: i k s, mr: m ə s j ø, dr: d ɔ k t œ ʁ""",
    )
}
_LIAISONS = [
    (re.compile(spelling), consonant)
    for spelling, consonant in [
        (r".+[sxz]", "z"),
        (r"(?!et$).+t|quand|grand|second|.*(?:end|pond)", "t"),
        (
            r"(?:.+')?(?:un|on|en)|aucun|mon|ton|son|bien|rien|combien|bon|certain|plein|ancien|prochain|moyen",
            "n",
        ),
        (r"trop|beaucoup", "p"),
        (r"premier|dernier|léger", "ʁ"),
    ]
]
_DENASALISED = re.compile(r"bon|certain|plein|ancien|prochain|moyen")
_ELIDED = re.compile(r"([cdjlmnst]|\w*qu)'(.+)")
_FIGURE = (
    r"(?P<first>1(?:er|re|ère))\b"
    r"|(?P<nth>\d{1,9})(?:e|[èe]me)\b"
    r"|(?P<hour>\d\d?) ?h(?: ?(?P<minute>[0-5]\d))?\b"
    r"|\d{1,3}(?:[ .\u00a0\u202f]\d{3}(?!\d))+(?:,\d+)?|\d+(?:[,.]\d+)?"
)
_SYMBOLS = {
    "%": "pour cent",
    "&": "et",
    "+": "plus",
    "€": "euros",
    "$": "dollars",
    "@": "arobase",
    "°": "degrés",
}
_SOUNDS = {
    **{"ch": "ʃ", "sh": "ʃ", "ph": "f", "c": "k|s", "ç": "s", "g": "ɡ|ʒ", "h": "", "j": "ʒ", "q": "k"},
    **{"r": "ʁ", "x": "k s"},
}
_DICTIONARY = Dictionary(gruut_lang_fr.get_lang_dir() / "lexicon.db")

_Reading = tuple[str, ...]


class French:
    units = tuple(sorted(VOWELS + CONSONANTS))
    table = CONF / "tables" / "fr.tsv"

    def __init__(self) -> None:
        self._split = splitter(_FIGURE, _read_figure, _SYMBOLS)

    def tokens(self, text: str) -> list[Token]:
        return self._split(text)

    def pronounce(self, word: str) -> list[_Reading]:
        word = lower(word)
        readings = _listed(word) or pronounce_parts(word, self.tokens, _read_word)
        readings = [tuple(unit.replace("ɡ", "g") for unit in reading) for reading in readings]
        forms = readings + [linked for reading in readings for linked in _liaison(word, reading)]
        forms += [varied for form in forms for varied in _schwa(word, form)]
        return list(dict.fromkeys(forms))[:MAX_VARIANTS]

    def base(self, unit: str) -> str:
        return unit


def _listed(word: str) -> list[_Reading]:
    if re.fullmatch("[-a-zç]+", word) and (letters := sounded(word)):  # the dictionary spells some out
        return read_sounds(letters, _SOUNDS)
    readings = _SHORT_WORDS.get(word) or _DICTIONARY.lookup(word)
    if len(word) == 1:
        return readings
    # Of a word's further readings, one with more sounds than it has letters expands an abbreviation.
    return readings[:1] + [reading for reading in readings[1:] if len(reading) <= len(word)]


def _read_word(word: str) -> list[_Reading]:
    if listed := _listed(word):
        return listed
    if (elided := _ELIDED.fullmatch(word)) and (clitic := _listed(elided[1] + "'")):
        return [clitic[0] + rest for rest in _read_word(elided[2])]
    if re.fullmatch("[b-df-hj-np-tv-xz]+", word):  # with no vowel, it is spelled out
        return [tuple(unit for letter in word for unit in _listed(letter)[0])]
    return _DICTIONARY.guess(word)


def _liaison(word: str, reading: _Reading) -> list[_Reading]:
    """The form before a vowel, if the word ends in a silent consonant that may sound there."""
    consonant = next((consonant for spelling, consonant in _LIAISONS if spelling.fullmatch(word)), None)
    is_sounded = reading[-1] == consonant or (
        reading[-1] in "sd" and not re.search("e(s|nt)$", word) and word[-1] in "sxzd"
    )
    if consonant is None or is_sounded:
        return []
    if _DENASALISED.fullmatch(word):
        return [(*reading[:-1], reading[-1][0], consonant)]
    return [(*reading, consonant)]


def _schwa(word: str, reading: _Reading) -> list[_Reading]:
    """The forms with one schwa dropped, where one consonant stands before it, or with a last one said."""
    forms = [
        reading[:at] + reading[at + 1 :]
        for at, unit in enumerate(reading)
        if unit == "ə" and (at == 1 or (at > 1 and reading[at - 2] in VOWELS))
    ]
    if re.search("e(s|nt)?$", word) and len(reading) > 2 and set(reading[-2:]) <= set(CONSONANTS):
        forms.append((*reading[:-1], "ə", reading[-1]) if _is_linked(word, reading) else (*reading, "ə"))
    return forms


def _is_linked(word: str, reading: _Reading) -> bool:
    """Whether the last unit is a liaison consonant, and not the stem's own, as in `portent`."""
    return (word[-1], reading[-1]) in (("s", "z"), ("t", "t")) and not word.endswith("tent")


def _read_figure(match: re.Match[str]) -> list[str]:
    if match["first"]:
        return ["premier" if match["first"] == "1er" else "première"]
    if match["nth"]:
        return french_ordinal(int(match["nth"]))
    if match["hour"]:
        hour, minute = int(match["hour"]), int(match["minute"] or 0)
        words = ["une" if word == "un" else word for word in french(hour)]
        return [*words, "heures" if hour > 1 else "heure", *(french(minute) if minute else [])]
    if re.fullmatch(r"\d+\.(?!\d{3}$)\d+", match[0]):
        return read_figure(match[0], ".", "point", french)
    whole, _, fraction = match[0].partition(",")
    words = read_figure(whole, ",", "virgule", french)
    return [*words, "virgule", *read_figure(fraction, ",", "virgule", french)] if fraction else words


def load(units: str = "") -> French:
    check_units("French", units, UNIT_SETS)
    return French()
