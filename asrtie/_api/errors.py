"""The system's errors, as a program sees them: an AsrtieError that is still the OSError that it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from asrtie._errors import AsrtieError, in_words


@contextmanager
def os_errors() -> Iterator[None]:
    """Decorates each public function that may touch a file."""
    try:
        yield
    except OSError as error:
        if isinstance(error, AsrtieError):
            raise
        raise _as_ours(error) from error
    except AsrtieError as error:
        if type(error) is AsrtieError and isinstance(error.__cause__, OSError):
            raise _as_ours(error.__cause__, str(error)) from error.__cause__
        raise


class _FileError(AsrtieError, OSError):
    message = ""

    def __str__(self) -> str:
        return self.message

    def __reduce__(self) -> tuple[Any, ...]:
        """A pool sends an error back pickled, and these classes are made only when needed."""
        return _as_ours, (OSError(self.errno, self.strerror, self.filename), self.message)


@cache
def _kind(base: type[OSError]) -> type[_FileError]:
    return type(base.__name__, (_FileError, base), {"__module__": "asrtie"})


def _as_ours(error: OSError, message: str = "") -> _FileError:
    base = next(kind for kind in type(error).__mro__ if kind.__module__ == "builtins")
    ours = _kind(base)()
    ours.errno, ours.strerror, ours.filename = error.errno, error.strerror, error.filename
    ours.message = message or in_words(error)
    ours.args = error.args
    return ours
