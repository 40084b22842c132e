"""An output folder that may also hold the user's files.

A file is replaced only if the folder's ledger says that we wrote it, with the very contents that it has
now. So an input TextGrid is safe, and so is an earlier output that someone has since corrected. The new
file then goes to the same place under aligned/, or aligned-2/ and so on.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.atomic import update_text

VERSION = 1
LEDGER, ASIDE = ".asrtie-outputs.json", "aligned"


class OutputFolder:
    """Use it in a `with` block, whose end saves the ledger."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise AsrtieError(f"{path} is a file. Choose a folder for the output.")
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self.moved_aside: list[Path] = []
        self._digests = _read_ledger(path / LEDGER)

    def __enter__(self) -> "OutputFolder":
        return self

    def __exit__(self, *error: object) -> None:
        ledger = {"format": VERSION, "files": self._digests}
        update_text(self.path / LEDGER, json.dumps(ledger, indent=0, sort_keys=True) + "\n")

    def write(self, name: str, writer: Callable[[Path], object]) -> Path:
        """Have `writer` make the file of that relative name, and return where it ended up."""
        asides = (f"{ASIDE}-{number}/" for number in itertools.count(2))
        prefixes = itertools.chain(["", f"{ASIDE}/"], asides)
        prefix = next(prefix for prefix in prefixes if self._place(prefix + name, writer))
        if prefix:
            self.moved_aside.append(self.path / prefix / name)
        return self.path / prefix / name

    def write_text(self, name: str, text: str) -> Path:
        return self.write(name, lambda path: path.write_bytes(text.encode("utf-8", "backslashreplace")))

    def remove(self, name: str) -> None:
        """Delete an earlier output that no longer holds, if it is as we wrote it."""
        if name in self._digests and _digest(self.path / name) == self._digests.pop(name):
            (self.path / name).unlink()

    def _place(self, name: str, writer: Callable[[Path], object]) -> bool:
        target = self.path / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):  # the user has a file where we need a folder
            return False
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            writer(partial)
            digest = _digest(partial)
            # An equal file needs no entry in the ledger, which a killed run has not saved.
            if os.path.lexists(target) and _digest(target) not in (digest, self._digests.get(name)):
                return False
            os.replace(partial, target)
        except OSError as error:
            error.filename = str(target)
            raise
        finally:
            partial.unlink(missing_ok=True)
        self._digests[name] = digest
        return True


def _digest(path: Path) -> str:
    if path.is_symlink() or not path.is_file():
        return "not a plain file"
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_ledger(path: Path) -> dict[str, str]:
    """With no ledger or a damaged one, no file counts as ours."""
    with suppress(OSError, ValueError, RecursionError):
        match json.loads(path.read_bytes()):
            case {"format": int(version)} if version > VERSION:
                raise AsrtieError(f"{path}: written by a newer asrtie. Upgrade, or choose another folder.")
            case {"format": int(), "files": dict(files)}:
                return {name: digest for name, digest in files.items() if len(str(digest)) == 64}
    return {}
