"""The streams of a FLAC file. Each frame carries its number, so the last one tells the true length."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

import numpy as np

from asrtie._formats.audio.base import AudioInfo, check_form, misstated
from asrtie._formats.audio.stream import MAX_STREAMS, Bytes, Stream, check_count

_MAX_BLOCKS = 1000  # of metadata
_TAIL = 1 << 22  # bytes; two frames are shorter
_START = re.compile(rb"fLaC[\0\x80]\0\0\x22")
_PAIRS = np.frombuffer(b"fLLa", "<u2")  # one of them lies at an even place
_LENGTH_BITS = (1 << 36) - 1
_SIZES = (0, 192, 576, 1152, 2304, 4608, 0, 0, *(256 << n for n in range(8)))


def flac_streams(data: Bytes, start: int) -> list[Stream]:
    starts = [start, *islice(_later_starts(data, start), MAX_STREAMS)]
    check_count(len(starts))
    return [_stream(data, *span) for span in pairwise([*starts, len(data)])]


def _later_starts(data: Bytes, start: int) -> Iterator[int]:
    """Every file is searched, so it goes by pairs of bytes, which is several times as fast as `find`."""
    for offset in range(start + 42, len(data) - 1, _TAIL):
        for place in _pair_places(data, offset):
            if found := _START.search(data, offset + 2 * place - 1, offset + 2 * place + 8):
                yield found.start()


def _pair_places(data: Bytes, offset: int) -> list[int]:
    """Its view of the data ends with it, as a mapped file cannot be closed while one lasts."""
    pairs = np.frombuffer(data, "<u2", min(len(data) - offset, _TAIL) // 2, offset)
    return ((pairs == _PAIRS[0]) | (pairs == _PAIRS[1])).nonzero()[0].tolist()


def _stream(data: Bytes, start: int, end: int) -> Stream:
    header = data[start : start + 26]
    form = int.from_bytes(header[18:], "big")
    stated, rate = form & _LENGTH_BITS, form >> 44
    first, last = _extent(data, start, end, stated)  # a piece cut from a longer file keeps its numbers
    if not 0 < (frames := last - first) <= _LENGTH_BITS:
        return Stream(start, end)
    if frames == stated:
        return Stream(start, end, seekable=not first, info=AudioInfo(rate, (form >> 41 & 7) + 1, frames))
    check_form(rate, 1)
    header = header[:18] + (form - stated + frames).to_bytes(8, "big")
    return Stream(start + len(header), end, header, misstated(stated, frames, rate), seekable=not first)


def _extent(data: Bytes, start: int, end: int, stated: int) -> tuple[int, int]:
    """The first frame's start and the last one's end, in samples; zeros, if they cannot be found."""
    step = int.from_bytes(data[start + 10 : start + 12], "big")
    position = start + 4
    for _ in range(_MAX_BLOCKS):
        block = data[position : position + 4]
        position += 4 + int.from_bytes(block[1:], "big")
        if not block or block[0] & 0x80:
            break
    sync = data[position : position + 2]
    if sync not in (b"\xff\xf8", b"\xff\xf9") or not (first := _span(data[position : position + 16], step)):
        return 0, 0
    later: dict[int, int] = {}  # the spans of frames seen so far; chance bytes may look like one
    place = end
    while (place := data.rfind(sync, max(position, end - _TAIL), place)) >= 0:
        if span := _span(data[place : place + 16], step):
            if span[1] in later:
                return first[0], later[span[1]]
            if span[1] - first[0] == stated or place == position:
                return first[0], span[1]
            later[span[0]] = span[1]
    return 0, 0


def _span(header: bytes, step: int) -> tuple[int, int] | None:
    """A frame's first sample and the one after its last; None if this is no frame's header."""
    with suppress(IndexError):
        ones = 8 - (header[4] ^ 0xFF).bit_length()  # its number is coded as UTF-8 codes a character
        number, place = header[4] & 0x7F >> ones, 4 + max(ones, 1)
        for byte in header[5:place]:
            number = number << 6 | byte & 0x3F
        size = _SIZES[code := header[2] >> 4]
        if code in (6, 7):
            size = int.from_bytes(header[place : place + code - 5], "big") + 1
            place += code - 5
        place += {12: 1, 13: 2, 14: 2}.get(header[2] & 15, 0)  # a sample rate
        if size and _checksum(header[:place]) == header[place]:
            first = number if header[1] & 1 else number * step
            return first, first + size
    return None


def _checksum(data: bytes) -> int:
    value = 0
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value << 1 ^ (0x107 if value & 0x80 else 0)
    return value
