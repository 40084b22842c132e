"""One run at a time in an experiment folder.

The system's file lock ends with its process, however that dies. But some shared file systems have no
locks, or keep them to one machine. So the holder also rewrites the file every second, and a newcomer
that cannot trust the lock watches for that beat.
"""

import itertools
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from asrtie._errors import AsrtieError

BEAT = 1.0  # seconds
SILENT_BEATS = 5  # after which a holder counts as dead
_START = "process "  # is never read: on Windows, the lock keeps readers from the first byte


@contextmanager
def locked(path: Path, exp: Path) -> Iterator[None]:
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | _flag("O_NOFOLLOW") | _flag("O_BINARY"), 0o666)
    try:
        if _is_held(descriptor, path):
            holder = _read(path).partition("\n")[0] or "just started"
            raise AsrtieError(
                f"Another run ({holder}) is using {exp}. Wait for it to end, or choose another folder."
            )
        with _beating(descriptor):
            yield
    finally:
        os.close(descriptor)


def _flag(name: str) -> int:
    return getattr(os, name, 0)


def _read(path: Path) -> str:
    # Opening the file anew makes a network file system fetch it again.
    with open(path, "rb", buffering=0) as file:
        file.seek(len(_START))
        rest = file.read().decode(errors="replace")
    return rest and _START + rest


def _is_held(descriptor: int, path: Path) -> bool:
    from filelock import lock_descriptor

    try:
        if not lock_descriptor(descriptor, blocking=False):
            return True
        if f" on {socket.gethostname()}\n" in _read(path):
            return False
    except OSError:
        pass  # this file system has no locks
    if seen := _read(path):
        for _ in range(SILENT_BEATS):
            time.sleep(BEAT)
            if (now := _read(path)) != seen:
                return bool(now)
    return False


@contextmanager
def _beating(descriptor: int) -> Iterator[None]:
    stop = threading.Event()
    counter = itertools.count()

    def write() -> None:
        os.lseek(descriptor, 0, os.SEEK_SET)
        os.write(descriptor, f"{_START}{os.getpid()} on {socket.gethostname()}\n{next(counter)}\n".encode())
        os.fsync(descriptor)

    def beat() -> None:
        while not stop.wait(BEAT):
            with suppress(OSError):  # the run itself reports a full disk
                write()

    os.ftruncate(descriptor, 0)
    write()
    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        os.ftruncate(descriptor, 0)
