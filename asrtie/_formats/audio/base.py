"""What every reader of audio gives: a length, and blocks of float32 (frames, channels) in [-1, 1]."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from asrtie._errors import AsrtieError, Unusable

MIN_RATE, MAX_RATE = 1000, 768_000
MAX_CHANNELS = 256
MOMENT = 0.25  # seconds; a file that lacks more than this of what its header promises is cut off
STREAMING = 0x7F000000  # bytes; writers that do not know the length state this or more
BLOCK = 1 << 20  # samples, over all channels


class AudioInfo(NamedTuple):
    rate: int
    channels: int
    frames: int
    note: str = ""  # what was odd about the file, though it could be read

    @property
    def duration(self) -> float:
        return self.frames / self.rate


class OpenAudio(Protocol):
    info: AudioInfo

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]: ...


class NeedsConversion(AsrtieError):
    """Sound audio in a coding that cannot be read. The whole corpus is likely the same, so this stops."""


def check_form(rate: int, channels: int) -> None:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise Unusable(f"its sample rate, {rate} Hz, is outside {MIN_RATE} to {MAX_RATE} Hz")
    if channels > MAX_CHANNELS:
        raise Unusable(f"it has {channels} channels, more than {MAX_CHANNELS}")


def shortfall(missing: int, rate: int) -> str:
    """The note for a file that ends so many frames early. Raises Unusable if that is over a moment."""
    if missing <= 0:
        return ""
    check_form(rate, 1)
    if missing > MOMENT * rate:
        raise Unusable(f"the file is cut off: {missing / rate:.2f} s of audio are missing")
    return f"it is {1000 * missing / rate:.0f} ms shorter than its header says"


def misstated(stated: int, frames: int, rate: int) -> str:
    """The note for a whole file whose header gives another length. A stated 0 means unknown."""
    if not stated or abs(stated - frames) <= MOMENT * rate:
        return ""
    return f"its header says {stated / rate:.2f} s, but it holds {frames / rate:.2f} s, which are read"


def from_16_bits(data: bytes, channels: int) -> np.ndarray:
    return np.multiply(np.frombuffer(data, "<i2").reshape(-1, channels), 1 / 32768, dtype=np.float32)
