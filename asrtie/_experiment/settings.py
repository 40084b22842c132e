"""The settings of a whole experiment, and how those of recipes and --set are laid over each other."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Generic, TypeVar

from asrtie._formats.toml import MAX_DEPTH, Table
from asrtie._settings import Origin, Range, Reader, Settings, from_text, plain

Own = TypeVar("Own", bound=Settings)


@dataclass(frozen=True)
class ExperimentSettings(Settings):
    """The settings of a whole experiment. In a recipe they stand above the first table."""

    corpus: str = ""
    """The corpus folder, relative to the recipe. `--corpus` overrides it."""

    systems: tuple[str, ...] = ()
    """The systems to train and score; none means all. Only the stages that they need are run."""

    seed: Annotated[int, Range(0, (1 << 32) - 1)] = 0
    """Seeds every random number."""

    max_skipped: Annotated[float, Range(0, 1)] = 0.2
    """Stop when more than this share of the corpus's utterances has been skipped."""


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
class Draft(Generic[Own]):
    """What has been written for one stage, or for the whole experiment, before any of it is checked."""

    kind: type[Own]
    table: Table = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict)  # by dotted key

    def update(self, table: Table, origin: Origin) -> None:
        self._merge(self.table, table, "", origin)

    def override(self, key: str, override: Override, where: str) -> None:
        value = from_text(self.kind, key, override.text)
        for part in reversed(key.split(".", MAX_DEPTH)):
            value = {part: value}
        self.update(value, Origin(where, Path(override.folder)))

    def read(self, name: str) -> tuple[Own, Table, Reader]:
        """The typed settings, all of them as plain values, and the reader, which knows their faults."""
        reader = Reader(lambda key: self.origins.get(re.split(r"\[\d+]", key)[0], Origin(name)), name)
        settings = reader.read(self.kind, self.table) or self.kind()
        return settings, plain(settings, self.table), reader

    def _merge(self, mine: Table, table: Table, prefix: str, origin: Origin) -> None:
        for key, value in table.items():
            self.origins[prefix + key] = origin
            if isinstance(value, dict):
                mine[key] = mine[key] if isinstance(mine.get(key), dict) else {}
                self._merge(mine[key], value, f"{prefix}{key}.", origin)
            else:
                mine[key] = value
