"""Pronunciation lexicons: a line holds a word, perhaps a probability, and its units.

    tap t a p                plain, as in Kaldi's lexicon.txt
    tap 0.8 t a p            lexiconp.txt; the Montreal Forced Aligner adds three more numbers
    TAP(2)  T AE P # note    CMUdict and Sphinx, with ;;; before a comment line
    TAP [tap] t a p          HTK, with an output symbol
    tap,t a p                CSV, from a spreadsheet

A number with a decimal point is a probability. Whole numbers are units in SAMPA (`eux 2`, `oeuf 9 f`),
so a plain 1 is a probability only where the rest of the file shows it to be one.
"""

import csv
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.text import read_lines

MAX_UNITS = 1000  # in one pronunciation
RESERVED = ("<eps>", "#0")

_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NOTE = re.compile(r"#+$|#\D\D")  # but not a unit such as #1 or #a
_DECIMAL = re.compile(r"[-+]?(\d*[.,]\d+|\d+\.|\d+(?=[eE][-+]\d))([eE][-+]?\d+)?", re.ASCII)


class Entry(NamedTuple):
    word: str
    units: tuple[str, ...]
    probability: float = 1.0


def read_entries(path: Path) -> list[Entry]:
    rows = _rows(path)
    whole = _has_whole_probabilities([fields for _, fields in rows])
    entries, faults = [], _bad_probabilities(path, rows)
    for number, (word, *fields) in rows:
        try:
            entries.append(_entry(word, fields, whole))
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


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Each line's number and fields, without comments."""
    lines = [(number, line) for number, line in read_lines(path) if not line.startswith(";;;")]
    texts = _as_tabs([line for _, line in lines])
    tabbed = _tabs_end_words(texts)
    rows = []
    for (number, _), line in zip(lines, texts, strict=True):
        fields = line.split()
        if tabbed and "\t" in line:
            word, rest = line.split("\t", 1)
            fields = ["_".join(word.split()), *rest.split()]
        if fields:
            rows.append((number, fields))
    return _uncommented(rows) if any("#" in line for _, line in lines) else rows


def _as_tabs(lines: list[str]) -> list[str]:
    """The lines with tabs between their cells and no quotes, if a spreadsheet saved them."""
    for separator in ";,\t":
        bare = "" if separator == "\t" else rf"|[^\s{separator}]*"
        first_cell = re.compile(rf'("([^"]|"")*"{bare}){separator}')
        if lines and all(map(first_cell.match, lines)):
            try:
                return ["\t".join(next(csv.reader([line], delimiter=separator))).strip() for line in lines]
            except csv.Error:
                break
    return lines


def _uncommented(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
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
        or (fields[1:] and all(field in units or _DECIMAL.fullmatch(field) for field in fields[1:]))
    ]


def _tabs_end_words(lines: list[str]) -> bool:
    """Whether tabs follow the words, so that a rare space before the tab is inside one: `new york`."""
    if not all("\t" in line for line in lines if line[:1] not in ("#", "")):
        return False
    return sum(" " in line.partition("\t")[0].rstrip() for line in lines) <= len(lines) / 4


def _has_whole_probabilities(rows: list[list[str]]) -> bool:
    """Whether a 0 or 1 right after a word is its probability."""
    seconds = {fields[1] for fields in rows if len(fields) > 1}
    others = seconds - {"0", "1"}
    if others == seconds:
        return False
    decimals = {field for field in others if _DECIMAL.fullmatch(field)}
    if others == decimals:
        return bool(decimals) or any(len(fields) > 2 for fields in rows)
    return bool(decimals) and not any(field.isdigit() for fields in rows for field in fields[2:])


def _bad_probabilities(path: Path, rows: list[tuple[int, list[str]]]) -> list[str]:
    """Where most words have a probability, one such as NaN must not pass for a new unit."""
    seconds = [(number, fields[1]) for number, fields in rows if len(fields) > 1]
    decimals = set(filter(_DECIMAL.fullmatch, {field for _, field in seconds}))
    if 2 * sum(field in decimals for _, field in seconds) <= len(seconds):
        return []
    known = decimals.union("01", *[fields[2:] for _, fields in rows])
    return [
        f"{path}, line {number}: {field!r} stands where other lines have a probability. Give it one."
        for number, field in seconds
        if field not in known
    ]


def _entry(word: str, fields: list[str], whole: bool) -> Entry:
    if word in RESERVED:
        raise ValueError(f"{word} is reserved, and cannot be a word. Remove the line.")
    if word[-1] == ")":
        word = _VARIANT.sub("", word)
    if len(fields) > 1 and fields[0][0] == "[" and fields[0][-1] == "]" and fields[1][0] != "[":
        del fields[0]
    probability = 1.0
    if fields and (_DECIMAL.fullmatch(fields[0]) or (whole and fields[0] in ("0", "1"))):
        probability = float(fields[0].replace(",", "."))
        if not 0 < probability <= 1:
            raise ValueError(f"{word!r} has the probability {fields[0]}. Give one above 0 and at most 1.")
        about_silence = len(fields) > 4 and all(map(_DECIMAL.fullmatch, fields[1:4]))
        del fields[: 4 if about_silence else 1]
    if not fields:
        raise ValueError(f"{word[:60]!r} has no phones. Add them after a space or tab, or remove the line.")
    if len(fields) > MAX_UNITS:
        raise ValueError(f"{word[:60]!r} has over {MAX_UNITS} phones. Give each word a line of its own.")
    return Entry(word, tuple(fields), probability)
