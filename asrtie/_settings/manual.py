"""Definitions of settings as a manual shows them. The help is read from their source."""

import ast
import inspect
import itertools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from asrtie._plugins import Plugin
from asrtie._settings.definition import Bundled, OneOf, Range, Settings, Shape, definition, describe, plain


class Description(NamedTuple):
    key: str
    default: str  # as TOML; empty if there is none
    values: str  # empty where the default tells enough
    help: str


def summary(kind: type[Settings]) -> str:
    """The class's own docstring; dataclasses make up one where there is none."""
    return " ".join((ast.get_docstring(_syntax(kind)) or "").split())


def entries(kind: type[Settings], prefix: str = "") -> Iterator[Description]:
    """Those of a table within the table follow that table's own."""
    helps = {name: text for base in reversed(kind.__mro__[:-2]) for name, text in _helps(base)}
    defaults = {} if any(own.required for own in definition(kind).values()) else plain(kind())
    for key, (name, shape, required) in definition(kind).items():
        inner = shape.parts[0] if shape.base is tuple else shape
        default = defaults.get(key, None if required else getattr(kind, name, None))
        written = "" if default is None or shape.is_table else json.dumps(default, ensure_ascii=False)
        yield Description(
            prefix + key, written, describe(shape) if _is_narrow(shape) else "", helps.get(name, "")
        )
        if inner.is_table:
            yield from entries(inner.base, f"{prefix}{key}{'' if inner is shape else '[]'}.")


def _is_narrow(shape: Shape) -> bool:
    marked = any(isinstance(mark, Range | OneOf | Bundled | Plugin) for mark in shape.marks)
    return marked or shape.base is Path or any(map(_is_narrow, shape.parts))


def _syntax(kind: type) -> Any:
    module = ast.parse(inspect.getsource(inspect.getmodule(kind) or kind))
    return next(node for node in module.body if isinstance(node, ast.ClassDef) and node.name == kind.__name__)


def _helps(kind: type) -> Iterator[tuple[str, str]]:
    for pair in itertools.pairwise(_syntax(kind).body):
        match pair:
            case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                yield name, " ".join(text.split())
