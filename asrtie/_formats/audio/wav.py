"""Uncompressed WAV files: where their samples lie, and how they are coded.

Programs that stream audio cannot go back to write its length, and others write it wrongly, so the
stated length is checked against the size of the file. Knowing the layout also lets a span of 16-bit
audio be read with one system call.
"""

import io
import re
import struct
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, NamedTuple

import numpy as np

from asrtie._errors import Unusable
from asrtie._formats.audio.base import BLOCK, STREAMING, AudioInfo, from_16_bits, shortfall
from asrtie._formats.audio.mp3 import mp3_streams
from asrtie._formats.audio.sndfile import decoder
from asrtie._formats.audio.stream import Bytes, Stream, check_count

MAX_CHUNKS = 1000
_EXTENSIBLE = 0xFFFE
_HOLDS_MP3 = re.compile(rb"fmt .\0\0\0U\0.*?data....", re.DOTALL)
_SUBTYPES = {  # (format tag, bits) -> libsndfile's name
    (1, 8): "PCM_U8",
    (1, 16): "PCM_16",
    (1, 24): "PCM_24",
    (1, 32): "PCM_32",
    (3, 32): "FLOAT",
    (3, 64): "DOUBLE",
    (6, 8): "ALAW",
    (7, 8): "ULAW",
}


class WavLayout(NamedTuple):
    rate: int
    channels: int
    frames: int
    subtype: str
    offset: int  # of the first sample, in bytes
    frame_bytes: int
    note: str


class Wav:
    def __init__(self, file: BinaryIO, layout: WavLayout) -> None:
        self._file, self._layout = file, layout
        self.info = AudioInfo(layout.rate, layout.channels, layout.frames, layout.note)

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        rate, channels, _, subtype, offset, frame_bytes, _ = self._layout
        self._file.seek(offset + first * frame_bytes)
        step = BLOCK // channels
        for start in range(first, last, step):
            wanted = min(step, last - start) * frame_bytes
            data = self._file.read(wanted)
            if len(data) < wanted:
                raise Unusable("the file shrank while it was read")
            if subtype == "PCM_16":
                yield from_16_bits(data, channels)
            else:
                with decoder()(io.BytesIO(data), "r", rate, channels, subtype, "LITTLE", "RAW") as sound:
                    yield sound.read(wanted // frame_bytes, "float32", always_2d=True)


def riff_end(head: bytes) -> int:
    """The size that a WAV file states for itself; 0 if this is not the start of one."""
    return 8 + int.from_bytes(head[4:8], "little") if head[:4] == b"RIFF" and head[8:12] == b"WAVE" else 0


def wav_streams(data: Bytes, start: int) -> list[Stream]:
    """The WAV files that follow each other from `start`, or the MP3 that one is wrapped around."""
    if wrapping := _HOLDS_MP3.search(data[start : start + 1024]):
        return mp3_streams(data, start + wrapping.end())
    starts = []
    while length := riff_end(data[start : start + 12]):
        starts.append(start)
        check_count(len(starts))
        start += length + (data[start + length : start + length + 1] == b"\0")
    return [Stream(*span) for span in pairwise([*starts, len(data)])]


def wav_layout(file: BinaryIO, head: bytes, size: int) -> WavLayout | None:
    """The layout of a file of `size` bytes that starts with `head`; None if it is not plain WAV."""
    if head[:4] not in (b"RIFF", b"RF64") or head[8:12] != b"WAVE":
        return None
    position, form = 12, b""
    for _ in range(MAX_CHUNKS):
        chunk = head[position : position + 48]
        if len(chunk) < 48:
            file.seek(position)
            chunk = file.read(48)
        if len(chunk) < 8:
            raise Unusable("the WAV file is cut off before its samples")
        length = int.from_bytes(chunk[4:8], "little")
        if chunk[:4] == b"data":
            break
        if chunk[:4] == b"fmt ":
            form = chunk[8 : 8 + length]
        position += 8 + length + length % 2
    else:
        raise Unusable(f"the WAV file has more than {MAX_CHUNKS} chunks")
    if len(form) < 16:
        return None
    tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", form)
    if tag == _EXTENSIBLE:
        tag = int.from_bytes(form[24:26], "little")
    if (tag, bits) not in _SUBTYPES or not channels:
        return None
    offset, frame_bytes, note = position + 8, channels * bits // 8, ""
    total, streaming = riff_end(head) - 8, length >= STREAMING
    if head[:4] == b"RF64" and head[12:16] == b"ds64":  # its sizes have 64 bits, and stand here
        (total, length), streaming = struct.unpack_from("<QQ", head, 20), False
    if length > size - offset:
        if total > size and not streaming:
            note = shortfall((length - size + offset) // frame_bytes, rate)
        length = size - offset
    elif length < size - offset and not _ends_samples(file, offset + length, size):
        length = size - offset
    return WavLayout(rate, channels, length // frame_bytes, _SUBTYPES[tag, bits], offset, frame_bytes, note)


def _ends_samples(file: BinaryIO, position: int, size: int) -> bool:
    """Whether padding, a tag or another chunk starts here, rather than more samples."""
    file.seek(position)
    following = file.read(9)
    if position % 2 and following[:1] == b"\0":
        following = following[1:]
    if len(following) < 8 or following[:3] in (b"ID3", b"TAG"):
        return True
    named = all(32 <= byte < 127 for byte in following[:4])
    return named and int.from_bytes(following[4:8], "little") <= size - position
