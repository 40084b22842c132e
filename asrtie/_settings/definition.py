"""What a definition of settings is made of, and how its types read in words."""

import dataclasses
import json
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

from asrtie._plugins import Plugin
from asrtie._resources import CONF

Mark = TypeVar("Mark")

_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text in quotes",
    Path: "a file's path",
    object: "a number or text in quotes",
}


class Settings:
    """The base of every definition, each a frozen dataclass. A field named `from_` has the key `from`."""

    def conflicts(self) -> Iterator[str]:
        """What is wrong between settings, as sentences that each start with the key of one.

        Those of all base classes are gathered, so there is no need to call super().
        """
        return iter(())


@dataclass(frozen=True)
class Range:
    """The limits of a number. It may equal `least` and `most`, but not `above`."""

    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf

    def __contains__(self, value: float) -> bool:
        return self.least <= value <= self.most and value > self.above

    def __str__(self) -> str:
        if self.above > -math.inf:
            return f"above {self.above}" + (f" and at most {self.most}" if self.most < math.inf else "")
        return f"from {self.least} " + (f"to {self.most}" if self.most < math.inf else "up")


@dataclass(frozen=True, eq=False)
class OneOf:
    """Like Literal, for choices that are listed elsewhere."""

    choices: Collection[Any]


@dataclass(frozen=True)
class Bundled:
    """A file may also be given as NAME, for conf/FOLDER/NAME.toml."""

    folder: str

    @property
    def files(self) -> dict[str, Path]:
        return {path.stem: path for path in sorted((CONF / self.folder).glob("*.toml"))}


@dataclass(frozen=True)
class Shape:
    """A type annotation, taken apart."""

    base: Any  # a class; or UnionType; or object, for any plain value
    parts: tuple["Shape", ...] = ()  # a union's members, or the items of a list or table
    marks: tuple[Any, ...] = ()

    def mark(self, kind: type[Mark]) -> Mark | None:
        return next((mark for mark in self.marks if isinstance(mark, kind)), None)

    @property
    def is_table(self) -> bool:
        return issubclass(self.base, Settings)


class Setting(NamedTuple):
    name: str  # of the field
    shape: Shape
    required: bool


_definitions: dict[type[Settings], dict[str, Setting]] = {}


def definition(kind: type[Settings]) -> dict[str, Setting]:
    """The settings of a class, by key."""
    if kind not in _definitions:
        _definitions[kind] = _define(kind)
    return _definitions[kind]


def _define(kind: type[Settings]) -> dict[str, Setting]:
    hints = get_type_hints(kind, include_extras=True)
    fields: tuple[dataclasses.Field, ...] = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return {
        field.name.removesuffix("_"): Setting(
            field.name,
            _shape(hints[field.name]),
            field.default is field.default_factory,  # neither is there
        )
        for field in fields
    }


def _shape(hint: Any, marks: tuple[Any, ...] = ()) -> Shape:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _shape(arguments[0], (*arguments[1:], *marks))
    if origin is Literal:
        return Shape(type(arguments[0]), marks=(OneOf(arguments),))
    if origin in (Union, UnionType):  # a word such as "none" is not to be taken for a file
        members = (_shape(member, marks) for member in arguments)
        return Shape(UnionType, tuple(sorted(members, key=lambda member: member.base is Path)))
    if origin in (tuple, dict):
        return Shape(origin, (_shape(arguments[origin is dict]),), marks)
    shape = Shape(object if hint is Any else hint, marks=marks)
    if origin or not (shape.base in _WORDS or hint is NoneType or shape.is_table):
        raise TypeError(f"a setting cannot have the type {hint}")
    return shape


def describe(shape: Shape) -> str:
    """The values that fit, in words that follow "must be"."""
    if shape.base is UnionType:
        return " or ".join(describe(part) for part in shape.parts if part.base is not NoneType)
    if shape.base is tuple:
        return f"a list in which each item is {describe(shape.parts[0])}"
    if shape.base is dict or shape.is_table:
        return "a table"
    if one_of := shape.mark(OneOf):
        *others, last = map(json.dumps, one_of.choices)
        return f"{', '.join(others)} or {last}" if others else last
    if plugin := shape.mark(Plugin):
        names = "".join(f"{json.dumps(name)}, " for name in plugin.built_in())
        return f"{names}the name of an installed {plugin.what} or a {plugin.suffix} file's path"
    if bundled := shape.mark(Bundled):
        return f"{', '.join(map(json.dumps, bundled.files))} or {_WORDS[shape.base]}"
    return _WORDS[shape.base] + (f" {limits}" if (limits := shape.mark(Range)) else "")


def plain(value: Any, written: Any = None) -> Any:
    """Typed values as TOML or JSON holds them. Files and lists of tables stay as they were `written`."""
    if isinstance(value, Settings):
        given = written if isinstance(written, dict) else {}
        settings = definition(type(value)).items()
        return {key: plain(getattr(value, setting.name), given.get(key)) for key, setting in settings}
    if isinstance(value, tuple):
        as_written = written is not None and any(isinstance(item, Settings | Path) for item in value)
        return written if as_written else [plain(item) for item in value]
    if isinstance(value, Path | str):
        return written if isinstance(written, str) else str(value)
    return "" if value is None else value
