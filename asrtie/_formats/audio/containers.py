"""The streams of formats whose header gives a size: AIFF, AU, CAF, SPHERE, MP4 and their like."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise

from asrtie._errors import Unusable
from asrtie._formats.audio.stream import MAX_STREAMS, Bytes, Stream, check_count

_SIGNATURES = [
    re.compile(signature, re.DOTALL)
    for signature in (
        rb"FORM....AIF[FC]",
        rb"\.snd\0\0\0.....\0\0\0",
        rb"caff\0\x01\0\0desc",
        rb"NIST_1A\n   1",
        rb"RF64....WAVE",
        rb"riff\.\x91\xcf\x11",
        rb"0&\xb2u\x8ef\xcf\x11",
        rb"#!AMR(-WB)?\n",
    )
]
_NEXT_CHUNK = re.compile(rb"\0?([ -~]{4}\0|ID3|TAG)")
_CAF_SAMPLES = re.compile(rb"data\0\0\0(.....)", re.DOTALL)
_CAF_HEADER = 8192  # bytes; also a moment of audio
_UNKNOWN = b"\xff\xff\xff\xff"


def container_streams(data: Bytes, start: int) -> list[Stream]:
    starts: Iterator[int] = iter([start])
    if data[start + 4 : start + 8] == b"ftyp":
        starts = _movie_starts(data, start)
    elif signature := next((s for s in _SIGNATURES if s.match(data, start)), None):
        starts = (match.start() for match in signature.finditer(data, start))
    found = list(islice(starts, MAX_STREAMS + 1))
    check_count(len(found))
    return [_to_the_end(data, *span) for span in pairwise([*found, len(data)])]


def _movie_starts(data: Bytes, position: int) -> Iterator[int]:
    """MP4 is a row of boxes, each with its size. Each recording starts with the box ftyp."""
    while box := data[position : position + 16]:
        if box[4:8] == b"ftyp":
            yield position
        size = int.from_bytes(box[8:] if box[:4] == b"\0\0\0\1" else box[:4], "big")
        if size < 8:
            return
        position += size


def _to_the_end(data: Bytes, start: int, end: int) -> Stream:
    """Mends an AIFF or AU header that states fewer samples than follow it."""
    head = data[start : min(start + 1024, end)]
    if head.startswith(b"caff") and (chunk := _CAF_SAMPLES.search(data, start, start + _CAF_HEADER)):
        if chunk.end() + int.from_bytes(chunk[1], "big") > end + _CAF_HEADER:
            raise Unusable("the file is cut off")  # libsndfile would read what is there, and say nothing
        return Stream(start, end)
    if head.startswith(b".snd"):
        stated_end = start + int.from_bytes(head[4:8], "big") + int.from_bytes(head[8:12], "big")
        header = head[:8] + _UNKNOWN
    elif head.startswith(b"FORM") and (place := head.find(b"SSND") + 8) > 8 and end - start < 1 << 32:
        stated_end = start + place + int.from_bytes(head[place - 4 : place], "big")
        sizes = [max(end - start - before, 0).to_bytes(4, "big") for before in (8, place)]
        header = head[:4] + sizes[0] + head[8 : place - 4] + sizes[1]
    else:
        return Stream(start, end)
    if end - stated_end < 8 or _NEXT_CHUNK.match(data, stated_end):
        return Stream(start, end)
    return Stream(start + len(header), end, header)
