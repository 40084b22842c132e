"""Question files of other toolkits.

HTK:    QS "L_Nasal" { m-*,n-*,ng-* }     `*+m` asks about the right, `*-m+*` about the centre
Kaldi:  m n ng                            a line of extra_questions.txt asks about every side
"""

import re
from collections.abc import Iterable, Iterator
from fnmatch import translate
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.sheet import refuse
from asrtie._formats.text import read_lines
from asrtie._questions.question import PREFIXES, Question, Side, matcher, merge

POSITIONS = ("_B", "_E", "_I", "_S")  # Kaldi's marks for a phone's place in its word

_QUOTED = r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'"""
_QS = re.compile(rf"QS\s*({_QUOTED}|[^\s{{]+)\s*\{{(.*)\}}\s*(?:(?:#|//).*)?", re.IGNORECASE)
_PATTERN = re.compile(rf"(?:{_QUOTED})(?=[\s,]|$)|[^\s,]+")
_OTHER_COMMAND = re.compile(r"(?:RO|TR|TB|TC|TI|AU|CO|ST|LS|LT|CL|MU|SH)\b")
_SHAPES: tuple[tuple[Side, re.Pattern[str]], ...] = (
    ("centre", re.compile(r"\*-(.+)\+\*")),
    ("left", re.compile(r"(?:\*\^)?(.+)-\*")),
    ("right", re.compile(r"\*\+(.+?)(?:=\*)?")),
    ("centre", re.compile(r"(?:\*-)?([^-+]+)(?:\+\*)?")),
)
_TEMPLATES: dict[Side, str] = {"left": "{}-*", "right": "*+{}", "centre": "*-{}+*"}
_CURLY_QUOTES = str.maketrans("“”‘’", "\"\"''")


def read_questions(path: Path, units: Iterable[str]) -> list[Question]:
    """The file's questions, over those of `units` that they name. The format is told from the text."""
    units = sorted(units)
    lines = [(number, line) for number, line in read_lines(path) if not line.startswith(("#", "//"))]
    htk = any(re.match(r"""QS\s*["'“‘]|QS\s.*\{""", line, re.IGNORECASE) for _, line in lines)
    written = _read_htk(path, lines) if htk else _read_kaldi(lines, set(units))
    names = {name for question in written for name in question.units}
    match = matcher(units, names)
    meant: dict[str, list[str]] = {}
    for name in names:
        unit = match(name)
        meant[name] = [unit] if unit else _expand(name, units) if htk else []
    questions = merge(
        Question(name, side, frozenset(unit for member in members for unit in meant[member]))
        for name, side, members in written
    )
    if not questions:
        raise AsrtieError(
            f"{path}: no question names any of the lexicon's units, such as {' '.join(units[:8])}. "
            "Give HTK QS lines, or Kaldi's extra_questions.txt, for the same units."
        )
    return questions


def format_htk(questions: Iterable[Question]) -> Iterator[str]:
    for name, side, units in questions:
        patterns = (_TEMPLATES[side].format(unit) for unit in sorted(units))
        listed = ",".join(_quote(text) if re.search(r"""[,{}\\"']""", text) else text for text in patterns)
        yield f"QS {_quote(name)} {{ {listed} }}"


def format_kaldi(questions: Iterable[Question], positions: bool = False) -> Iterator[str]:
    """A line for each set, whichever its side. With `positions`, as in data/lang/phones."""
    for units in dict.fromkeys(question.units for question in questions):
        yield " ".join(unit + mark for unit in sorted(units) for mark in (POSITIONS if positions else [""]))


def _read_kaldi(lines: list[tuple[int, str]], units: set[str]) -> list[Question]:
    questions = []
    for index, (_, line) in enumerate(lines, 1):
        names = frozenset(
            name[:-2] if name not in units and name.upper().endswith(POSITIONS) else name
            for name in line.split()
        )
        questions += [Question(f"{prefix}set{index}", side, names) for side, prefix in PREFIXES.items()]
    return questions


def _read_htk(path: Path, lines: list[tuple[int, str]]) -> list[Question]:
    questions, faults = [], []
    for number, command in _commands(lines):
        parsed = _QS.fullmatch(command if '"' in command else command.translate(_CURLY_QUOTES))
        if not parsed:
            faults.append(f"line {number}: {command[:40]!r} is not a whole QS command")
            continue
        name = _unquote(parsed[1])
        sides: dict[Side, set[str]] = {}
        for pattern in map(_unquote, _PATTERN.findall(parsed[2])):
            for side, shape in _SHAPES:
                if fitted := shape.fullmatch(pattern):
                    sides.setdefault(side, set()).add(fitted[1])
                    break
            else:
                faults.append(f"line {number}: the pattern {pattern!r} does not ask about one side")
        if len(sides) > 1:
            faults.append(f"line {number}: {name!r} mixes the {' and the '.join(sides)}")
        questions += [Question(name, side, frozenset(names)) for side, names in sides.items()]
    refuse(path, faults, 'Write each question as QS "name" { a-*,b-* }, { *+a,*+b } or { *-a+*,*-b+* }.')
    return questions


def _commands(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The QS commands, each joined into one line. An HHEd script's other commands are passed over."""
    commands: list[tuple[int, list[str]]] = []
    unfinished = False
    for number, line in lines:
        if unfinished and not re.match(r"QS\s", line, re.IGNORECASE):
            commands[-1][1].append(line)
        elif _OTHER_COMMAND.match(line):
            continue
        else:
            commands.append((number, [line]))
        unfinished = "}" not in line and commands[-1][1][0][:2].upper() == "QS"
    return [(number, " ".join(parts)) for number, parts in commands]


def _expand(pattern: str, units: list[str]) -> list[str]:
    """The units that a name with the wildcards * and ? stands for."""
    if not {"*", "?"} & set(pattern):
        return []
    return list(filter(re.compile(translate(pattern.replace("[", "[[]"))).match, units))


def _quote(text: str) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'


def _unquote(text: str) -> str:
    return re.sub(r"\\(.)", r"\1", text[1:-1]) if re.fullmatch(_QUOTED, text) else text
