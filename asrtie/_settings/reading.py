"""From a table that someone wrote to typed settings. Reading goes on after a fault, so as to find all."""

import math
import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar

from asrtie._errors import choices
from asrtie._formats.toml import MAX_DEPTH, too_deep
from asrtie._plugins import Plugin
from asrtie._resources import CONF
from asrtie._settings.definition import Bundled, OneOf, Range, Settings, Shape, definition, describe

Kind = TypeVar("Kind", bound=Settings)

_TRUTH = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(["false", "no", "off", "0"], False)
_REFUSED: Any = object()


class Origin(NamedTuple):
    """Where a value was written."""

    where: str = ""  # what stands before its key in a fault
    folder: Path = Path()  # what a path is relative to


class Reader:
    def __init__(
        self, origin: Callable[[str], Origin] = lambda key: Origin(), name: str = "", whole: bool = True
    ) -> None:
        """`origin` is asked with a dotted key. `name` stands before a conflict, which has no one origin.

        Conflicts are not looked for in a table that is not `whole`, but will be laid over others.
        """
        self.faults: list[str] = []
        self.missing: dict[str, Path] = {}  # the files that are not there, each under its fault
        self._origin, self._name, self._whole = origin, name, whole

    def read(self, kind: type[Kind], table: Mapping[str, Any]) -> Kind | None:
        """A faulty setting keeps its default. If it has none, the result is None."""
        found = self._table(kind, table, "")
        return None if found is _REFUSED else found

    def _fault(self, key: str, text: str) -> Any:
        self.faults.append(f"{self._origin(key).where}{key} {text}")
        return _REFUSED

    def _table(self, kind: type[Settings], table: Mapping[str, Any], prefix: str) -> Any:
        settings, values = definition(kind), {}
        for key, given in table.items():
            if key not in settings:
                offer = choices(key, settings) if settings else "There are none."
                self._fault(prefix + key, f"is not a setting. {offer}")
            elif (value := self._value(settings[key].shape, given, prefix + key)) is not _REFUSED:
                values[settings[key].name] = value
        if lacking := [key for key, own in settings.items() if own.required and own.name not in values]:
            for key in lacking:
                if key not in table:
                    self._fault(prefix + key, "is missing.")
            return _REFUSED
        found = kind(**values)
        for base in reversed(kind.__mro__):
            if self._whole and (conflicts := vars(base).get("conflicts")):
                self.faults += [self._name + prefix + conflict for conflict in conflicts(found)]
        return found

    def _value(self, shape: Shape, given: Any, key: str) -> Any:
        if shape.is_table and isinstance(given, dict):
            return self._table(shape.base, given, f"{key}.")
        if shape.base is dict and isinstance(given, dict):
            table = {name: self._item(shape.parts[0], item, f"{key}.{name}") for name, item in given.items()}
            return {name: item for name, item in table.items() if item is not _REFUSED}
        if shape.base is tuple and isinstance(given, list | tuple | str):
            given = ([given] if given else []) if isinstance(given, str) else given
            items = tuple(self._item(shape.parts[0], item, f"{key}[{n}]") for n, item in enumerate(given, 1))
            return _REFUSED if any(item is _REFUSED for item in items) else items
        if (plugin := shape.mark(Plugin)) and _is_text(given) and plugin.is_file(given):
            return os.path.abspath(self._file(shape, given, key))
        members = shape.parts if shape.base is UnionType else (shape,)
        if given in ("", None) and any(member.base is NoneType for member in members):
            return None
        for member in members:
            if member.base is Path and _is_text(given) and given:
                return self._file(member, given, key)
            if member.base is tuple and isinstance(given, list):
                return self._value(member, given, key)
            if (value := _scalar(member, given)) is not _REFUSED:
                return value
        if (one_of := shape.mark(OneOf)) and shape.base is str and _is_text(given):
            return self._fault(key, f"cannot be {given!r}. {choices(given, filter(None, one_of.choices))}")
        hint = " Write numbers with a point, as in 0.5." if shape.base is float and "," in str(given) else ""
        return self._fault(key, f"must be {describe(shape)}, not {given!r}.{hint}")

    def _item(self, shape: Shape, given: Any, key: str) -> Any:
        """Among names, one such as 2019 needs no quotes."""
        return self._value(
            shape, str(given) if shape.base is str and type(given) in (int, float) else given, key
        )

    def _file(self, shape: Shape, text: str, key: str) -> Path:
        where, folder = self._origin(key)
        bundled = mark.files if (mark := shape.mark(Bundled)) else {}
        places = [folder / os.path.expanduser(text), folder / text.replace("\\", "/"), CONF / text]
        if found := bundled.get(text) or next(filter(os.path.exists, places), None):
            return found
        offer = choices(text, bundled) if bundled else "Check the path."
        self.missing[f"{where}{key} is {text!r}, but there is no file {places[0]}. {offer}"] = places[0]
        return places[0]


def _is_text(given: Any) -> bool:
    return isinstance(given, str) and "\0" not in given


def _scalar(shape: Shape, given: Any) -> Any:
    if shape.base is float and type(given) is int and abs(given) < 1 << 63:
        given = float(given)
    if type(given) not in ((bool, int, float, str) if shape.base is object else (shape.base,)):
        return _REFUSED
    if (isinstance(given, str) and not _is_text(given)) or (isinstance(given, float) and math.isnan(given)):
        return _REFUSED
    limits, one_of = shape.mark(Range), shape.mark(OneOf)
    return _REFUSED if (limits and given not in limits) or (one_of and given not in one_of.choices) else given


def from_text(kind: type[Settings], key: str, text: str) -> Any:
    """What was typed for a dotted key, read by its type. Text that does not fit is left for the Reader."""
    shape = Shape(kind)
    for part in key.split("."):
        setting = definition(shape.base).get(part) if shape.is_table else None
        shape = setting.shape if setting else shape.parts[0] if shape.base is dict else Shape(object)
    return _from_text(shape, text)


def _from_text(shape: Shape, text: str) -> Any:
    text = text.strip()
    bases = {member.base for member in (shape.parts if shape.base is UnionType else (shape,))}
    if bool in bases and text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    if shape.base is tuple and not text.startswith("["):
        return [_from_text(shape.parts[0], item) for item in text.split(",") if item.strip()]
    if bases <= {str, Path, NoneType} and not text.startswith(('"', "'", '["')):
        return text
    try:
        value = float(text) if shape.base is float else tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
    return text if too_deep(value, MAX_DEPTH) else value
