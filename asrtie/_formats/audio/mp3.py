"""The streams of an MP3 file, found by walking its frames.

MP3 has no header of its own. An encoder may put a count of frames in a first, silent frame (marked Xing or
Info). Without one, a decoder guesses the length from the first bit rate, and stops there.
"""

import re
import struct
from functools import lru_cache
from typing import NamedTuple

from asrtie._formats.audio.base import misstated, shortfall
from asrtie._formats.audio.stream import Bytes, Stream, after_tags, check_count

_SYNC = re.compile(rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]")  # of layer III, in the three versions of MPEG
_KILOBITS = {
    1152: (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 0),
    576: (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 0),
}
_FIRST_WITHIN = 8192  # bytes
_HAS_FRAMES, _HAS_BYTES = 1, 2


class _Frame(NamedTuple):
    size: int
    rate: int
    samples: int
    mono: bool

    @property
    def mark(self) -> int:
        """Where a count would be marked: after the header and the side information."""
        return 4 + ((17 if self.mono else 32) if self.samples == 1152 else (9 if self.mono else 17))


@lru_cache(1024)
def _frame(header: bytes) -> _Frame | None:
    if len(header) < 4 or not _SYNC.match(header):
        return None
    version = header[1] >> 3 & 3
    samples = 1152 if version == 3 else 576
    rate = (44100, 48000, 32000, 0)[header[2] >> 2 & 3] >> {3: 0, 2: 1, 0: 2}[version]
    if not rate or not (kilobits := _KILOBITS[samples][header[2] >> 4]):
        return None
    return _Frame(samples * 125 * kilobits // rate + (header[2] >> 1 & 1), rate, samples, header[3] >> 6 == 3)


def mp3_streams(data: Bytes, start: int) -> list[Stream]:
    """None, if no frames start at or soon after `start`."""
    streams: list[Stream] = []
    reach = start + _FIRST_WITHIN
    while found := _next_run(data, after_tags(data, start), reach):
        streams.append(_stream(data, *found))
        check_count(len(streams))
        start, reach = streams[-1].end, len(data)
    return streams


def _next_run(data: Bytes, start: int, reach: int) -> tuple[int, _Frame] | None:
    """The first place where three frames follow each other, as chance bytes may look like one."""
    for sync in _SYNC.finditer(data, start, reach):
        position, frames = sync.start(), list[_Frame]()
        while len(frames) < 3 and (frame := _frame(data[position : position + 4])):
            frames.append(frame)
            position += frame.size
        if len(frames) == 3:
            return sync.start(), frames[0]
    return None


def _is_marked(data: Bytes, place: int) -> bool:
    return data[place : place + 4] in (b"Xing", b"Info")


def _stream(data: Bytes, start: int, first: _Frame) -> Stream:
    """The frames from `start` to a gap, a change of form, or the count of another recording."""
    mark, size = first.mark, len(data)
    end, count = min(start + first.size, size), 0
    while (
        (frame := _frame(data[end : end + 4]))
        and frame[1:] == first[1:]
        and end + frame.size <= size
        and not _is_marked(data, end + mark)
    ):
        end += frame.size
        count += 1
    header = data[start : start + first.size]
    if not (_is_marked(header, mark) and len(header) >= mark + 16 and header[mark + 7] & _HAS_FRAMES):
        # A frame of the same form, with no checksum or padding, at a bit rate that leaves room.
        header = bytes([0xFF, header[1] | 1, 0x90 | header[2] & 0x0C, header[3]])
        frame = _frame(header)
        assert frame
        counts = b"Xing" + struct.pack(">II", _HAS_FRAMES, count + 1)
        return Stream(start, end, (header.ljust(mark, b"\0") + counts).ljust(frame.size, b"\0"))
    stated = int.from_bytes(header[mark + 8 : mark + 12], "big")
    if stated == count:
        return Stream(start, end)
    if (size - end < 4 and size > end) or (frame and end + frame.size > size):  # it ends inside a frame
        note = shortfall((stated - count) * first.samples, first.rate)
    else:
        note = misstated(stated * first.samples, count * first.samples, first.rate)
    counts = struct.pack(">II", count, min(end - start, 0xFFFFFFFF))[
        : 8 if header[mark + 7] & _HAS_BYTES else 4
    ]
    return Stream(
        start + first.size, end, header[: mark + 8] + counts + header[mark + 8 + len(counts) :], note
    )
