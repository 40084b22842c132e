"""A user's own parts. Each is a file, or an entry point of an installed package.

In memory a part is a *reference*: the file's path, or the entry point's name. What is stored holds only the
file's name, and a name that is read back is never taken for a path. It stands for the file of that name
which the user is `supplying`, if there is one. So a model file runs no code that the user did not offer.
"""

import os
import sys
import threading
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import MappingProxyType, ModuleType
from typing import Any

import xxhash

from asrtie._errors import NO_ROOM, AsrtieError, UsageError, choices
from asrtie._formats.toml import read_toml

CODE = ".py"
_ABSENT = "not supplied: "  # starts the reference of a stored name that no supplied file has

_supplied: ContextVar[Mapping[str, str]] = ContextVar("supplied", default=MappingProxyType({}))
_modules: dict[tuple[str, bytes], ModuleType] = {}
_lock = threading.RLock()


@dataclass(frozen=True)
class Plugin:
    """A sort of part. On a setting of type str, it marks a reference."""

    what: str
    group: str  # of entry points
    built_in: Callable[[], Collection[str]] = tuple
    suffix: str = CODE

    def is_file(self, reference: str) -> bool:
        return reference.endswith(self.suffix)

    def is_users(self, reference: str) -> bool:
        return bool(reference) and reference not in self.built_in()

    def load(self, reference: str, needs: str = "") -> Any:
        """A file's module or table, or an entry point's object. It must have the function `needs`."""
        if reference.startswith(_ABSENT):
            name = reference.removeprefix(_ABSENT)
            raise UsageError(
                f"The model needs the {self.what} {name}, and does not hold its code. Get that file from "
                f"someone you trust, and add --plugin {name} (in Python, plugins=[{name!r}])."
            )
        with blaming(reference):
            if self.is_file(reference):
                part = run_file(Path(reference)) if self.suffix == CODE else read_toml(Path(reference))
            else:
                part = self._entry_point(reference).load()
        if needs and not callable(getattr(part, needs, None)):
            raise UsageError(
                f"{reference}: a {self.what} must define {needs}(). See docs/guide/extending.md."
            )
        return part

    def digest(self, reference: str) -> str:
        """Of the file, or of all the Python files of the entry point's package; and of the part's FILES."""
        part = self.load(reference)
        if self.is_file(reference):
            own = Path(reference)
            files = [own]
        else:
            name = self._entry_point(reference).module
            own = Path(sys.modules[name].__file__ or "")
            folders = getattr(sys.modules[name.partition(".")[0]], "__path__", ())
            files = sorted(path for folder in folders for path in Path(folder).rglob("*.py")) or [own]
        with blaming(reference):
            files += [own.parent / name for name in getattr(part, "FILES", ())]
            return xxhash.xxh3_64_hexdigest(b"".join(xxhash.xxh3_64_digest(f.read_bytes()) for f in files))

    def _entry_point(self, name: str) -> Any:
        from importlib.metadata import entry_points

        offered = entry_points(group=self.group)
        if name not in offered.names:
            known = [*self.built_in(), *offered.names]
            raise UsageError(
                f"There is no {self.what} {name!r}. {choices(name, known) + ' ' if known else ''}"
                f"For another, install the package that offers it, or name a {self.suffix} file."
            )
        return offered[name]


def run_file(path: Path) -> ModuleType:
    """A file's module, made once for each text that it has. An import would leave __pycache__ beside it."""
    key = os.path.abspath(path), path.read_bytes()
    with _lock:
        if key not in _modules:
            module = ModuleType(f"asrtie_plugin_{xxhash.xxh3_64_hexdigest(repr(key).encode())}")
            module.__file__, sys.modules[module.__name__] = key[0], module
            exec(compile(key[1], key[0], "exec"), vars(module))
            _modules[key] = module
        return _modules[key]


@contextmanager
def blaming(reference: str) -> Iterator[None]:
    """Turns a failure of the user's code into an error that names its file and line."""
    try:
        yield
    except (AsrtieError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            raise
        frames = traceback.extract_tb(error.__traceback__)[2:]  # after this function and its caller
        if reference.endswith(CODE):
            frames = [frame for frame in frames if frame.filename == os.path.abspath(reference)]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else reference
        raise AsrtieError(f"{place}: {type(error).__name__}: {error}") from error


@contextmanager
def supplying(files: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Within the block, what is read from storage may use these files."""
    named: dict[str, str] = {}
    for path in map(os.path.abspath, files):
        if not (path.endswith(CODE) and os.path.isfile(path)):
            raise UsageError(f"{path} is not a Python file. A plugin is one file, whose name ends in {CODE}.")
        if named.setdefault(os.path.basename(path), path) != path:
            raise UsageError(f"{path} and {named[os.path.basename(path)]} have the same name. Rename one.")
    token = _supplied.set({**_supplied.get(), **named})
    try:
        yield
    finally:
        _supplied.reset(token)


def stored_name(reference: str) -> str:
    return os.path.basename(reference.removeprefix(_ABSENT))


def from_stored(name: str) -> str:
    """The reference for a name that was read from a model or another stored file."""
    return _supplied.get().get(name, _ABSENT + name) if name.endswith(CODE) else name
