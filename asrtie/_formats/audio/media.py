"""The sound of what phones, cameras and browsers record, through FFmpeg's libraries (the package av).

Some formats that FFmpeg knows are lists of other files or addresses, which it would open. So it gets an
open file with no name, may take it only for one of `_FORMATS`, and is allowed no protocol to open more.
"""

import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from asrtie._errors import Unusable, how_to_install
from asrtie._formats.audio.base import MOMENT, NeedsConversion, check_form, misstated, shortfall
from asrtie._formats.audio.decoded import Decoded, Rated

MAX_GAPS = 600  # seconds of silence that may be put where a file's clock skips
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dss,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,ogg,w64,wav,wv"
)
_CONFINED = {"format_whitelist": _FORMATS, "protocol_whitelist": "none"}
# How containers start whose sound libsndfile cannot reach: MP4, Matroska, ASF, AVI, AMR, MPEG and others.
CONTAINER = re.compile(
    rb"....(ftyp|moov|mdat|wide|free)|\x1aE\xdf\xa3|0&\xb2u|RIFF....AVI |#!AMR|FLV\x01|\0\0\x01\xba"
    rb"|\xff[\xf0\xf1\xf8\xf9]|\x0bw|wvpk|MAC |.dss|\x06\x0e\+4|(....)?G.{187}(....)?G",
    re.DOTALL,
)
_SEGMENT = re.compile(rb"\x1aE\xdf\xa3.{,64}?\x18S\x80g(.{8})", re.DOTALL)  # Matroska's body, and its size


def decode_media(file: BinaryIO, size: int) -> Decoded:
    """The first sound track, on the clock of the whole file, which is that of its subtitles."""
    try:
        import av
    except ImportError as error:
        raise NeedsConversion(f"this format needs the extra `media`. {how_to_install('media')}") from error
    file.seek(0)
    if _is_cut_matroska(file.read(128), size):
        raise Unusable("the file is cut off")
    file.seek(0)
    try:
        with av.open(file, "r", container_options=_CONFINED, metadata_errors="replace") as container:
            if not (tracks := container.streams.audio):
                raise Unusable("it has no sound track")
            packets: list[int] = [0]
            decoded = Decoded(_blocks(container, tracks[0], packets))
            notes = [_length_note(container, tracks[0], packets[0], decoded)]
            notes += [f"only the first of its {len(tracks)} sound tracks is read"] * (len(tracks) > 1)
    except (av.FFmpegError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise Unusable(f"not audio in a known format, or cut off or damaged ({cause})") from error
    decoded.info = decoded.info._replace(note="; ".join(filter(None, notes)))
    return decoded


def _is_cut_matroska(head: bytes, size: int) -> bool:
    if not (segment := _SEGMENT.match(head)) or not segment[1][0]:
        return False
    width = 9 - segment[1][0].bit_length()
    unknown = (1 << 7 * width) - 1  # as browsers write it
    return size < int.from_bytes(segment[1][:width], "big") & unknown < unknown


def _blocks(container: Any, track: Any, packets: list[int]) -> Iterator[Rated]:
    """Where the sound starts late or its clock skips, silence keeps later times right."""
    clock, filled = (container.start_time or 0) / 1e6, 0.0
    allowed = 0.02  # before the first sound; later, clocks that are rounded wander further
    for packet in container.demux(track):
        packets[0] += packet.size > 0
        for frame in packet.decode():
            rate, block = frame.sample_rate, _samples(frame)
            if frame.time is not None and abs(gap := frame.time - clock) > allowed:
                if 0 < gap < MAX_GAPS - filled:
                    filled += gap
                    whole, rest = divmod(round(gap * rate), len(block) or 1)
                    yield from [(rate, np.zeros_like(block))] * whole + [(rate, np.zeros_like(block[:rest]))]
                clock = frame.time
            clock, allowed = clock + len(block) / rate, MOMENT / 2
            yield rate, block


def _samples(frame: Any) -> np.ndarray:
    channels = frame.layout.nb_channels
    check_form(frame.sample_rate, channels)
    values = frame.to_ndarray()
    block = (values.T if frame.format.is_planar else values.reshape(-1, channels)).astype(
        np.float32, order="C"
    )
    if values.dtype.kind != "f":
        block /= 2.0 ** (8 * values.itemsize - 1)
    return block - 1 if values.dtype.kind == "u" else block


def _length_note(container: Any, track: Any, packets: int, decoded: Decoded) -> str:
    """MP4 lists its packets, so it tells whether it is cut off. Other formats' lengths may be guesses."""
    rate, _, frames, _ = decoded.info
    if not track.duration or not container.format.name.startswith("mov"):
        return ""
    end = ((track.start_time or 0) + track.duration) * track.time_base - (container.start_time or 0) / 1e6
    stated = round(end * rate)
    return shortfall(stated - frames, rate) if packets < track.frames else misstated(stated, frames, rate)
