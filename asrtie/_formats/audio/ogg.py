"""The streams of an Ogg file: one for each recording that is chained in it.

A page is "OggS", a version, flags, the position in time (8 bytes), a serial number, the page's number, a
checksum, a count, that many lengths, and the packets.
"""

from itertools import pairwise

from asrtie._errors import Unusable
from asrtie._formats.audio.stream import Bytes, Stream, check_count

_PAGE = b"OggS\0"
_FIRST_PAGE = _PAGE + b"\2" + bytes(8)
_LONGEST_PAGE = 1 << 16


def ogg_streams(data: Bytes, start: int) -> list[Stream]:
    starts, position = [start], start
    while (following := data.find(_FIRST_PAGE, position + 1)) > 0:
        if following != _page_end(data, position):  # else it is another track of the same recording
            starts.append(following)
            check_count(len(starts))
        position = following
    streams = [Stream(*span) for span in pairwise([*starts, len(data)])]
    for first, end, *_ in streams:  # libsndfile would read what is there, and say nothing
        last = data.rfind(_PAGE, max(first, end - _LONGEST_PAGE), end)
        if last < 0 or _page_end(data, last) > end:
            raise Unusable("the file is cut off")
    return streams


def _page_end(data: Bytes, start: int) -> int:
    count = sum(data[start + 26 : start + 27])
    return start + 27 + count + sum(data[start + 27 : start + 27 + count])
