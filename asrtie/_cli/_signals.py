"""Stopping at once. A run survives being killed at any moment, so there is nothing to wait for."""

import os
import signal
import socket
import sys
import threading
from contextlib import suppress
from typing import NoReturn

_STOPS = (signal.SIGINT, signal.SIGTERM)


def leave(code: int, message: str) -> NoReturn:
    """End the process, without waiting for worker threads to finish their tasks."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
    if message:
        # Not sys.stderr, which another thread may hold; nor os.write, which a Windows console would garble.
        with suppress(OSError), open(2, "wb", closefd=False) as errors:
            errors.write(f"{message}\n".encode(errors="backslashreplace"))
    os._exit(code)


def stop_on_signals(message: str) -> None:
    """From now on, Ctrl-C and SIGTERM print the message and end the process.

    Python's own handlers wait until the main thread is back from compiled code. A thread that watches
    the interpreter's wake-up socket does not.
    """
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    for stop in _STOPS:
        signal.signal(stop, lambda number, frame: None)

    def watch() -> None:
        while (number := reader.recv(1)[0]) not in _STOPS:
            pass
        leave(128 + number, f"\n{message}")

    threading.Thread(target=watch, daemon=True).start()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_as_usual)


def _as_usual() -> None:
    """A user's stage may fork a pool of workers. A signal that ends one of those must not end the run."""
    signal.set_wakeup_fd(-1)
    for stop in _STOPS:
        signal.signal(stop, signal.SIG_DFL)
