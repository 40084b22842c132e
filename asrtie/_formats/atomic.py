"""Files that appear whole or not at all, whenever the writer is killed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file to fill, which takes the place of `path` if the block ends without an error."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with open(partial, "wb") as file:
            yield file
        os.replace(partial, path)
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
