"""A kind of stage: the function that does its work, and all that its result depends on."""

import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from asrtie._resources import CONF

if TYPE_CHECKING:
    from asrtie._experiment.context import Context

PACKAGE = "asrtie._stages"
DEFAULTS = CONF / "defaults"


@dataclass(frozen=True)
class Kind:
    run: Callable[["Context"], None]

    version: int = 1
    """Raise it when the same inputs start to give other outputs."""

    reads: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each setting that names earlier stages, patterns for the files read there; * also matches /."""

    inputs: Callable[["Context"], Iterable[Path | str | None]] = lambda ctx: ()
    """The other files and folders that it reads. None is passed over."""

    facts: Callable[["Context"], Mapping[str, str]] = lambda ctx: {}
    """What else it finds outside the experiment, by name: where a file is, say, but not what it holds."""

    lacks: Callable[["Context"], str] = lambda ctx: ""
    """Why the corpus gives it nothing to do, if so. It is then left out, with all that depends on it."""

    system: bool = False
    """It writes model.npz, a system to be scored."""

    each_system: bool = False
    """It runs once for each system listed before it, and reads all of that system's folder. A setting
    in `reads` that it lacks or leaves empty is the system's. Its setting `systems` may narrow the list."""

    summary: bool = False
    """It reads `Context.results()`, and is redone when they change."""


def kind_names() -> list[str]:
    return sorted(path.stem for path in DEFAULTS.glob("*.toml"))


def defaults_file(name: str) -> Path:
    return DEFAULTS / f"{name}.toml"


def load_kind(name: str) -> Kind:
    return importlib.import_module(f"{PACKAGE}.{name}").KIND
