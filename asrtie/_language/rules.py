"""Spelling rules: a phonetician's table that turns letters into units.

    letters  units    left  right
    {V}      a e i o u                  a class of letters, for use in contexts
    ch       tʃ
    c        θ | s          e i         two pronunciations, before e or i
    s        z        {V}   {V}
    h        -                          silent
    d        t              #           at the word's edge

A word is read from the left. Of the rules that fit, the one with the most letters wins, then one
with a context, then the first. A context is any one of its space-separated items.

A table with no header has two columns, as Elpis keeps it: letters, then their units.
"""

import itertools
import json
import re
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

from asrtie._errors import AsrtieError, choices
from asrtie._formats.ipa import ENCLOSED, has_ipa_letters
from asrtie._formats.letters import composed, lower
from asrtie._formats.sheet import Row, is_comment, read_rows, read_sheet, refuse
from asrtie._formats.versioned import versioned
from asrtie._language.alphabet import Alphabet

MAX_VARIANTS = 16
_VERSION = 1
_COLUMNS = ("letters", "units", "left", "right")
_NAMES = {
    **dict.fromkeys("letters letter graphemes grapheme spelling orthography orth".split(), "letters"),
    **dict.fromkeys(
        "units unit phones phone phonemes phoneme sounds sound pronunciation ipa phon".split(), "units"
    ),
    **{side + end: side for side in ("left", "right") for end in ("", " context")},
}
_HEADER = "Name the columns letters and units, and left and right for contexts."
_SILENT = ("", "-", "–", "—", "∅")
_ARROW = re.compile(r" ?→ ?| (?:[-=]?>|=) ")
_EDGE = "\n"  # stands in no word

_Context = tuple[tuple[tuple[str, ...], ...], ...]  # any of these sequences of any of these strings


class Rule(NamedTuple):
    letters: str
    variants: tuple[tuple[str, ...], ...]
    left: _Context
    right: _Context


class Rules:
    def __init__(self, rules: Iterable[Rule]) -> None:
        self._rules = sorted(rules, key=lambda rule: (-len(rule.letters), not (rule.left or rule.right)))
        self._starting: dict[str, list[Rule]] = {}
        for rule in self._rules:
            self._starting.setdefault(rule.letters[0], []).append(rule)
        self.units = tuple(sorted({u for rule in self._rules for units in rule.variants for u in units}))
        self.alphabet = Alphabet.of_rules({rule.letters for rule in self._rules})

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        """The word's pronunciations, nearest to the first choices first; none if a letter has no rule."""
        text = _EDGE + self.alphabet.written("".join(word.split())) + _EDGE
        best: dict[tuple[str, ...], int] = {(): 0}  # units so far -> later choices taken
        at = 1
        while at < len(text) - 1:
            rule = next((rule for rule in self._starting.get(text[at], ()) if _fits(rule, text, at)), None)
            if (
                rule is None and text[at] in self.alphabet.capitals
            ):  # it is a letter of its own only elsewhere
                text = text[:at] + text[at].lower() + text[at + 1 :]
                continue
            if rule is None:
                if unicodedata.category(text[at])[0] in "LMN":
                    return []
                at += 1  # punctuation
                continue
            longer = [
                (units + more, cost + rank)
                for (units, cost), (rank, more) in itertools.product(best.items(), enumerate(rule.variants))
            ]
            best = dict(sorted(longer, key=lambda variant: variant[1])[:MAX_VARIANTS])
            at += len(rule.letters)
        return [units for units in best if units]

    def to_json(self) -> str:
        return json.dumps({"version": _VERSION, "rules": self._rules}, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> "Rules":
        with versioned(text, "The stored set of spelling rules", _VERSION, "Copy the model again.") as stored:
            return cls(
                Rule(_nested(letters, 0), _nested(variants, 2), _nested(left, 3), _nested(right, 3))
                for letters, variants, left, right in stored["rules"]
            )


def read_rules(path: Path) -> Rules:
    """Read TSV, CSV or xlsx, whose header names the columns letters, units and maybe left and right."""
    rows = _bare(_named_cells(path))
    fold = _folding(rows)

    def items(cell: str) -> list[str]:
        return re.findall(r"[^\s,|]+", fold(cell))

    classes = {
        fold(letters[1:-1]): tuple(_EDGE if item == "#" else item for item in items(members))
        for _, (letters, members, _, _) in rows
        if _is_class(letters)
    }
    faults: list[str] = []

    def context(cell: str, line: int) -> _Context:
        def options(part: str) -> tuple[str, ...]:
            if part[0] != "{" and part[-1] != "}":
                return (_EDGE if part == "#" else part,)
            if not _is_class(part) or part[1:-1] not in classes:
                hint = (
                    choices(part, [f"{{{name}}}" for name in classes]) if classes else "No row defines one."
                )
                faults.append(f"line {line}: {part} is not a class. {hint.rstrip('.')}")
            return classes.get(part[1:-1], ())

        return tuple(
            tuple(map(options, re.findall(r"\{[^{}]*\}?|[#}]|[^{}#]+", item))) for item in items(cell)
        )

    rules: dict[tuple[str, _Context, _Context], tuple[int, Rule]] = {}
    for line, (letters, units, left, right) in rows:
        if _is_class(letters):
            continue
        if not letters:
            faults.append(f"line {line}: a rule with no letters")
        variants = tuple(() if v.strip() in _SILENT else tuple(v.split()) for v in units.split("|"))
        sides = context(left, line), context(right, line)
        for spelling in fold(letters).split():
            rule = Rule(spelling, variants[:MAX_VARIANTS], *sides)
            first, earlier = rules.setdefault((spelling, *sides), (line, rule))
            if earlier != rule:
                faults.append(f"line {line}: line {first} gives {spelling!r} other units in the same context")
    refuse(path, faults, "Write a class as a row `{V}`, `a e i`; write variants in one row, as `a | b`.")
    return Rules(rule for _, rule in rules.values())


def _named_cells(path: Path) -> list[Row]:
    """The rows, with their cells in the order of _COLUMNS. Other columns are notes."""
    rows, spaced = read_rows(path, _NAMES)
    if not any({"letters", "units"} <= {_NAMES.get(_name(cell)) for cell in row.cells} for row in rows):
        return _pairs(path, [row for row in rows if not is_comment(row)], spaced)
    header, body = read_sheet(path, _NAMES)
    given = list(map(_name, header.cells))
    places = {_NAMES[name]: given.index(name) for name in reversed(_NAMES) if name in given}
    if not {"letters", "units"} <= places.keys():
        raise AsrtieError(
            f"{path}, line {header.line}: the header has {', '.join(map(repr, header.cells))}. {_HEADER}"
        )
    return [
        Row(line, tuple(cells[places[name]] if name in places else "" for name in _COLUMNS))
        for line, cells in body
    ]


def _name(cell: str) -> str:
    return cell.lower().lstrip("# ").replace("_", " ")


def _pairs(path: Path, rows: list[Row], spaced: bool) -> list[Row]:
    """The rows of a table with no header. Spaces may part the units as they part the two columns."""
    pairs: list[Row] = []
    faults = []
    for line, cells in rows:
        filled = list(filter(None, cells))
        text = re.sub(" # .*", "", " ".join(filled))
        if _ARROW.search(text):
            filled = _ARROW.split(text, 1)
        elif spaced or len(filled) == 1:
            filled = text.split(" ", 1)
        if len(filled) > 2:
            faults.append(f"line {line}: {len(filled)} columns, and no header to say what they hold")
        elif not pairs and ((len(filled[0]) > 4 and filled[0].isalpha()) or _name(filled[-1]) in _NAMES):
            faults.append(f"line {line}: {filled[0][:60]!r} seems to be a title or a header, not a letter")
        pairs.append(Row(line, (*filled, "", "", "")[:4]))
    if not any(cells[1] for _, cells in pairs):
        raise AsrtieError(f"{path}: found no rules. Give each a line: its letters, then its units.")
    refuse(path, faults or _swapped(pairs), _HEADER)
    return pairs


def _swapped(pairs: list[Row]) -> list[str]:
    """A fault, if the first column has the IPA and the second what look like its spellings."""
    if any(has_ipa_letters(cells[1]) for _, cells in pairs):
        return []
    spelt = [
        f"line {line}: {first!r} seems to be the sound of {second!r}, so the columns may be swapped"
        for line, (first, second, *_) in pairs
        if has_ipa_letters(first) and second.isalpha() and second.islower() and len(second.encode()) > 1
    ]
    return spelt[:1] if spelt[1:] else []


def _bare(rows: list[Row]) -> list[Row]:
    """Without commas between spellings, and without the slashes or brackets that most units may stand in."""
    enclosed = 2 * sum(bool(ENCLOSED.match(cells[1])) for _, cells in rows) > len(rows)
    return [
        Row(
            line,
            (
                re.sub(r"(?<=\w), ", " ", letters),
                ENCLOSED.sub(r"\1\2", units) if enclosed else units,
                *sides,
            ),
        )
        for line, (letters, units, *sides) in rows
    ]


def _folding(rows: list[Row]) -> Callable[[str], str]:
    """Case, and ’ for ', are slips of typing, unless the table reads a spelling differently for them."""
    dotless = any("ı" in cells[0] for _, cells in rows)
    readings: dict[tuple[str, str, str], dict[str, str]] = {}
    for _, (letters, units, left, right) in rows:
        for spelling in () if _is_class(letters) else composed(letters).split():
            loose = lower(spelling, dotless).replace("’", "'")
            readings.setdefault((loose, left, right), {})[spelling] = units
    own = {
        letter
        for forms in readings.values()
        for (a, a_units), (b, b_units) in itertools.combinations(forms.items(), 2)
        for letter in set(a) ^ set(b)
        if a_units != b_units
    }
    alphabet = Alphabet(capitals=frozenset(filter(str.isupper, own)), dotless=dotless)
    return lambda text: alphabet.lower(text) if "’" in own else alphabet.lower(text).replace("’", "'")


def _is_class(text: str) -> bool:
    return text.startswith("{") and text.endswith("}")


def _fits(rule: Rule, text: str, at: int) -> bool:
    return (
        text.startswith(rule.letters, at)
        and _beside(rule.left, text, at, -1)
        and _beside(rule.right, text, at + len(rule.letters), 1)
    )


def _beside(context: _Context, text: str, at: int, direction: int) -> bool:
    """Whether the context stands before (-1) or after (1) the position. It never backtracks."""
    for sequence in context:
        places = {at}
        for options in sequence[::direction]:
            places = {
                place + direction * len(option)
                for place in places
                for option in options
                if (text.startswith(option, place) if direction > 0 else text.endswith(option, 0, place))
            }
        if places:
            return True
    return not context


def _nested(value: object, depth: int) -> Any:
    """Lists of strings `depth` deep, as tuples."""
    if depth and isinstance(value, list):
        return tuple(_nested(item, depth - 1) for item in value)
    if not depth and isinstance(value, str):
        return value
    raise TypeError(value)
