"""Audio files: WAV, FLAC, Ogg Vorbis and Opus, MP3, AIFF and plain SPHERE.

The contents decide the format, not the name. Samples come in blocks, as float32 (frames, channels) in
[-1, 1], so that memory follows what a file holds rather than what its header claims. A fault raises
`Unusable` with the cause alone; the caller knows the file's name.
"""

import io
import os
import re
import stat
import tempfile
import weakref
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np

from asrtie._errors import AsrtieError, Unusable
from asrtie._formats.recent import recent
from asrtie._formats.wav import STREAMING, WavLayout, wav_layout

SUFFIXES = (".wav", ".flac", ".sph", ".aiff", ".aif", ".au", ".ogg", ".oga", ".opus", ".mp3")
MIN_RATE, MAX_RATE = 1000, 768_000
MAX_CHANNELS = 256
_BLOCK = 1 << 20  # samples, over all channels
_UNKNOWN_LENGTH = 1 << 62


class AudioInfo(NamedTuple):
    rate: int
    channels: int
    frames: int

    @property
    def duration(self) -> float:
        return self.frames / self.rate


class Audio(Protocol):
    info: AudioInfo

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]: ...


class NeedsConversion(AsrtieError):
    """Sound audio in a coding that cannot be read. The whole corpus is likely the same, so this stops."""


@contextmanager
def open_audio(source: str | bytes) -> Iterator[Audio]:
    """Opens a file by its path, or its contents."""
    try:
        file, size, identity = _open(source)
        with file:
            head = file.read(1024)
            if not head:
                raise Unusable("the file is empty")
            if layout := wav_layout(file, head, size):
                yield _checked(_Wav(file, layout))
                return
            if _cut_off(file, head, size):
                raise Unusable("the file is cut off")
            stated = _sphere_length(head)
            file.seek(0)
            with _decoder()(file if isinstance(source, bytes) else os.fsencode(source)) as sound:
                if sound.frames < stated:
                    raise Unusable(f"the file is cut off: it holds {sound.frames} of {stated} samples")
                yield _checked(_Coded(sound, identity))
    except OSError as error:
        raise Unusable(f"cannot be read: {error.strerror}") from error
    except RuntimeError as error:  # how soundfile reports libsndfile's faults
        cause = getattr(error, "error_string", str(error)).removeprefix("Error : ").rstrip(".")
        raise Unusable(f"not audio in a known format, or cut off or damaged ({cause})") from error


def _open(source: str | bytes) -> tuple[BinaryIO, int, Hashable]:
    """The file, its size, and a key that changes when it does."""
    if isinstance(source, bytes):
        return io.BytesIO(source), len(source), source
    status = os.stat(source)
    if not stat.S_ISREG(status.st_mode):  # opening a named pipe would wait for ever
        raise Unusable("not a regular file")
    return open(source, "rb", buffering=0), status.st_size, (source, status.st_size, status.st_ctime_ns)


def _checked(audio: Audio) -> Audio:
    rate, channels, frames = audio.info
    if not MIN_RATE <= rate <= MAX_RATE:
        raise Unusable(f"its sample rate, {rate} Hz, is outside {MIN_RATE} to {MAX_RATE} Hz")
    if channels > MAX_CHANNELS:
        raise Unusable(f"it has {channels} channels, more than {MAX_CHANNELS}")
    if frames <= 0:
        raise Unusable("the file holds no samples")
    return audio


def _cut_off(file: BinaryIO, head: bytes, size: int) -> bool:
    """Whether an AIFF or Ogg file ends early. libsndfile would read what is there, and say nothing."""
    if head.startswith(b"FORM"):
        return size < int.from_bytes(head[4:8], "big") < STREAMING
    if not head.startswith(b"OggS"):
        return False
    file.seek(max(size - (1 << 16), 0))  # no page is longer
    page = file.read().rpartition(b"OggS\0")[2]  # 21 bytes, a count, that many lengths, and the packets
    return len(page) < 22 or len(page) < 22 + page[21] + sum(page[22 : 22 + page[21]])


def _sphere_length(head: bytes) -> int:
    """The length that a SPHERE header states, which libsndfile does not check; else 0."""
    if not head.startswith(b"NIST_1A"):
        return 0
    if b"embedded-shorten" in head:
        raise NeedsConversion(
            "this SPHERE file is compressed with Shorten, which cannot be read. "
            "Convert it with `sph2pipe -f wav IN OUT.wav` or `ffmpeg -i IN OUT.wav`."
        )
    count = re.search(rb"sample_count -i (\d+)", head)
    return int(count[1]) if count else 0


class _Wav:
    def __init__(self, file: BinaryIO, layout: WavLayout) -> None:
        self._file, self._layout = file, layout
        self.info = AudioInfo(layout.rate, layout.channels, layout.frames)

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        rate, channels, _, subtype, offset, frame_bytes = self._layout
        self._file.seek(offset + first * frame_bytes)
        for start in range(first, last, _BLOCK // channels):
            wanted = min(_BLOCK // channels, last - start) * frame_bytes
            data = self._file.read(wanted)
            if len(data) < wanted:
                raise Unusable("the file shrank while it was read")
            if subtype == "PCM_16":
                yield _from_16_bits(data, channels)
            else:
                with _decoder()(io.BytesIO(data), "r", rate, channels, subtype, "LITTLE", "RAW") as sound:
                    yield sound.read(wanted // frame_bytes, "float32", always_2d=True)


class _Coded:
    def __init__(self, sound: Any, identity: Hashable) -> None:
        self._sound, self._identity = sound, identity
        frames = sound.frames
        if frames >= _UNKNOWN_LENGTH:
            frames = recent(("length", identity), lambda: sum(map(len, self._read(sound.frames))))
        self.info = AudioInfo(sound.samplerate, sound.channels, frames)

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        missing = last - first
        for block in self._from(first, last):
            missing -= len(block)
            yield block
        if missing > (self.info.rate // 4 if self._sound.format == "MP3" else 0):  # may be an estimate
            raise Unusable(f"the file is cut off: {missing / self.info.rate:.2f} s of audio are missing")

    def _from(self, first: int, last: int) -> Iterator[np.ndarray]:
        if first and self._sound.format == "MP3":  # seeking scans from the start, and prints errors
            decoded = recent(("samples", self._identity), lambda: _Decoded(self._read(self.info.frames)))
            return decoded.blocks(first, last, self.info.channels)
        if first or self._sound.frames >= _UNKNOWN_LENGTH:
            run_up = min(first, self.info.rate // 2) if self._sound.format == "OGG" else 0  # to settle
            self._sound.seek(first - run_up)
            self._sound.read(run_up, "float32")
        return self._read(last - first)

    def _read(self, frames: int) -> Iterator[np.ndarray]:
        step = _BLOCK // self._sound.channels
        while frames and len(block := self._sound.read(min(frames, step), "float32", always_2d=True)):
            frames -= len(block)
            yield block


class _Decoded:
    """A recording decoded once, to 16 bits, in a nameless temporary file: an hour is too much for memory."""

    def __init__(self, blocks: Iterator[np.ndarray]) -> None:
        try:
            with tempfile.TemporaryFile() as file:
                for block in blocks:
                    file.write(np.rint(block * 32768).clip(-32768, 32767).astype("<i2").tobytes())
                self._descriptor = os.dup(file.fileno())
        except OSError as error:
            raise AsrtieError(
                f"Cannot decode an MP3 file into {tempfile.gettempdir()}: {error.strerror}. "
                "Free some space there, or set TMPDIR."
            ) from error
        weakref.finalize(self, os.close, self._descriptor)

    def blocks(self, first: int, last: int, channels: int) -> Iterator[np.ndarray]:
        for start in range(first, last, _BLOCK // channels):
            frames = min(_BLOCK // channels, last - start)
            yield _from_16_bits(
                os.pread(self._descriptor, 2 * channels * frames, 2 * channels * start), channels
            )


def _from_16_bits(data: bytes, channels: int) -> np.ndarray:
    return np.multiply(np.frombuffer(data, "<i2").reshape(-1, channels), 1 / 32768, dtype=np.float32)


@cache
def _decoder() -> Any:
    import soundfile  # slow to load, and 16-bit WAV does without it

    class Decoder(soundfile.SoundFile):
        def seekable(self) -> bool:
            # Else soundfile seeks after every read, which fails in a FLAC file of no stated length
            # and restarts an MP3 decoder. Seeking on request still works.
            return False

    return Decoder
