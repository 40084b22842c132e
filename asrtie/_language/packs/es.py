"""Spanish in the units of Ferreiros and Pardo: 53 for speech, which with three silences make 56.

    vowels    a, stressed a1, nasalised a~, and both a1~; likewise e, i, o and u
    plosives  a closure and a burst: p_cl p; likewise t, k, b, d, g and the affricate ch
    ñ         ny_a ny_b, the nasal murmur and the palatal release

The paper states only that much; the other consonants are the usual Castilian allophones. `seseo`
merges th with s and ll with y, as most of the Americas do. The letters are read by conf/rules/es.tsv;
stress, nasalisation and the splitting in two follow here.
"""

import re

from asrtie._language.disfluencies import sounded
from asrtie._language.pack import Token, check_units
from asrtie._language.packs.european_numbers import spanish, spanish_ordinal
from asrtie._language.packs.latin_text import splitter, unaccented
from asrtie._language.packs.number_words import read_figure
from asrtie._language.packs.running_text import pronounce_parts
from asrtie._language.rules import read_rules
from asrtie._resources import CONF

UNIT_SETS = ("castilian", "seseo")

_VOWELS = tuple("aeiou")
_NASALS = ("m", "n", "ng", "ny")
_IN_TWO = {unit: (f"{unit}_cl", unit) for unit in "p t k b d g ch".split()} | {"ny": ("ny_a", "ny_b")}
_SESEO = {"th": "s", "ll": "y"}
_UNSTRESSED = frozenset(
    """a al con de del desde en entre hacia hasta para por sin sobre tras el la las lo los le les me te se nos
    os mi mis tu tus su sus y e o u ni que si pero porque aunque como cuando donde quien tan""".split()
)
_LETTER_NAMES = dict(
    zip(
        "bcdfghjklmnñpqrstvwxz",
        "be ce de efe ge hache jota ka ele eme ene eñe pe cu erre ese te uve uve-doble equis zeta".split(),
        strict=True,
    )
)


def _by_plain_spelling(words: str) -> dict[str, str]:
    return {unaccented(word): word for word in words.split()}


# Typists drop accents. These common words are no words without them, or far rarer ones.
_RESTORED = _by_plain_spelling(
    """además adiós ahí algún allá allí aquí así atrás automático año años básico búsqueda buzón café
    cámara código compañía contraseña contraseñas cortés décimo después detrás día días dieciséis
    difícil dólar dólares duodécimo español estándar están estén éxito fácil físico había habían inglés
    inválida inválido inválidos jamás japón líder límite línea líneas mañana maría máquina máximo médico
    menú miércoles millón mínimo mínimos módem música ningún niña niño niños numérico número números
    página país pequeño podría política próxima próximo quizá quizás rápidamente rápido razón sábado
    según señal señor señora séptimo también técnica técnico telefónica telefónico teléfono teléfonos
    tenía todavía través última último últimos undécimo única único útil vacía vacías vacío válida
    válido veintidós veintiséis veintitrés"""
)
# These are common both ways, as are verbs that may be futures, so both readings are offered.
_DOUBTFUL = _by_plain_spelling("aún cómo cuándo dónde él está estás esté mí papá qué quién sé sí sería tú")
_FUTURE = re.compile(
    "(?:[a-z]{3,}ar|[a-z]{2,}ir|[a-z]*(?:ec|oc|olv|end|pond|deb|re|le)er|[a-z]*(?:ten|pon|ven|sal|po)dr"
    "|ser|ver|dar|habr|har|dir|ir)a[ns]?"
)
_FIGURE = r"(?P<nth>\d{1,9})\.?(?P<gender>[ºª])|\d+(?:[.\u00a0\u202f]\d{3}(?!\d))*(?:[,.]\d+)?"
_SYMBOLS = {"%": "por ciento", "&": "y", "+": "más", "€": "euros", "@": "arroba", "°": "grados"}


class Spanish:
    table = CONF / "tables" / "es.tsv"

    def __init__(self, merged: dict[str, str]) -> None:
        self._merged = merged
        self._rules = read_rules(CONF / "rules" / "es.tsv")
        self._split = splitter(_FIGURE, _read_figure, _SYMBOLS, _restore_accents)
        units = {part for unit in self._rules.units for part in _IN_TWO.get(unit, (unit,))} - set(merged)
        self.units = tuple(sorted(units | {unit + "~" for unit in units if _is_vowel(unit)}))

    def tokens(self, text: str) -> list[Token]:
        return self._split(text)

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        return pronounce_parts(word, self.tokens, self._read_word)

    def base(self, unit: str) -> str:
        return unit  # the paper gives each variant of a vowel its own model

    def _read_word(self, word: str) -> list[tuple[str, ...]]:
        if letters := sounded(word):  # as they sound before a vowel
            readings = (units[:-1] for vowel in "ae" for units in self._read(letters + vowel, False))
            return list(filter(None, readings))
        if set(word) <= set(_LETTER_NAMES):  # with no vowel, it is spelled out
            names = [part for letter in word for part in _LETTER_NAMES[letter].split("-")]
            return [tuple(unit for name in names for unit in self._read(name, is_stressed=True)[0])]
        spellings = [word]
        if word in _DOUBTFUL:
            spellings.append(_DOUBTFUL[word])
        elif _FUTURE.fullmatch(word):
            spellings.append(re.sub("a([ns]?)$", r"á\1", word))
        return [units for text in spellings for units in self._read(text, text not in _UNSTRESSED)]

    def _read(self, word: str, is_stressed: bool) -> list[tuple[str, ...]]:
        readings = []
        for phones in self._rules.pronounce(word) or self._rules.pronounce(unaccented(word)):
            merged = [self._merged.get(phone, phone) for phone in phones]
            merged = [phone for at, phone in enumerate(merged) if merged[at : at + 2] != ["s", "s"]]
            marked = _nasalise(_stress(word, merged) if is_stressed else merged)
            readings.append(tuple(part for phone in marked for part in _IN_TWO.get(phone, (phone,))))
        return readings


def _is_vowel(phone: str) -> bool:
    return phone[0] in _VOWELS


def _restore_accents(word: str) -> str:
    if word in _RESTORED:
        return _RESTORED[word]
    if not word.isascii():
        return word
    return re.sub("(?<=[gtln])esim(?=[oa]s?$)", "ésim", re.sub("(?<=..[cstxngl])ion$", "ión", word))


def _stress(word: str, phones: list[str]) -> list[str]:
    """Without a written accent: the last vowel but one after a vowel, n or s, else the last."""
    if adverb := re.fullmatch("(.{3,}(?:[alzr]|ble|nte))mente", word):  # stressed as two words
        return [*_stress(adverb[1], phones[:-5]), "m", "e1", "n", "t", "e"]
    vowels = [at for at, phone in enumerate(phones) if _is_vowel(phone)]
    if not vowels or any(phones[at].endswith("1") for at in vowels):
        return phones
    stressed = vowels[-2:][0] if re.search("[aeiou][ns]?$", word) else vowels[-1]
    return [phone + "1" * (at == stressed) for at, phone in enumerate(phones)]


def _nasalise(phones: list[str]) -> list[str]:
    """A vowel is nasalised between two nasals, and at the start of a word before one."""
    around = zip(["n", *phones], phones, [*phones[1:], ""], strict=False)
    return [
        phone + "~" * (_is_vowel(phone) and before in _NASALS and after in _NASALS)
        for before, phone, after in around
    ]


def _read_figure(match: re.Match[str]) -> list[str]:
    if match["nth"]:
        return spanish_ordinal(int(match["nth"]), "o" if match["gender"] == "º" else "a")
    if re.fullmatch(r"\d+\.(?!\d{3}$)\d+", match[0]):
        return read_figure(match[0], ".", "punto", spanish)
    return read_figure(match[0], ",", "coma", spanish)


def load(units: str = "") -> Spanish:
    check_units("Spanish", units, UNIT_SETS)
    return Spanish(_SESEO if units == "seseo" else {})
