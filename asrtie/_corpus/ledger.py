"""Which files of a corpus asrtie wrote itself, as the ledger of an output folder tells."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

LEDGER = ".asrtie-outputs.json"


def written_in(folder: str | Path) -> dict[str, str]:
    """The digest that each output of this folder had, by its path."""
    with suppress(OSError, ValueError, RecursionError, LookupError, TypeError, AttributeError):
        if os.path.isfile(ledger := Path(folder, LEDGER)):
            files = json.loads(ledger.read_bytes())["files"]
            return {os.path.join(folder, name.replace("/", os.sep)): digest for name, digest in files.items()}
    return {}


def as_written(paths: Iterable[str]) -> set[str]:
    """Those that are outputs of a folder above them, and that nobody has edited."""

    @cache
    def ledgers(folder: str) -> list[dict[str, str]]:
        above = [] if (parent := os.path.dirname(folder)) == folder else ledgers(parent)
        return [*above, own] if (own := written_in(folder)) else above

    return {
        path
        for path in paths
        if any(
            path in ledger and ledger[path] == digest_of(Path(path))
            for ledger in ledgers(os.path.dirname(path))
        )
    }


def digest_of(path: Path) -> str:
    if os.path.islink(path) or not os.path.isfile(path):
        return "not a plain file"
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
