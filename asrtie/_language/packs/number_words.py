"""Numbers in figures, as they are read aloud."""

import re
from collections.abc import Callable

MAX_DIGITS = 12  # a longer figure is a code, and is read digit by digit

# Mandarin and Thai write 1,200.5 and Russian writes 1200,5.
NUMBER = r"\d+(?:,\d{3}(?!\d))*(?:\.\d+)?[%％]?"
RUSSIAN_NUMBER = r"\d+(?:[\u00a0\u202f]\d{3}(?!\d))*(?:,\d+)?%?"

_HANZI = "零一二三四五六七八九"
_THAI = "ศูนย์ หนึ่ง สอง สาม สี่ ห้า หก เจ็ด แปด เก้า".split()
_THAI_PLACES = ["", "สิบ", "ร้อย", "พัน", "หมื่น", "แสน"]
_RUSSIAN = """ноль один два три четыре пять шесть семь восемь девять десять одиннадцать двенадцать
    тринадцать четырнадцать пятнадцать шестнадцать семнадцать восемнадцать девятнадцать""".split()
_RUSSIAN_TENS = "двадцать тридцать сорок пятьдесят шестьдесят семьдесят восемьдесят девяносто".split()
_RUSSIAN_HUNDREDS = "сто двести триста четыреста пятьсот шестьсот семьсот восемьсот девятьсот".split()
_RUSSIAN_GROUPS = {
    10**9: ("миллиард", "миллиарда", "миллиардов"),
    10**6: ("миллион", "миллиона", "миллионов"),
    10**3: ("тысяча", "тысячи", "тысяч"),
}


def mandarin(figure: str, is_year: bool = False) -> str:
    def cardinal(number: int) -> list[str]:
        return [re.sub("^一十", "十", _mandarin_cardinal(number))]

    if is_year:
        return "".join(_HANZI[int(digit)] for digit in figure)
    return "百分之" * (figure[-1] in "%％") + "".join(read_figure(figure, ".", "点", cardinal))


def thai(figure: str) -> list[str]:
    return read_figure(figure, ".", "จุด", _thai_cardinal) + ["เปอร์เซ็นต์"] * (figure[-1] in "%％")


def russian(figure: str) -> list[str]:
    """The nominative case: the figure does not show which case was spoken."""
    words = read_figure(figure, ",", "запятая", _russian_cardinal)
    if figure.endswith("%"):
        count = 2 if "," in figure else int(figure[-3:-1])
        words.append(_agree(count, ("процент", "процента", "процентов")))
    return words


def read_figure(figure: str, point: str, point_word: str, cardinal: Callable[[int], list[str]]) -> list[str]:
    def one_by_one(digits: str) -> list[str]:
        return [word for digit in digits for word in cardinal(int(digit))]

    whole, _, fraction = (re.sub(r"\D", "", part) for part in figure.partition(point))
    is_code = len(whole) > MAX_DIGITS or int(whole[0]) == 0
    words = one_by_one(whole) if is_code else cardinal(int(whole))
    return [*words, point_word, *one_by_one(fraction)] if fraction else words


def _mandarin_cardinal(number: int) -> str:
    for size, name in (10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十"):
        if number >= size:
            count, rest = divmod(number, size)
            head = "两" if count == 2 and size >= 1000 else _mandarin_cardinal(count)
            return head + name + ("零" * (rest < size // 10) + _mandarin_cardinal(rest) if rest else "")
    return _HANZI[number]


def _thai_cardinal(number: int) -> list[str]:
    if number < 10:
        return [_THAI[number]]
    millions, rest = divmod(number, 10**6)
    words = [*_thai_cardinal(millions), "ล้าน"] if millions else []
    irregular = {(1, 0): ["เอ็ด"], (1, 1): ["สิบ"], (2, 1): ["ยี่สิบ"]}
    for place in reversed(range(6)):
        if digit := rest // 10**place % 10:
            words += irregular.get((digit, place), [_THAI[digit], _THAI_PLACES[place]])
    return [word for word in words if word]


def _russian_cardinal(number: int) -> list[str]:
    if number < 20:
        return [_RUSSIAN[number]]
    if number < 100:
        words, rest = [_RUSSIAN_TENS[number // 10 - 2]], number % 10
    elif number < 1000:
        words, rest = [_RUSSIAN_HUNDREDS[number // 100 - 1]], number % 100
    else:
        size = next(size for size in _RUSSIAN_GROUPS if size <= number)
        count, rest = divmod(number, size)
        words = _russian_cardinal(count)
        if size == 1000:  # a feminine noun, and one thousand is just "thousand"
            last = {"один": "одна", "два": "две"}.get(words[-1], words[-1])
            words = [] if count == 1 else [*words[:-1], last]
        words.append(_agree(count, _RUSSIAN_GROUPS[size]))
    return words + _russian_cardinal(rest) if rest else words


def _agree(count: int, forms: tuple[str, str, str]) -> str:
    """The form of a noun after 1, after 2 to 4, or after any other count."""
    last = 0 if 11 <= count % 100 <= 14 else count % 10
    return forms[0] if last == 1 else forms[1] if 2 <= last <= 4 else forms[2]
