"""One stream that libsndfile decodes: FLAC, Ogg Vorbis and Opus, MP3, AIFF, SPHERE and others."""

import re
from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any

import numpy as np

from asrtie._errors import Unusable
from asrtie._formats.audio.base import BLOCK, MOMENT, STREAMING, AudioInfo, NeedsConversion, shortfall
from asrtie._formats.audio.decoded import Decoded
from asrtie._formats.recent import recent

_UNKNOWN_LENGTH = 1 << 62
# libsndfile reads what there is of a file that ends early, and only logs the two sizes.
_TOO_SHORT = re.compile(r"(?:data|SSND|Data Size|riff) *: (\d+) \(should be (\d+)\)")


@cache
def decoder() -> Any:
    import soundfile  # slow to load, and 16-bit WAV does without it

    class Decoder(soundfile.SoundFile):
        def seekable(self) -> bool:
            # Else soundfile seeks after every read, which fails in a FLAC file of no stated length
            # and restarts an MP3 decoder. Seeking on request still works.
            return False

    return Decoder


def promised_frames(head: bytes) -> int:
    """The length that a SPHERE header states, which libsndfile does not check; else 0."""
    if not head.startswith(b"NIST_1A"):
        return 0
    if b"embedded-shorten" in head:
        raise NeedsConversion(
            "this SPHERE file is compressed with Shorten, which cannot be read. "
            "Convert it with `sph2pipe -f wav IN OUT.wav` or `ffmpeg -i IN OUT.wav`."
        )
    count = re.search(rb"sample_count -i (\d{1,18})", head)
    return int(count[1]) if count else 0


class Coded:
    def __init__(self, sound: Any, identity: Hashable, promised: int) -> None:
        self._sound, self._identity = sound, identity
        frames, rate = sound.frames, sound.samplerate
        if frames >= _UNKNOWN_LENGTH:
            frames = recent(("length", identity), lambda: sum(map(len, self._read(sound.frames))))
        elif sound.format not in ("FLAC", "OGG", "MP3") and (sizes := _TOO_SHORT.search(sound.extra_info)):
            stated, held = map(int, sizes.groups())
            promised = frames * stated // max(held, 1) if stated < STREAMING else 0
        self.info = AudioInfo(rate, sound.channels, frames, shortfall(promised - frames, rate))

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        missing, rate = last - first, self.info.rate
        for block in self._from(first, last):
            missing -= len(block)
            yield block
        if missing > (MOMENT * rate if self._sound.format == "MP3" else 0):  # its decoder drops some
            raise Unusable(f"the file is cut off: {missing / rate:.2f} s of audio are missing")

    def _from(self, first: int, last: int) -> Iterator[np.ndarray]:
        if first and self._sound.format == "MP3":  # seeking scans from the start, and prints errors
            whole = ((self.info.rate, block) for block in self._read(self.info.frames))
            return recent(("samples", self._identity), lambda: Decoded(whole)).blocks(first, last)
        if first or self._sound.frames >= _UNKNOWN_LENGTH:
            run_up = min(first, self.info.rate // 2) if self._sound.format == "OGG" else 0  # to settle
            self._sound.seek(first - run_up)
            self._sound.read(run_up, "float32")
        return self._read(last - first)

    def _read(self, frames: int) -> Iterator[np.ndarray]:
        step = BLOCK // self._sound.channels
        while frames and len(block := self._sound.read(min(frames, step), "float32", always_2d=True)):
            frames -= len(block)
            yield block
