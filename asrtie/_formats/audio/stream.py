"""A stream: one whole recording inside a file, as a decoder should see it.

A decoder believes the length in a header, and stops at the end of the first recording. So a file that
was joined from several, or whose header is wrong, is shown to it as streams with mended headers.
"""

import io
import mmap
from typing import Any, BinaryIO, NamedTuple

from asrtie._errors import Unusable
from asrtie._formats.audio.base import AudioInfo

MAX_STREAMS = 10_000

Bytes = bytes | mmap.mmap


class Stream(NamedTuple):
    start: int
    end: int
    header: bytes = b""  # goes before the file's bytes from start to end
    note: str = ""
    seekable: bool = True
    info: AudioInfo | None = None  # if the search has shown it

    @property
    def size(self) -> int:
        return len(self.header) + self.end - self.start


def check_count(count: int) -> None:
    if count > MAX_STREAMS:
        raise Unusable(f"the file is damaged, or joined from more than {MAX_STREAMS} recordings")


def after_tags(data: Bytes, position: int) -> int:
    """Where the ID3 tags that start here end. Their lengths have seven bits to a byte."""
    while len(tag := data[position : position + 10]) == 10 and tag.startswith(b"ID3"):
        position += (20 if tag[5] & 0x10 else 10) + sum((tag[9 - n] & 0x7F) << 7 * n for n in range(4))
    return position


class _Raw(io.RawIOBase):
    def __init__(self, file: BinaryIO, stream: Stream, owned: bool) -> None:
        self._file, self._stream, self._owned, self._position = file, stream, owned, 0

    def close(self) -> None:
        if self._owned:
            self._file.close()
        super().close()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = min(max((0, self._position, self._stream.size)[whence] + offset, 0), 1 << 62)
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, end, header, *_ = self._stream
        if not (data := header[self._position : self._position + len(buffer)]):
            if (place := start + self._position - len(header)) >= end:
                return 0
            self._file.seek(place)
            data = self._file.read(min(len(buffer), end - place))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def as_file(file: BinaryIO, stream: Stream, owned: bool = False) -> BinaryIO:
    """The stream as a file with no name. Closing it closes an `owned` file."""
    return io.BufferedReader(_Raw(file, stream, owned))
