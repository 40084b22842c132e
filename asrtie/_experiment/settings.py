"""Settings: TOML tables laid over a table of defaults, which fixes the valid keys and their types.

An empty table among the defaults takes any keys, and an empty list any items.
"""

import copy
import math
import tomllib
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from asrtie._errors import UsageError, choices
from asrtie._formats.toml import MAX_DEPTH, Table, too_deep

_TYPE_NAMES = {
    bool: "true or false",
    int: "a whole number",
    float: "a number, such as 0.5",
    str: "text in quotes",
    list: "a list",
    dict: "a table",
}
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def flatten(table: Table, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value below a table, with its dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def show(value: Any) -> str:
    """A value as --set takes it."""
    if isinstance(value, list):
        return ",".join(map(show, value))
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class Override:
    """The value of one --set, as typed, and the folder that it was typed in."""

    text: str
    folder: str


@dataclass
class Settings:
    """The values of one stage, or of the whole experiment."""

    defaults: Table
    links: Collection[str] = ()  # the keys that name stages, which take a name or a list of names
    values: Table = field(init=False)
    folders: dict[str, Path] = field(default_factory=dict)  # what a path under each key is relative to

    def __post_init__(self) -> None:
        self.values = copy.deepcopy(self.defaults)

    def get(self, key: str) -> Any:
        """The value under a dotted key, or None."""
        return _find(self.values, key)

    def update(self, table: Table, folder: Path, where: str) -> None:
        """Lay a table over the values. `where` starts each line of the error that lists its faults."""
        if faults := list(self._merge(self.values, self.defaults, table, "")):
            raise UsageError("\n".join(where + fault for fault in faults))
        self.folders |= {key: folder for key, _ in flatten(table)}

    def override(self, key: str, override: Override, where: str) -> None:
        default = _find(self.defaults, key)
        if key in self.links and "," in override.text:
            default = [""]
        value = _from_text(override.text, default)
        for part in reversed(key.split(".", MAX_DEPTH)):
            value = {part: value}
        self.update(value, Path(override.folder), where)

    def _merge(self, values: Table, defaults: Table, table: Table, prefix: str) -> Iterator[str]:
        for key, value in table.items():
            default, name = defaults.get(key), prefix + key
            if default is None and (defaults or not prefix):
                yield f"{name} is not a setting. " + (
                    choices(key, defaults) if defaults else "There are none."
                )
            elif isinstance(value, dict) and isinstance(default, dict | None):
                if not isinstance(values.get(key), dict):
                    values[key] = {}
                yield from self._merge(values[key], default or {}, value, f"{name}.")
            else:
                if name in self.links:
                    default = [""] if isinstance(value, list) else ""
                try:
                    values[key] = _conform(value, default)
                except TypeError as error:
                    yield f"{name} must be {error}, not {value!r}."


def _find(table: Any, key: str) -> Any:
    for part in key.split("."):
        table = table.get(part) if isinstance(table, dict) else None
    return table


def _conform(value: Any, default: Any) -> Any:
    """The value in the default's type, or in its own if that is None. A TypeError says what is wanted."""
    wanted = type(value if default is None else default)
    if wanted is float and type(value) is int and abs(value) < 1 << 63:
        return float(value)
    if wanted is list and isinstance(value, str):
        value = [value] if value else []
    if type(value) is not wanted or wanted not in _TYPE_NAMES or (wanted is float and math.isnan(value)):
        raise TypeError(_TYPE_NAMES.get(wanted, "a number or text in quotes"))
    if wanted is str and "\0" in value:
        raise TypeError("text with no NUL character")
    if wanted is dict:
        return {key: _conform(item, None) for key, item in value.items()}
    if wanted is list:
        try:
            return [_conform(item, default[0] if default else None) for item in value]
        except TypeError as error:
            raise TypeError(f"a list in which each item is {error}") from error
    return value


def _from_text(text: str, default: Any) -> Any:
    """What was typed, read by the default's type. Text that does not fit is left for `_conform` to refuse."""
    text = text.strip()
    if isinstance(default, bool):
        return _TRUTH.get(text.lower(), text)
    if isinstance(default, list) and not text.startswith("["):
        return [_from_text(item, default[0] if default else None) for item in text.split(",") if item.strip()]
    if isinstance(default, str) and not text.startswith(('"', "'", '["')):
        return text
    try:
        value = float(text) if isinstance(default, float) else tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if too_deep(value, MAX_DEPTH) else value
