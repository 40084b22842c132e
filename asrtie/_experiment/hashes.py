"""Hashes of files' contents. A file is read again only when its size, times or inode have changed.

XXH3 runs several times faster than a disk or SHA-256. It tells changes apart; it is no defence against
forgery, and need not be.
"""

import json
import os
import stat
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import xxhash

from asrtie._executor import Threads
from asrtie._formats.atomic import update_text
from asrtie._formats.paths import WINDOWS, slashed

UNHASHED = MISSING, SPECIAL, UNREADABLE = "missing", "special", "unreadable"
_BLOCK = 1 << 19  # stays in the CPU's cache between the read and the hash
_BATCH = 32  # files a task
_COARSE_TICK = 2.0  # seconds, on FAT


def walk(folder: Path | str) -> Iterator[str]:
    """The files below a folder, relative to it. A link to a folder counts as a file."""
    for root, folders, files in os.walk(folder):
        prefix = os.path.join(root, "")[len(os.path.join(folder, "")) :]
        links = [name for name in folders if os.path.islink(os.path.join(root, name))]
        yield from (slashed(prefix + name) for name in files + links)


class Hashes:
    def __init__(self, cache: Path, threads: Threads) -> None:
        self._cache = cache
        self._threads = threads
        try:
            stored = json.loads(cache.read_bytes())
            self._known = {path: (str(then), str(digest)) for path, (then, digest) in stored.items()}
        except (OSError, ValueError, TypeError, AttributeError, RecursionError):
            self._known = {}  # it is only a cache
        self._changed = False

    def of(self, paths: Iterable[str]) -> dict[str, str]:
        """The hash of each file, or MISSING."""
        stamps, found, new = {path: stamp(path) for path in paths}, {}, []
        for path, now in stamps.items():
            then, found[path] = self._known.get(path, ("", MISSING)) if now else ("", MISSING)
            if now != then:
                new.append(path)
        size = max(1, min(_BATCH, len(new) // (4 * self._threads.jobs)))
        batches = [new[start : start + size] for start in range(0, len(new), size)]
        for digests in self._threads.map(_digests, None, batches):
            for path, (digest, lasting) in digests.items():
                found[path] = digest
                if lasting:
                    self._known[path] = stamps[path], digest
                    self._changed = True
        return found

    def below(self, folder: Path, names: Iterable[str]) -> dict[str, str]:
        paths = {name: os.path.join(folder, name) for name in sorted(names)}
        digests = self.of(paths.values())
        return {name: digests[path] for name, path in paths.items()}

    def moved(self, old: Path, new: Path, names: Iterable[str]) -> None:
        for name in names:
            if entry := self._known.pop(os.path.join(old, name), None):
                self._known[os.path.join(new, name)] = entry
                self._changed = True

    def save(self) -> None:
        if self._changed:
            update_text(self._cache, json.dumps(self._known))
            self._changed = False


def stamp(path: str) -> str:
    """What changes whenever the file does, or "" if there is none."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return ""
    if not stat.S_ISREG(status.st_mode):
        return SPECIAL
    # The change time also gives away an edit by a tool that restores the modification time.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {status.st_ino}"


def _digests(_: None, paths: list[str]) -> dict[str, tuple[str, bool]]:
    buffer = memoryview(bytearray(_BLOCK))
    return {path: _digest(path, buffer) for path in paths}


def _digest(path: str, buffer: memoryview) -> tuple[str, bool]:
    """The hash, and whether it holds for as long as the file's stamp does."""
    if not os.path.isfile(path):
        return SPECIAL, False  # reading a pipe or a device might never end
    digest = xxhash.xxh3_64()
    try:
        with open(path, "rb", buffering=0) as file:
            # Where times are whole seconds, a second write within the tick would leave the stamp as it is.
            status = os.fstat(file.fileno())
            changed = status.st_mtime if WINDOWS else status.st_ctime  # which there is the time of creation
            lasting = not (changed.is_integer() and abs(time.time() - changed) <= _COARSE_TICK)
            while size := file.readinto(buffer):
                digest.update(buffer[:size])
    except OSError:
        return UNREADABLE, False  # the stage that needs the file says so
    return digest.hexdigest(), lasting
