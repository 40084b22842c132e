"""The errors that users see. A message says where, what, and what to do next."""

import difflib
import errno
from collections.abc import Iterable

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SHOWN = 50  # faults in one message


class AsrtieError(Exception):
    """A fault in the input or the surroundings. The command line prints it and exits with 1."""


class UsageError(AsrtieError):
    """A wrong option or setting. The command line prints it and exits with 2."""


class Unusable(AsrtieError):
    """A fault of one utterance. It is skipped and named, and the work goes on."""


def choices(given: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else lists them."""
    names = sorted(valid)
    near = [name for name in names if name.casefold() == given.casefold()]
    near = near or difflib.get_close_matches(given, names, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(names)}."


def how_to_install(extra: str) -> str:
    """The sentence that ends a message about a missing optional package."""
    return f'In a clone of asrtie, run: pip install ".[{extra}]"'


def in_words(error: OSError) -> str:
    """The file, if it names one, and what went wrong."""
    return f"{f'{error.filename}: ' if error.filename else ''}{error.strerror or error}."


def unreadable(path: object, error: OSError) -> AsrtieError:
    return AsrtieError(f"{path}: cannot be read: {error.strerror}. Check the path.")


def raise_faults(faults: list[str]) -> None:
    """Stops with all of these faults at once, if there are any."""
    if faults:
        rest = [f"... and {len(faults) - _SHOWN} more."] if len(faults) > _SHOWN else []
        raise AsrtieError("\n".join(faults[:_SHOWN] + rest))
