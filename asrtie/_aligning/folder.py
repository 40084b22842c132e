"""An output folder that may also hold the user's files.

A file is replaced or removed only if the folder's ledger says that we wrote it, with the very contents that
it has now. So an input TextGrid is safe, and so is an earlier output that someone has since corrected. The
new file then goes to the same place under aligned/, or aligned-2/ and so on.

Each file is noted in a journal before it appears, so those of a killed run are known to be ours too.
"""

import hashlib
import itertools
import json
import os
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from asrtie._corpus.ledger import LEDGER, digest_of
from asrtie._errors import AsrtieError
from asrtie._formats.atomic import move, update_text

VERSION = 1
JOURNAL, ASIDE = ".asrtie-outputs.journal", "aligned"
_ASIDE = re.compile(rf"{ASIDE}(-\d+)?/")


class OutputFolder:
    """Use it in a `with` block, whose end saves the ledger."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_dir():
            raise AsrtieError(f"{path} is a file. Choose a folder for the output.")
        path.mkdir(parents=True, exist_ok=True)
        self.path = path
        self.moved_aside: list[Path] = []
        self._digests = _read_ledger(path / LEDGER)
        self._digests |= {
            name: digest for name, digest in _read_journal(path) if digest_of(path / name) == digest
        }
        self._asides = {match[0] for name in self._digests if (match := _ASIDE.match(name))}
        self._written: set[str] = set()
        self._spared: set[str] = set()

    def __enter__(self) -> "OutputFolder":
        return self

    def __exit__(self, *error: object) -> None:
        ledger = {"format": VERSION, "files": self._digests}
        update_text(self.path / LEDGER, json.dumps(ledger, indent=0, sort_keys=True) + "\n")
        (self.path / JOURNAL).unlink(missing_ok=True)

    def spare(self, inputs: Iterable[Path]) -> None:
        """These are never removed, even if they are outputs of an earlier run."""
        self._spared |= set(map(os.path.realpath, inputs))

    def write(self, name: str, writer: Callable[[Path], object]) -> Path:
        """Have `writer` make the file of that relative name, and return where it ended up."""
        asides = (f"{ASIDE}-{number}/" for number in itertools.count(2))
        prefixes = itertools.chain(["", f"{ASIDE}/"], asides)
        prefix = next(prefix for prefix in prefixes if self._place(prefix + name, writer))
        self.remove(name)
        if prefix:
            self.moved_aside.append(self.path / prefix / name)
        return self.path / prefix / name

    def write_text(self, name: str, text: str) -> Path:
        return self.write(name, lambda path: path.write_bytes(text.encode("utf-8", "backslashreplace")))

    def remove(self, name: str) -> None:
        """Delete what earlier runs wrote under this name, wherever it ended up, if it is as we wrote it."""
        for place in {name, *(prefix + name for prefix in self._asides)} - self._written:
            path = self.path / place
            if (
                place in self._digests
                and os.path.realpath(path) not in self._spared
                and digest_of(path) == self._digests.pop(place)
            ):
                path.unlink()

    def _place(self, name: str, writer: Callable[[Path], object]) -> bool:
        target = self.path / name
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError):  # the user has a file where we need a folder
            return False
        # Short, as the target's name may be the longest allowed; and the same as a killed run left behind.
        partial = target.with_name(f".{hashlib.sha256(os.fsencode(target.name)).hexdigest()[:16]}.partial")
        try:
            partial.unlink(missing_ok=True)
            writer(partial)
            digest = digest_of(partial)
            # An equal file needs no entry in the ledger, which may have been lost.
            if os.path.lexists(target) and digest_of(target) not in (digest, self._digests.get(name)):
                return False
            with open(self.path / JOURNAL, "a", encoding="ascii") as journal:
                journal.write("\n" + json.dumps([name, digest]))
            move(partial, target)
        except OSError as error:
            error.filename = str(target)
            raise
        finally:
            partial.unlink(missing_ok=True)
        self._digests[name] = digest
        self._written.add(name)
        return True


def unedited(folder: Path, files: Iterable[Path]) -> set[Path]:
    """Those of an output folder's files that are still as we wrote them."""
    digests = set(_read_ledger(folder / LEDGER).values())
    return {file for file in files if digests and digest_of(file) in digests}


def _read_ledger(path: Path) -> dict[str, str]:
    """With no ledger or a damaged one, no file counts as ours."""
    with suppress(OSError, ValueError, RecursionError):
        match json.loads(path.read_bytes()):
            case {"format": int(version)} if version > VERSION:
                raise AsrtieError(f"{path}: written by a newer asrtie. Upgrade, or choose another folder.")
            case {"format": int(), "files": dict(files)}:
                return {name: digest for name, digest in files.items() if len(str(digest)) == 64}
    return {}


def _read_journal(folder: Path) -> list[tuple[str, str]]:
    """The files that killed runs were about to put in place. A line may be cut off."""
    entries = []
    with suppress(OSError):
        for line in (folder / JOURNAL).read_bytes().splitlines():
            with suppress(ValueError, RecursionError):
                match json.loads(line):
                    case [str(name), str(digest)] if len(digest) == 64 and _stays_inside(name):
                        entries.append((name, digest))
    return entries


def _stays_inside(name: str) -> bool:
    return not Path(name).anchor and ".." not in Path(name).parts
