"""The layout of an uncompressed WAV file: where its samples lie, and how they are coded.

Programs that stream audio cannot go back to write its length, and others write it wrongly, so the
stated length is checked against the size of the file. Knowing the layout also lets a span of 16-bit
audio be read with one system call.
"""

import struct
from typing import BinaryIO, NamedTuple

from asrtie._errors import Unusable

MAX_CHUNKS = 1000
STREAMING = 0x7F000000  # writers that do not know the length state this or more
_EXTENSIBLE = 0xFFFE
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


def wav_layout(file: BinaryIO, head: bytes, size: int) -> WavLayout | None:
    """The layout of a file of `size` bytes that starts with `head`; None if it is not plain WAV."""
    if head[:4] != b"RIFF" or head[8:12] != b"WAVE":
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
    offset, frame_bytes = position + 8, channels * bits // 8
    if length > size - offset:
        whole = int.from_bytes(head[4:8], "little") <= size
        if not whole and length < STREAMING:
            raise Unusable(f"the file is cut off: it holds {size - offset} of {length} bytes of audio")
        length = size - offset
    elif length < size - offset and not _ends_samples(file, offset + length, size):
        length = size - offset
    return WavLayout(rate, channels, length // frame_bytes, _SUBTYPES[tag, bits], offset, frame_bytes)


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
