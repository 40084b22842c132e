"""What the user sees while a run works, and the log that keeps it."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeVar

Item = TypeVar("Item")

BAR_DELAY = 0.5  # seconds of work before a bar appears
LINE_INTERVAL = 10.0  # seconds between progress lines where there is no terminal


class Console:
    """Writes to a stream, if it has one, and to the log of the running step."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream = stream
        self._terminal = stream is not None and stream.isatty()
        self._log: TextIO | None = None

    @contextmanager
    def logging_to(self, path: Path, resume: bool) -> Iterator[None]:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "a" if resume else "w", 1, encoding="utf-8", errors="backslashreplace") as self._log:
            try:
                yield
            except Exception as error:
                with suppress(OSError):
                    self.log(f"Failed: {error}")
                raise
            finally:
                self._log = None

    def log(self, text: str) -> None:
        if self._log:
            self._log.write(f"{time.strftime('%H:%M:%S')} {text}\n")

    def say(self, text: str) -> None:
        self.log(text.strip())
        if self._stream:
            with suppress(OSError):  # a reader that has gone away must not end the training
                if self._terminal:
                    from tqdm import tqdm

                    tqdm.write(text, self._stream)  # above any bar
                else:
                    self._stream.write(text + "\n")
                self._stream.flush()

    def progress(self, items: Iterable[Item], total: int | None, what: str) -> Iterator[Item]:
        if self._terminal:
            from tqdm import tqdm

            yield from tqdm(items, f"  {what}", total, leave=False, file=self._stream, delay=BAR_DELAY)
            return
        start = last = time.monotonic()
        for done, item in enumerate(items, 1):
            yield item
            if time.monotonic() - last >= LINE_INTERVAL:
                last = time.monotonic()
                left = f" of {total}, {_rough((last - start) * (total / done - 1))} left" if total else ""
                self.say(f"  {what}: {done}{left}")


def _rough(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
