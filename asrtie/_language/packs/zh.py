"""Mandarin, from hanzi or pinyin. A word is one syllable, in toneless pinyin or with a tone digit.

if          21 initials and 38 finals:        ang     zh ang
xif         and 6 zero initials:           _a ang     zh ang
xif-tones   and a tone on each final:      _a ang_2   zh ang_1
syllable    whole toneless syllables:         ang     zhang
"""

import importlib.util
import itertools
import re

from asrtie._language.pack import Token, check_units
from asrtie._language.packs import number_words, pinyin
from asrtie._language.packs.pinyin import Syllable
from asrtie._language.packs.running_text import scan, tidy
from asrtie._resources import CONF

UNIT_SETS = ("if", "xif", "xif-tones", "syllable")
MAX_TONELESS = 3  # each syllable with no tone multiplies a word's variants by five

_HANZI = "\u3007\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
_LETTER = rf"(?:[^\W\d_{_HANZI}]|[\u0300-\u036f])"
_PIECE = re.compile(
    rf"(?P<hanzi>[{_HANZI}]+)|(?P<number>{number_words.NUMBER})"
    rf"|{_LETTER}(?:{_LETTER}|(?<=[lnLN][uU]):|(?<!\d)[0-5](?!\d)|['’](?={_LETTER}))*"
)
_LETTER_NAMES = dict(
    zip(
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        """ei1 bi4 xi1 di4 yi4 ai2fu5 ji4 ai2chi5 ai4 zhei4 kei4 ai2lo5 ai2mu5 en1 ou1 pi4 ke5you1 a4er5
        ai2si5 ti4 you1 wei1 da2bu5liu5 ai2ke4si5 wai4 zei4""".split(),
        strict=True,
    )
)
# pypinyin reads a character by the dictionary phrase that holds it. These readings follow from grammar.
_IN_CONTEXT = {
    "chang2": re.compile(
        r"(?<=[很太最较更体全身总细狭])长(?![大得])|(?<![局部会市校院县省长])长(?=[约达度]|时间|\d)"
    ),
    "de5": re.compile(r"(?<=(.).)(?<=\1)地(?![区方点球图面址])|(?<![获取赢])得(?=很|太|非常|快|慢|好|真)"),
}


class Mandarin:
    def __init__(self, unit_set: str) -> None:
        self._unit_set = unit_set
        self._has_tones = unit_set == "xif-tones"
        self.table = CONF / "tables" / f"zh-{unit_set}.tsv"
        self.units = tuple(
            sorted({unit for syllable in self._syllabary() for unit in self._syllable_units(syllable)})
        )

    def tokens(self, text: str) -> list[Token]:
        text = tidy(text)
        has_hanzi = re.search(f"[{_HANZI}]", text) is not None

        def read(match: re.Match[str]) -> list[Token]:
            piece = match[0]
            if match["number"]:
                is_year = len(piece) == 4 and piece.isdecimal() and text.startswith("年", match.end())
                return self._hanzi_tokens(number_words.mandarin(piece, is_year))
            if match["hanzi"]:
                return self._hanzi_tokens(piece, text[match.end() : match.end() + 1])
            # Capitals among hanzi are an acronym, even where they could be pinyin: AI.
            syllables = [] if has_hanzi and piece.isupper() else pinyin.parse(piece)
            if not syllables:
                return [Token(piece, piece if piece.isupper() else piece.lower())]
            words = [self._word(syllable) for syllable in _with_neutral_tones(syllables)]
            return [Token(piece if len(words) == 1 else word, word) for word in words]

        return scan(text, _PIECE, read)

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        word = tidy(word)
        readings = [pinyin.parse(word)]
        if re.fullmatch("[A-Z][A-Z0-9]*", word):
            names = (_LETTER_NAMES.get(c) or _read_hanzi(number_words.mandarin(c))[0] for c in word)
            readings.append(pinyin.parse("".join(names)))
        elif re.search(f"^\\d|[{_HANZI}]", word):
            parts = [self.pronounce(t.word) for t in self.tokens(word) if t.word != word]
            return [tuple(unit for part in parts for unit in part[0])] if parts and all(parts) else []
        variants = (units for syllables in readings if syllables for units in self._variants(syllables))
        return list(dict.fromkeys(variants))

    def base(self, unit: str) -> str:
        return re.sub(r"_\d$", "", unit)

    def scored(self, word: str) -> str:
        """Syllables are scored without their tones, so that all the unit sets compare."""
        return word[:-1] if word[-1:] in pinyin.TONES and word[:-1] in pinyin.SYLLABLES else word

    def vocabulary(self) -> list[str]:
        return [self._word(syllable) for syllable in self._syllabary()]

    def _syllabary(self) -> list[Syllable]:
        tones = pinyin.TONES if self._has_tones else ("",)
        return [Syllable(name, tone) for name in sorted(pinyin.SYLLABLES) for tone in tones]

    def _word(self, syllable: Syllable) -> str:
        return syllable.name + syllable.tone if self._has_tones else syllable.name

    def _hanzi_tokens(self, hanzi: str, following: str = "") -> list[Token]:
        tokens = []
        for character, reading in zip(hanzi, _read_hanzi(hanzi, following), strict=True):
            syllables = pinyin.parse(reading)
            tokens.append(Token(character, self._word(syllables[0]) if syllables else character))
        return tokens

    def _variants(self, syllables: list[Syllable]) -> list[tuple[str, ...]]:
        options = [
            [syllable._replace(tone=tone) for tone in pinyin.TONES]
            if self._has_tones and not syllable.tone
            else [syllable]
            for syllable in _with_neutral_tones(syllables)
        ]
        if sum(len(option) > 1 for option in options) > MAX_TONELESS:
            return []
        return [
            tuple(unit for syllable in chosen for unit in self._syllable_units(syllable))
            for chosen in itertools.product(*options)
        ]

    def _syllable_units(self, syllable: Syllable) -> tuple[str, ...]:
        if self._unit_set == "syllable":
            return (syllable.name,)
        initial, final = pinyin.initial_and_final(syllable.name)
        if self._unit_set == "if" and initial in pinyin.ZERO_INITIALS:
            return ("i", final) if syllable.name == "yo" else (final,)
        return initial, f"{final}_{syllable.tone}" if self._has_tones else final


def _with_neutral_tones(syllables: list[Syllable]) -> list[Syllable]:
    """In a word with tones, an unmarked syllable is neutral: māma."""
    if all(syllable.tone in ("", pinyin.NEUTRAL) for syllable in syllables):
        return syllables
    return [syllable._replace(tone=syllable.tone or pinyin.NEUTRAL) for syllable in syllables]


def _read_hanzi(hanzi: str, following: str = "") -> list[str]:
    """Numbered pinyin for each character, in its context; the character itself if it has no reading."""
    from pypinyin import Style, lazy_pinyin
    from pypinyin.pinyin_dict import pinyin_dict

    # Characters with no reading come back joined together, so one that has a reading holds their places.
    known = "".join(character if ord(character) in pinyin_dict else "〇" for character in hanzi)
    found = lazy_pinyin(known, style=Style.TONE3, neutral_tone_with_five=True)
    readings = [reading if new == old else old for reading, new, old in zip(found, known, hanzi, strict=True)]
    for reading, pattern in _IN_CONTEXT.items():
        for match in pattern.finditer(hanzi + following):
            readings[match.start()] = reading
    return readings


def load(units: str = "") -> Mandarin:
    check_units("Mandarin", units, UNIT_SETS)
    # Importing pypinyin takes a fifth of a second, which text in pinyin need not pay.
    if importlib.util.find_spec("pypinyin") is None:
        raise ModuleNotFoundError(name="pypinyin")
    return Mandarin(units or "xif")
