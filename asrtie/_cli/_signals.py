"""Stopping at once. A run survives being killed at any moment, so there is nothing to wait for."""

import os
import signal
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
        with suppress(OSError):
            os.write(2, f"{message}\n".encode(errors="backslashreplace"))
    os._exit(code)


def stop_on_signals(message: str) -> None:
    """From now on, Ctrl-C and SIGTERM print the message and end the process.

    Python's own handlers wait until the main thread is back from compiled code. A thread that watches
    the interpreter's wake-up pipe does not.
    """
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    for stop in _STOPS:
        signal.signal(stop, lambda number, frame: None)

    def watch() -> None:
        while (number := os.read(reader, 1)[0]) not in _STOPS:
            pass
        leave(128 + number, f"\n{message}")

    threading.Thread(target=watch, daemon=True).start()
