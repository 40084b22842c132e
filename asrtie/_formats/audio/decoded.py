"""A recording decoded once, into a nameless temporary file, as an hour is too much for memory.

This serves where a span cannot be sought exactly, or the length is known only at the end.
"""

import os
import tempfile
import threading
import weakref
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np

from asrtie._errors import AsrtieError, Unusable
from asrtie._formats.audio.base import BLOCK, AudioInfo, check_form, from_16_bits

MAX_BYTES = 16 << 30  # a day of stereo at 48 kHz

Rated = tuple[int, np.ndarray]  # a block and its sample rate


class Decoded:
    """All blocks are brought to the rate and channels of the first. Unless `exact`, 16 bits are kept."""

    def __init__(self, blocks: Iterable[Rated], exact: bool = False) -> None:
        self._exact, self._seeking = exact, threading.Lock()
        rate = channels = frames = 0
        try:
            with tempfile.TemporaryFile() as file:
                for (given, width), run in groupby(blocks, lambda pair: (pair[0], pair[1].shape[1])):
                    check_form(given, width)
                    rate, channels = rate or given, channels or width
                    for block in resampled((_remixed(b, channels) for _, b in run), given, rate, channels):
                        frames += len(block)
                        if file.tell() > MAX_BYTES:
                            raise Unusable(f"it decodes to more than {MAX_BYTES >> 30} GB. Split it")
                        file.write((block if exact else _to_16_bits(block)).tobytes())
                self._descriptor = os.dup(file.fileno())
        except OSError as error:
            raise AsrtieError(
                f"Cannot decode a recording into {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space there, or set TMPDIR."
            ) from error
        weakref.finalize(self, os.close, self._descriptor)
        if not frames:
            raise Unusable("the file holds no samples")
        self.info = AudioInfo(rate, channels, frames)

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        channels = self.info.channels
        width = channels * (4 if self._exact else 2)
        for start in range(first, last, BLOCK // channels):
            with self._seeking:
                os.lseek(self._descriptor, width * start, os.SEEK_SET)
                data = os.read(self._descriptor, width * min(BLOCK // channels, last - start))
            if self._exact:
                yield np.frombuffer(data, np.float32).reshape(-1, channels).copy()
            else:
                yield from_16_bits(data, channels)


def resampled(
    blocks: Iterable[np.ndarray], source: int, target: int, channels: int = 0
) -> Iterator[np.ndarray]:
    """The blocks at the target rate. With no `channels`, they have one dimension."""
    if source == target:
        yield from blocks
        return
    import soxr

    stream = soxr.ResampleStream(source, target, channels or 1, dtype="float32")
    for block in blocks:
        yield stream.resample_chunk(block)
    yield stream.resample_chunk(np.zeros((0, channels) if channels else 0, np.float32), last=True)


def _remixed(block: np.ndarray, channels: int) -> np.ndarray:
    return block if block.shape[1] == channels else block.mean(1, keepdims=True).repeat(channels, 1)


def _to_16_bits(block: np.ndarray) -> np.ndarray:
    if not np.isfinite(block).all():
        raise Unusable("the audio holds values that are NaN or infinite")
    return np.rint(block.clip(-1, 32767 / 32768) * 32768).astype("<i2")
