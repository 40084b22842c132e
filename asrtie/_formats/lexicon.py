"""Pronunciation lexicons: a line holds a word, perhaps a probability, and its units.

tap t a p                plain, as in Kaldi's lexicon.txt
tap 0.8 t a p            lexiconp.txt; the Montreal Forced Aligner adds three more numbers
TAP(2)  T AE P # note    CMUdict and Sphinx, with ;;; before a comment line
TAP [tap] t a p          HTK, with an output symbol
tap,t a p                CSV, from a spreadsheet
tap /tæp/                with no spaces, in slashes or in IPA
tap dance<TAB>t a p ...  several words, before a tab
"""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats import ipa
from asrtie._formats.letters import folded
from asrtie._formats.lexicon_numbers import DECIMAL, count_numbers
from asrtie._formats.text import read_lines

MAX_UNITS = 1000  # in one pronunciation
MAX_LINE = 20_000  # characters
RESERVED = ("<eps>", "#0")

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NOTE = re.compile(r"#+$|#\D\D")  # but not a unit such as #1 or #a
_HEADER = re.compile(
    r"(words?|headword|orthography|spelling|lexeme|entry)( prob\w*)? "
    r"(pron\w*|phon\w+|ipa|transcription|units)",
    re.I,
)
_SLASHED = re.compile(r"/[^/]{2,}/,?")
_SILENCES = ("sil", "sp", "<sil>", "silence", "pau")

_Row = tuple[int, list[str]]  # a line's number and fields


class Phrase(str):
    """An entry of several words. Its name has _ for each space, as a word's name can have none."""


class Entry(NamedTuple):
    word: str
    units: tuple[str, ...]
    probability: float = 1.0


def read_entries(path: Path) -> list[Entry]:
    rows = [(number, _without_output(fields)) for number, fields in _rows(path) if not _is_silence(fields)]
    counts = count_numbers([fields[1:] for _, fields in rows])
    faults = _bad_probabilities(path, rows) + _stray_numbers(path, rows, counts)
    said = [(fields[0], fields[1 + count :]) for (_, fields), count in zip(rows, counts, strict=True)]
    bracketed, unspaced = _are_bracketed(said), _are_unspaced(said)
    entries = []
    for (number, fields), count, (word, units) in zip(rows, counts, said, strict=True):
        try:
            variants = _variants(word, units, bracketed, unspaced)
            entries += [_entry(word, fields[1] if count else "", each) for each in variants]
        except ValueError as error:
            faults.append(f"{path}, line {number}: {error}")
    raise_faults(faults)
    if not entries:
        raise AsrtieError(f"{path}: the lexicon is empty. Give each word a line: the word, then its phones.")
    return entries


def format_entries(entries: Iterable[Entry]) -> str:
    """The text of a lexicon file, with probabilities only if some are not 1."""
    entries = list(entries)
    weighted = any(entry.probability != 1 for entry in entries)
    return "".join(
        f"{word} {f'{probability!r} ' if weighted else ''}{' '.join(units)}\n"
        for word, units, probability in entries
    )


def _rows(path: Path) -> list[_Row]:
    """Each line's number and fields, without comments."""
    lines = [(number, line) for number, line in read_lines(path) if not line.startswith(";;;")]
    raise_faults(
        [
            f"{path}, line {number}: over {MAX_LINE} characters. Give each word a line of its own."
            for number, line in lines
            if len(line) > MAX_LINE
        ]
    )
    texts = _without_glosses(_as_tabs([line for _, line in lines]))
    rows = [(number, fields) for (number, _), fields in zip(lines, _fields(texts), strict=True) if fields]
    rows = _uncommented(rows) if any("#" in line for _, line in lines) else rows
    return rows[1:] if rows[1:] and _HEADER.fullmatch(" ".join(rows[0][1])) else rows


def _fields(lines: list[str]) -> list[list[str]]:
    """The word comes first. Before a tab it may have spaces, unless what follows them is numbers or units."""
    rows = [line.split() for line in lines]
    heads = [
        line.partition("\t")[0].split() if "\t" in line else row[:1]
        for line, row in zip(lines, rows, strict=True)
    ]
    spaced = [at for at, head in enumerate(heads) if len(head) > 1]
    if not spaced:
        return rows
    rare = len(spaced) <= len(lines) / 4 and all("\t" in line for line in lines if line[:1] not in ("#", ""))
    units = {unit for head, row in zip(heads, rows, strict=True) for unit in row[len(head) :]}
    for at in spaced:
        head, rest = heads[at], rows[at][len(heads[at]) :]
        while head[1:] and (DECIMAL.fullmatch(head[-1]) or any(map(DECIMAL.fullmatch, head[1:]))):
            rest.insert(0, head.pop())
        pronounced = len(rest) >= len(head) or "".join(rest).startswith(("/", "["))
        words = rare or (pronounced and not units.issuperset(head[1:]))
        if head[1:] and words and head[0] != "#" and not set(head[1:]) <= {"0", "1"}:
            rows[at] = [Phrase("_".join(head)), *rest]
    return rows


def _as_tabs(lines: list[str]) -> list[str]:
    """The lines with tabs between their cells and no quotes, if a spreadsheet saved them."""
    for separator in ";,\t":
        bare = "" if separator == "\t" else rf"|[^\s{separator}]*"
        first_cell = re.compile(rf'("([^"]|"")*"{bare}){separator}')
        others = [line for line in lines if not first_cell.match(line)]  # entries of several words, if few
        if lines and len(others) <= len(lines) / 4 and all(bare and separator in line for line in others):
            try:
                return ["\t".join(next(csv.reader([line], delimiter=separator))).strip() for line in lines]
            except csv.Error:
                break
    return lines


def _without_glosses(lines: list[str]) -> list[str]:
    """Where one cell holds the whole pronunciation, later cells that are not units are glosses or notes."""
    if all(line.count("\t") < 2 for line in lines):
        return lines
    rows = [line.split("\t") for line in lines]
    places = [
        next((at for at, cell in enumerate(row) if at and cell.strip("0123456789., ")), 0) for row in rows
    ]
    cells = [row[at].strip() for row, at in zip(rows, places, strict=True) if at]
    if 2 * sum(" " in cell or cell.startswith("/") for cell in cells) <= len(cells):
        return lines
    units = set(" ".join(cells).split())
    later = [
        field for row, at in zip(rows, places, strict=True) if at for field in " ".join(row[at + 1 :]).split()
    ]
    if 2 * sum(field in units or bool(DECIMAL.fullmatch(field)) for field in later) >= len(later):
        return lines
    return ["\t".join(row[: at + 1] if at else row) for row, at in zip(rows, places, strict=True)]


def _uncommented(rows: list[_Row]) -> list[_Row]:
    """A # starts a comment, unless it is a boundary unit, or starts a word as in CMUdict's #HASH-MARK."""
    boundary = sum(fields[-1] == "#" for _, fields in rows if len(fields) > 1) > len(rows) / 2
    for _, fields in rows:
        notes = (i for i, field in enumerate(fields) if i and _NOTE.match(field) and not boundary)
        del fields[next(notes, len(fields)) :]
    units = {unit for _, fields in rows if fields[0][0] != "#" for unit in fields[1:]}
    return [
        (number, fields)
        for number, fields in rows
        if fields[0][0] != "#"
        or fields[0] in RESERVED
        or (fields[1:] and all(field in units or DECIMAL.fullmatch(field) for field in fields[1:]))
    ]


def _is_silence(fields: list[str]) -> bool:
    """The Montreal Forced Aligner lists the silence between words as a word, <eps>."""
    return fields[0] == "<eps>" and fields[-1].lower() in _SILENCES


def _without_output(fields: list[str]) -> list[str]:
    """Without HTK's output symbol."""
    if len(fields) > 2 and fields[1][0] == "[" and fields[1][-1] == "]" and fields[2][0] != "[":
        del fields[1]
    return fields


def _bad_probabilities(path: Path, rows: list[_Row]) -> list[str]:
    """Where most words have a probability, one such as NaN must not pass for a new unit."""
    seconds = [(number, fields[1]) for number, fields in rows if len(fields) > 1]
    decimals = set(filter(DECIMAL.fullmatch, {field for _, field in seconds}))
    if 2 * sum(field in decimals for _, field in seconds) <= len(seconds):
        return []
    known = decimals.union("01", *[fields[2:] for _, fields in rows])
    return [
        f"{path}, line {number}: {field!r} stands where other lines have a probability. Give it one."
        for number, field in seconds
        if field not in known
    ]


def _stray_numbers(path: Path, rows: list[_Row], counts: list[int]) -> list[str]:
    """Numbers that would pass for units: after them, or in a column of counts before them."""
    later = {field for (_, fields), count in zip(rows, counts, strict=True) for field in fields[2 + count :]}
    if strays := {field for field in later if DECIMAL.fullmatch(field) and field[-1] != "."}:
        return [
            f"{path}, line {number}: the number {stray} stands among the phones. "
            "Put a probability straight after its word, and remove other numbers."
            for (number, fields), count in zip(rows, counts, strict=True)
            if (stray := next((field for field in fields[2 + count :] if field in strays), None))
        ]
    column = all(len(fields) > 2 and fields[1].isdecimal() for _, fields in rows)
    if column and len(rows) > 1 and not all(counts) and not any(map(str.isdecimal, later)):
        number, fields = max(rows, key=lambda row: (len(row[1][1]), row[1][1]))
        if len(rows) > 4 or len(fields[1]) > 1:
            return [
                f"{path}, line {number}: every word is followed by a whole number, such as {fields[1][:20]}. "
                "Remove that column, or make it probabilities of at most 1."
            ]
    return []


def _are_bracketed(said: list[tuple[str, list[str]]]) -> bool:
    """Whether brackets enclose pronunciations. In a few lines they name noises, as in `haha [laugh]`."""
    spoken = [units for word, units in said if units and word[0] not in "[<{+"]
    return 2 * sum(units[0][0] == "[" for units in spoken) > len(spoken)


def _are_unspaced(said: list[tuple[str, list[str]]]) -> bool:
    """Whether words are spelt out in IPA with no spaces. Syllables as units are short, and recur."""
    single = [units[0] for word, units in said if len(units) == 1 and folded(word) != folded(units[0])]
    if 2 * len(single) <= len(said) or len(set(single)) < 0.8 * len(single):
        return False
    long = sum(len(ipa.segments(text)) > 2 for text in single)
    return 2 * long > len(single) and ipa.has_ipa_letters("".join(single))


def _variants(word: str, units: list[str], bracketed: bool, unspaced: bool) -> list[list[str]]:
    if not units or word[0] in "[<{+" or " ".join(units).lower() in (*_SILENCES, "spn", "<spn>", "nsn"):
        return [units]
    if (units[0][0] == "/" or bracketed) and (found := ipa.enclosed(" ".join(units))):
        return found
    return [ipa.segments(each) for each in " ".join(units).split(",")] if unspaced else [units]


def _entry(word: str, number: str, units: list[str]) -> Entry:
    if word in RESERVED:
        raise ValueError(f"{word} is reserved, and cannot be a word. Remove the line.")
    if word[-1] == ")":
        word = type(word)(_VARIANT.sub("", word))
    probability = float(number.replace(",", ".")) if number else 1.0
    if not 0 < probability <= 1:
        raise ValueError(f"{word!r} has the probability {number}. Give one above 0 and at most 1.")
    if not units:
        raise ValueError(f"{word[:60]!r} has no phones. Add them after a space or tab, or remove the line.")
    if stray := "/" in word + "".join(units) and next(filter(_SLASHED.fullmatch, (word, *units)), None):
        raise ValueError(
            f"{stray[:60]} is out of place. Write the word, a tab, and then only its pronunciation."
        )
    if len(units) > MAX_UNITS:
        raise ValueError(f"{word[:60]!r} has over {MAX_UNITS} phones. Give each word a line of its own.")
    return Entry(word, tuple(units), probability)
