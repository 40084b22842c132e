"""Audio files, read to their true end, whatever their headers claim and however they were joined.

The contents decide the format, not the name. Samples come in blocks, so that memory follows what a file
holds rather than what its header claims. A fault raises `Unusable` with the cause alone; the caller knows
the file's name.
"""

import io
import mmap
import os
import re
import stat
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from importlib.util import find_spec
from typing import BinaryIO

import numpy as np

from asrtie._errors import Unusable
from asrtie._formats.audio.base import MAX_RATE, MIN_RATE, AudioInfo, NeedsConversion, OpenAudio, check_form
from asrtie._formats.audio.containers import container_streams
from asrtie._formats.audio.decoded import Decoded, Rated
from asrtie._formats.audio.flac import flac_streams
from asrtie._formats.audio.media import CONTAINER, decode_media
from asrtie._formats.audio.mp3 import mp3_streams
from asrtie._formats.audio.ogg import ogg_streams
from asrtie._formats.audio.sndfile import Coded, decoder, promised_frames
from asrtie._formats.audio.stream import Bytes, Stream, after_tags, as_file
from asrtie._formats.audio.wav import Wav, riff_end, wav_layout, wav_streams
from asrtie._formats.paths import WINDOWS
from asrtie._formats.recent import recent

__all__ = [
    "MAX_RATE",
    "MIN_RATE",
    "SUFFIXES",
    "AudioInfo",
    "NeedsConversion",
    "OpenAudio",
    "in_archive",
    "open_audio",
    "starts_as_audio",
]

# Those that lose least come first.
SUFFIXES = (
    *".wav .flac .sph .aiff .aif .au .ogg .oga .opus .mp3".split(),
    *".wave .bwf .w64 .rf64 .aifc .nist .caf .wv .ape".split(),
    *".m4a .m4b .aac .mp2 .mka .weba .wma .ac3 .spx .amr .awb .3ga .dss".split(),
    *".mp4 .m4v .mov .mkv .webm .avi .wmv .asf .3gp .3gpp .3g2 .mpg .mpeg .mts .m2ts .mxf .flv .ogv".split(),
)
_SOUND = re.compile(rb"(RIF[FX]|RF64)....WAVE|riff|FORM....AIF|NIST_1A|\.snd|caff|fLaC|OggS", re.DOTALL)
_IN_ARCHIVE = re.compile(r"(.+):(\d{1,18})", re.ASCII | re.DOTALL)
_MAPPED = 1 << 22  # bytes; a longer file is searched where it lies
_HEAD = 1024


def starts_as_audio(head: bytes) -> bool:
    """Whether a file that starts so surely holds sound."""
    return bool(_SOUND.match(head)) or head.startswith((b"ID3\2\0", b"ID3\3\0", b"ID3\4\0"))


def in_archive(path: str) -> tuple[str, int | None]:
    """The file and the offset in it that Kaldi's `file.ark:offset` means. Other paths have no offset."""
    if path[-1:].isdigit() and (match := _IN_ARCHIVE.fullmatch(path)) and not os.path.lexists(path):
        return match[1], int(match[2])
    return path, None


@contextmanager
def open_audio(source: str | bytes) -> Iterator[OpenAudio]:
    """Opens a file by its path, or its contents."""
    try:
        file, size, identity, path = _open(source)
        with file:
            head = file.read(_HEAD)
            if 0 < size <= riff_end(head) and (layout := wav_layout(file, head, size)):
                yield _checked(Wav(file, layout))
            else:
                with ExitStack() as stack:
                    yield _checked(_searched(file, head, size, identity, stack, path))
    except OSError as error:
        raise Unusable(f"cannot be read: {error.strerror}") from error
    except RuntimeError as error:  # how soundfile reports libsndfile's faults
        cause = getattr(error, "error_string", str(error)).removeprefix("Error : ").rstrip(".")
        raise Unusable(f"not audio in a known format, or cut off or damaged ({cause})") from error


def _open(source: str | bytes) -> tuple[BinaryIO, int, Hashable, str]:
    """The file, its size, a key that changes when it does, and its path if it has one to itself."""
    if isinstance(source, bytes):
        return io.BytesIO(source), len(source), source, ""
    path, offset = in_archive(source)
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):  # opening a named pipe would wait for ever
        raise Unusable("not a regular file")
    identity = source, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    if offset is None:
        return open(path, "rb", buffering=0), status.st_size, identity, path
    with open(path, "rb") as archive:
        archive.seek(min(offset, status.st_size))
        if not (length := riff_end(archive.read(12))):
            raise Unusable(f"no WAV data starts at byte {offset} of the archive")
    stream = Stream(offset, min(offset + length, status.st_size))
    return as_file(open(path, "rb", buffering=0), stream, owned=True), stream.size, identity, ""


def _checked(audio: OpenAudio) -> OpenAudio:
    if audio.info.frames <= 0:
        raise Unusable("the file holds no samples")
    check_form(audio.info.rate, audio.info.channels)
    return audio


def _searched(
    file: BinaryIO, head: bytes, size: int, identity: Hashable, stack: ExitStack, path: str
) -> OpenAudio:
    """Any file but one plain WAV is first searched for its streams."""
    if not head:
        raise Unusable("the file is empty")
    streams = _found(_Keyed(identity, file, size)) if path else _streams(_all_of(file))
    if len(streams) > 1 or (streams and not streams[0].seekable):
        return recent(("samples", identity), lambda: _joined(file, streams, identity))
    stream = streams[0] if streams else Stream(0, size)
    if stream[:3] != (0, size, b""):
        return _one(file, stream, identity, stack)
    opened = partial(_whole, file, head, size, identity, stack, path)
    return _Unopened(stream.info, opened) if stream.info else opened()


def _all_of(file: BinaryIO) -> bytes:
    file.seek(0)
    return file.read()


@dataclass
class _Unopened:
    """Audio whose length the search has found, which spares a decoder until samples are wanted."""

    info: AudioInfo
    opened: Callable[[], OpenAudio]

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        return self.opened().blocks(first, last)


@dataclass(frozen=True)
class _Keyed:
    """An open file that a cache knows by its identity alone."""

    identity: Hashable
    file: BinaryIO = field(compare=False)
    size: int


@lru_cache(1 << 14)
def _found(keyed: _Keyed) -> list[Stream]:
    if keyed.size <= _MAPPED:
        return _streams(_all_of(keyed.file))
    with mmap.mmap(keyed.file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return _streams(data)


def _streams(data: Bytes) -> list[Stream]:
    """None, if the file should be taken as it is."""
    start = after_tags(data, 0)
    head = data[start : start + _HEAD]
    if head.startswith(b"fLaC"):
        return flac_streams(data, start)
    if head.startswith(b"OggS"):
        return ogg_streams(data, start)
    if riff_end(head):
        return wav_streams(data, start)
    if _SOUND.match(head) or CONTAINER.match(head):
        return container_streams(data, start)
    return mp3_streams(data, start)


def _one(file: BinaryIO, stream: Stream, identity: Hashable, stack: ExitStack) -> OpenAudio:
    part = as_file(file, stream)
    head = part.read(_HEAD)
    audio = _whole(part, head, stream.size, (identity, stream.start), stack)
    audio.info = audio.info._replace(note=stream.note or audio.info.note)
    return audio


def _whole(
    file: BinaryIO, head: bytes, size: int, identity: Hashable, stack: ExitStack, path: str = ""
) -> OpenAudio:
    """A file that is one stream. libsndfile has the first try, and reads faster by the path."""
    if layout := wav_layout(file, head, size):
        return Wav(file, layout)
    if not CONTAINER.match(head):
        promised = promised_frames(head)
        file.seek(0)
        try:
            name = path if WINDOWS else os.fsencode(path)  # only so does every name get through
            sound = stack.enter_context(decoder()(name or file))
            if sound.frames or not find_spec("av"):
                return Coded(sound, identity, promised)
        except RuntimeError:
            if not find_spec("av") and not head.startswith((b"caff", b"OggS")):  # these hold many codings
                raise
    return recent(("samples", identity), lambda: decode_media(file, size))


def _joined(file: BinaryIO, streams: list[Stream], identity: Hashable) -> Decoded:
    def blocks() -> Iterator[Rated]:
        for stream in streams:
            with ExitStack() as stack:
                audio = _one(file, stream, identity, stack)
                yield from ((audio.info.rate, block) for block in audio.blocks(0, audio.info.frames))

    decoded = Decoded(blocks(), exact=True)
    note = f"it is joined from {len(streams)} parts, which are all read" if streams[1:] else streams[0].note
    decoded.info = decoded.info._replace(note=note)
    return decoded
