"""TOML files that people edit. A syntax error names its line, and the likely cause."""

import re
import tomllib
from pathlib import Path
from typing import Any

from asrtie._errors import AsrtieError
from asrtie._formats.text import read_text

Table = dict[str, Any]

MAX_CHARACTERS = 1 << 20
MAX_DEPTH = 16
_SYNTAX_HINTS = {
    r"[“”„‘’«»]": 'Use straight quotes (").',
    r"\\": "Write paths with / or in 'single quotes'.",
    r"=\s*\d+,\d": "Write numbers with a point, as in 0.5.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=\s*[^\s\d\"'\[{]": 'Put text in "quotes".',
}


def read_toml(path: Path) -> Table:
    text = read_text(path)
    if len(text) > MAX_CHARACTERS:
        raise AsrtieError(f"{path}: a file of settings may hold at most {MAX_CHARACTERS} characters.")
    try:
        table = _parse_toml(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r" \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place and place[1] else len(lines)
        line = lines[number - 1].strip()
        hint = next((hint for sign, hint in _SYNTAX_HINTS.items() if re.search(sign, line)), "Mend the line.")
        cause = str(error)[: place.start() if place else None]
        raise AsrtieError(f"{path}, line {number}: not valid TOML ({cause}): {line[:80]}\n{hint}") from error
    except (RecursionError, ValueError) as error:
        raise AsrtieError(f"{path}: a value is too long, or nested over {MAX_DEPTH} deep.") from error
    if too_deep(table, MAX_DEPTH):
        raise AsrtieError(f"{path}: tables and lists may be nested at most {MAX_DEPTH} deep.")
    return table


def _parse_toml(text: str) -> Table:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Text pasted from a web page brings no-break spaces. Inside quotes they are meant.
        return tomllib.loads(re.sub(r"""("[^"\n]*"|'[^'\n]*')|[^\S\n]""", lambda m: m[1] or " ", text))


def too_deep(value: Any, room: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return room == 0 or any(too_deep(item, room - 1) for item in items)
