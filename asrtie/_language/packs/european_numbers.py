"""Whole numbers below 10^12, as English, Spanish and French read them aloud."""

import re

_ENGLISH = """zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen
    sixteen seventeen eighteen nineteen""".split()
_ENGLISH_TENS = "twenty thirty forty fifty sixty seventy eighty ninety".split()
_ENGLISH_GROUPS = {10**9: "billion", 10**6: "million", 1000: "thousand", 100: "hundred"}
_ENGLISH_ORDINALS = {
    **{"one": "first", "two": "second", "three": "third", "five": "fifth"},
    **{"eight": "eighth", "nine": "ninth", "twelve": "twelfth"},
}
_SPANISH = """cero uno dos tres cuatro cinco seis siete ocho nueve diez once doce trece catorce quince
    dieciséis diecisiete dieciocho diecinueve veinte veintiuno veintidós veintitrés veinticuatro
    veinticinco veintiséis veintisiete veintiocho veintinueve""".split()
_SPANISH_TENS = "treinta cuarenta cincuenta sesenta setenta ochenta noventa".split()
_SPANISH_HUNDREDS = """ciento doscientos trescientos cuatrocientos quinientos seiscientos setecientos
    ochocientos novecientos""".split()
_SPANISH_ORDINALS = "primer segund tercer cuart quint sext séptim octav noven décim".split()
_FRENCH = (
    "zéro un deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze seize".split()
)
_FRENCH_TENS = "dix vingt trente quarante cinquante soixante".split()
_FRENCH_GROUPS = {10**9: "milliard", 10**6: "million", 1000: "mille", 100: "cent"}


def english(number: int) -> list[str]:
    if number < 20:
        return [_ENGLISH[number]]
    if number < 100:
        words, rest = [_ENGLISH_TENS[number // 10 - 2]], number % 10
    else:
        size = next(size for size in _ENGLISH_GROUPS if size <= number)
        words, rest = [*english(number // size), _ENGLISH_GROUPS[size]], number % size
    return words + english(rest) if rest else words


def english_year(year: int) -> list[str]:
    century, rest = divmod(year, 100)
    if century % 10 == 0 and rest < 10:
        return english(year)
    return english(century) + (["oh"] * (rest < 10) + english(rest) if rest else ["hundred"])


def english_ordinal(number: int) -> list[str]:
    *words, last = english(number)
    return [*words, _ENGLISH_ORDINALS.get(last, re.sub("y$", "ie", last) + "th")]


def spanish(number: int) -> list[str]:
    """The masculine: a figure does not show the gender of what it counts."""
    if number < 30:
        return [_SPANISH[number]]
    if number < 100:
        return [_SPANISH_TENS[number // 10 - 3], *(["y", _SPANISH[number % 10]] if number % 10 else [])]
    if number < 1000:
        words, rest = ["cien" if number == 100 else _SPANISH_HUNDREDS[number // 100 - 1]], number % 100
    elif number < 10**6:
        count, rest = divmod(number, 1000)
        words = [*(_spanish_count(count) if count > 1 else []), "mil"]
    else:
        count, rest = divmod(number, 10**6)
        words = [*_spanish_count(count), "millones" if count > 1 else "millón"]
    return words + spanish(rest) if rest else words


def _spanish_count(number: int) -> list[str]:
    """The form before a noun."""
    *words, last = spanish(number)
    return [*words, {"uno": "un", "veintiuno": "veintiún"}.get(last, last)]


def spanish_ordinal(number: int, ending: str) -> list[str]:
    """Past the tenth, speakers mostly use the cardinal."""
    return [_SPANISH_ORDINALS[number - 1] + ending] if 1 <= number <= 10 else spanish(number)


def french(number: int) -> list[str]:
    if number <= 16:
        return [_FRENCH[number]]
    if number < 80:
        tens = min(number // 10, 6)
        rest = number - 10 * tens
        words = [_FRENCH_TENS[tens - 1]] + ["et"] * (rest in (1, 11))
    elif number < 100:
        rest = number - 80
        words = ["quatre", "vingt" if rest else "vingts"]
    else:
        size = next(size for size in _FRENCH_GROUPS if size <= number)
        count, rest = divmod(number, size)
        words = french(count) if count > 1 or size > 1000 else []
        if size == 1000:
            words = [word[:-1] if word in ("vingts", "cents") else word for word in words]
        plural = count > 1 and (size > 1000 or (size == 100 and not rest))
        words.append(_FRENCH_GROUPS[size] + "s" * plural)
    return words + french(rest) if rest else words


def french_ordinal(number: int) -> list[str]:
    *words, last = french(number)
    stem = {"cinq": "cinqu", "neuf": "neuv", "trois": "trois"}.get(last, last.rstrip("es"))
    return [*words, stem + "ième"]
