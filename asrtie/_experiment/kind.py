"""A kind of stage: the function that does its work, and all that its result depends on."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from asrtie._experiment.context import Context
from asrtie._formats.toml import Table
from asrtie._plugins import Plugin
from asrtie._settings import Settings, definition

PACKAGE = "asrtie._stages"
SYSTEM = "system"


@dataclass(frozen=True)
class Link:
    """Marks a setting that names earlier stages, with what they must make: see `Stage.makes`."""

    to: str
    optional: bool = False


@dataclass(frozen=True)
class Kind:
    run: Callable[[Context], None]

    settings: type[Settings] = Settings
    """A setting that is added leaves stored stages up to date while it has its default. So the default
    must keep the old behaviour, or else `version` must rise."""

    version: int = 1
    """Raise it when the same inputs start to give other outputs."""

    reads: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For each setting that names earlier stages, patterns for the files read there; * also matches /."""

    inputs: Callable[[Context], Iterable[Path | str | None]] = lambda ctx: ()
    """The other files and folders that it reads. None is passed over."""

    former_inputs: Sequence[str] = ()
    """Patterns for files that an earlier release counted among the inputs to no purpose."""

    check: Callable[[Any, Sequence[str]], Iterable[str]] = lambda settings, stages: ()
    """Faults that take more than the settings to find, such as a look into a named file. It is called
    before any stage runs, with the names of all the recipe's stages. Each fault starts with a key."""

    facts: Callable[[Context], Mapping[str, str]] = lambda ctx: {}
    """What else it finds outside the experiment, by name: where a file is, say, but not what it holds."""

    lacks: Callable[[Context], str] = lambda ctx: ""
    """Why the corpus gives it nothing to do, if so. It is then left out, with all that depends on it."""

    makes: str = ""
    """The other kind whose folder it writes, if so: a `Link` to that kind may then name it."""

    system: bool = False
    """It writes model.npz, a system to be scored."""

    each_system: bool = False
    """It runs once for each system listed before it, and reads all of that system's folder. A setting
    in `reads` that it lacks or leaves empty is the system's. Its setting `systems` may narrow the list."""

    summary: bool = False
    """It reads `Context.results()`, and is redone when they change."""


@dataclass(frozen=True)
class Stage:
    name: str
    kind_name: str
    kind: Kind
    settings: Settings
    values: Table  # the same, as a record keeps them
    missing: Mapping[str, Path]  # the files that they name in vain, each under its fault

    @property
    def makes(self) -> str:
        return SYSTEM if self.kind.system else self.kind.makes or self.kind_name

    @property
    def plugins(self) -> dict[str, tuple[Plugin, str]]:
        """The user's own parts that its settings name: each one's sort and reference, by key."""
        return {
            key: (plugin, reference)
            for key, (name, shape, _) in definition(self.kind.settings).items()
            if (plugin := shape.mark(Plugin)) and plugin.is_users(reference := getattr(self.settings, name))
        }

    def names(self, key: str) -> list[str]:
        """The stages that a setting names; none if there is no such setting."""
        value = self.values.get(key) or []
        return [value] if isinstance(value, str) else value


def kind_names() -> list[str]:
    modules = pkgutil.iter_modules(importlib.import_module(PACKAGE).__path__)
    return sorted(module.name for module in modules if not module.name.startswith("_"))


def load_kind(name: str) -> Kind:
    return importlib.import_module(f"{PACKAGE}.{name}").KIND
