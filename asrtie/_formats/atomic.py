"""Files that appear whole or not at all, whenever the writer is killed."""

import gc
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

_IN_USE = (5, 32)  # Windows' errors for a file that is open, or a folder that holds one
_WAITS = (0.0, 0.05, 0.2, 0.75, 2.0, 4.0)  # seconds


def move(source: Path, target: Path) -> None:
    """One rename, over any file there. Windows refuses while either is open, as to a virus scanner."""
    for wait in (*_WAITS, None):
        try:
            return os.replace(source, target)
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
            if wait is None:
                error.strerror = "it is read-only, or open in another program. Close it there, and try again"
                raise
            gc.collect()  # a file that we mapped stays open until its reader is collected
            time.sleep(wait)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to fill, which takes the place of `path` if the block ends without an error."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with open(partial, "wb") as file:
            yield file
        move(partial, path)
    except OSError as error:
        error.filename = str(path)  # a failed write names no file
        raise
    finally:
        partial.unlink(missing_ok=True)


def update_text(path: Path, text: str) -> None:
    """Write the text, unless the file already holds it."""
    data = text.encode("utf-8", "backslashreplace")
    if not (path.is_file() and path.read_bytes() == data):
        with replacing(path) as file:
            file.write(data)
