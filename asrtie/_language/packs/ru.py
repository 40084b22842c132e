"""Russian, in the 50 phones of the festvox-ru corpus.

Stress comes from the text (`молок+о`, `молоко́`, ё), else from the user's dictionary, else from that of
gruut-lang-ru. Failing those, a word has a variant for each vowel, and alignment chooses. Further
variants let its end agree with the next word, in reduction and in voicing.
"""

import re
import unicodedata
from pathlib import Path

from asrtie._errors import UsageError
from asrtie._language.disfluencies import FALSE_START, sounded
from asrtie._language.pack import Token
from asrtie._language.packs import number_words, russian_stress
from asrtie._language.packs.running_text import pronounce_parts, scan, tidy
from asrtie._language.packs.russian_sounds import UNITS, VOWELS, Ending, transcribe
from asrtie._resources import CONF

PREPOSITIONS = frozenset(
    "без в во для до за из из-за из-под к ко на над о об обо от перед по под при про с со у через".split()
)
_CLITICS = PREPOSITIONS | set("а б бы ж же и ли ль не ни чтоб".split())
_PARTICLE = re.compile("-(то|либо|нибудь|ка|таки|де)$")
_JOINED = [Ending("stress", "kept"), Ending("other", "kept")]
_ENDINGS = [
    Ending("pause", "voiceless"),
    Ending("other", "voiceless"),
    Ending("stress", "voiceless"),
    Ending("other", "voiced"),
    Ending("stress", "voiced"),
]

_LETTER = r"(?:\+(?=[^\W\d_]))?[^\W\d_][\u0300-\u036f]*"
_PIECE = re.compile(
    rf"(?P<number>{number_words.RUSSIAN_NUMBER})|{FALSE_START}|(?:{_LETTER})+(?:[-‐‑'’](?:{_LETTER})+)*"
)
_LOOKALIKES = str.maketrans("aceopxyABCEHKMOPTX‐‑’", "асеорхуАВСЕНКМОРТХ--'")
_LETTER_NAMES = dict(
    zip(
        "бвгджзклмнпрстфхцчшщ",
        "бэ вэ гэ дэ жэ зэ ка эль эм эн пэ эр эс тэ эф ха цэ че ша ща".split(),
        strict=True,
    )
)


class Russian:
    units = UNITS
    table = CONF / "tables" / "ru.tsv"

    def __init__(self, dictionary: dict[str, list[str]]) -> None:
        self._dictionary = dictionary

    def tokens(self, text: str) -> list[Token]:
        def read(match: re.Match[str]) -> list[Token]:
            if match["number"]:
                return [Token(word, word) for word in number_words.russian(match[0])]
            return [Token(match[0], _normalise(match[0]))]

        return scan(tidy(text), _PIECE, read)

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        return pronounce_parts(word, self.tokens, self._variants)

    def base(self, unit: str) -> str:
        """The unit itself: stress changes a Russian vowel's quality too much for sharing."""
        return unit

    def scored(self, word: str) -> str:
        return word.replace("+", "")

    def readings(self, word: str) -> list[tuple[str, frozenset[int]]]:
        """Each likely spelling of the word, ё restored, with its stressed vowels; the likeliest first."""
        if not re.fullmatch("[-+'а-яё]+", word) or not word.strip("-+'ъь"):
            return []
        readings = []
        for form in dict.fromkeys(self._stressed_forms(word.replace("'", "ъ"))):
            vowels = re.findall(f"\\+?[{VOWELS}]", form)
            stressed = frozenset(number for number, vowel in enumerate(vowels) if vowel[0] == "+")
            readings.append((form.replace("+", ""), stressed))
        return readings

    def _variants(self, word: str) -> list[tuple[str, ...]]:
        # A preposition joins the next word, so it stays voiced before a vowel.
        endings = _JOINED + _ENDINGS if word in PREPOSITIONS else _ENDINGS
        return [transcribe(*reading, ending) for reading in self.readings(word) for ending in endings]

    def _stressed_forms(self, word: str) -> list[str]:
        count = sum(letter in VOWELS for letter in word)
        if "+" in word:
            return [word]
        if word in _CLITICS:
            return [word, russian_stress.mark(word, 0)]  # a clitic can take the stress: н+е был
        if letters := sounded(word):
            return [letters]
        if count == 0 and set(word) <= set(_LETTER_NAMES):  # an initialism
            names = "".join(_LETTER_NAMES[letter] for letter in word)
            return [russian_stress.mark(names, len(word) - 1)]
        if particle := _PARTICLE.search(word):
            return [form + particle[0] for form in self._stressed_forms(word[: particle.start()])]
        if known := self._dictionary.get(word) or russian_stress.look_up(word):
            return [russian_stress.mark_yo(form) for form in known]
        if "ё" in word:
            return [russian_stress.mark_yo(word)]
        if "-" in word:
            first, _, rest = word.partition("-")
            return [f"{self._stressed_forms(first)[0]}-{form}" for form in self._stressed_forms(rest)]
        # The commonest place for the stress is the last syllable but one.
        order = sorted(range(count), key=lambda number: abs(number - (count - 2)))
        return [russian_stress.mark(word, number) for number in order] or [word]


def _normalise(spelling: str) -> str:
    """Latin letters inside a Cyrillic word are slips for the letters that they look like."""
    if re.search("[а-яёА-ЯЁ]", spelling):
        spelling = unicodedata.normalize("NFD", spelling).translate(_LOOKALIKES)
    return russian_stress.normalise(spelling)


def load(units: str = "", dictionary: Path | None = None) -> Russian:
    if units:
        raise UsageError(f"Russian has one set of units, so {units!r} names none. Leave the choice out.")
    return Russian(russian_stress.read_dictionary(dictionary) if dictionary else {})
