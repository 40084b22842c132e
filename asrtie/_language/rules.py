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
"""

import itertools
import json
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from asrtie._errors import AsrtieError, choices
from asrtie._formats.sheet import Row, read_sheet, refuse

MAX_VARIANTS = 16
_VERSION = 1
_COLUMNS = ("letters", "units", "left", "right")
_SILENT = ("", "-", "–", "—", "∅")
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
        self.letters = "".join(sorted({letter for rule in self._rules for letter in rule.letters}))

    def pronounce(self, word: str) -> list[tuple[str, ...]]:
        """The word's pronunciations, nearest to the first choices first; none if a letter has no rule."""
        text = _EDGE + _fold("".join(word.split())) + _EDGE
        best: dict[tuple[str, ...], int] = {(): 0}  # units so far -> later choices taken
        at = 1
        while at < len(text) - 1:
            rule = next((rule for rule in self._starting.get(text[at], ()) if _fits(rule, text, at)), None)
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
        try:
            stored = json.loads(text)
            if stored["version"] > _VERSION:
                raise AsrtieError("The spelling rules were stored by a newer asrtie. Upgrade it.")
            return cls(
                Rule(_nested(letters, 0), _nested(variants, 2), _nested(left, 3), _nested(right, 3))
                for letters, variants, left, right in stored["rules"]
            )
        except (ValueError, TypeError, LookupError, RecursionError) as error:
            raise AsrtieError("The stored spelling rules are damaged. Copy the model again.") from error


def read_rules(path: Path) -> Rules:
    """Read TSV, CSV or xlsx, whose header names the columns letters, units and maybe left and right."""
    rows = _named_cells(path)
    classes = {
        _fold(letters[1:-1]): tuple(_EDGE if item == "#" else item for item in _items(members))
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
            tuple(map(options, re.findall(r"\{[^{}]*\}?|[#}]|[^{}#]+", item))) for item in _items(cell)
        )

    rules: dict[tuple[str, _Context, _Context], tuple[int, Rule]] = {}
    for line, (letters, units, left, right) in rows:
        if _is_class(letters):
            continue
        if not letters:
            faults.append(f"line {line}: a rule with no letters")
        variants = tuple(() if v.strip() in _SILENT else tuple(v.split()) for v in units.split("|"))
        sides = context(left, line), context(right, line)
        for spelling in _fold(letters).split():
            rule = Rule(spelling, variants[:MAX_VARIANTS], *sides)
            first, earlier = rules.setdefault((spelling, *sides), (line, rule))
            if earlier != rule:
                faults.append(f"line {line}: line {first} gives {spelling!r} other units in the same context")
    refuse(path, faults, "Write a class as a row `{V}`, `a e i`; write variants in one row, as `a | b`.")
    return Rules(rule for _, rule in rules.values())


def _named_cells(path: Path) -> list[Row]:
    """The rows, with their cells in the order of _COLUMNS. Other columns are notes."""
    header, body = read_sheet(path)
    names = [name.lower().lstrip("#").replace("_", " ").removesuffix(" context") for name in header.cells]
    if not {"letters", "units"} <= set(names):
        raise AsrtieError(
            f"{path}, line {header.line}: the header has {', '.join(map(repr, header.cells))}. "
            "Name the columns letters and units, and left and right for contexts."
        )
    return [
        Row(line, tuple(cells[names.index(name)] if name in names else "" for name in _COLUMNS))
        for line, cells in body
    ]


def _is_class(text: str) -> bool:
    return text.startswith("{") and text.endswith("}")


def _fold(text: str) -> str:
    return unicodedata.normalize("NFC", text.lower()).replace("’", "'")


def _items(cell: str) -> list[str]:
    return re.findall(r"[^\s,|]+", _fold(cell))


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
