"""Drafts: recognised text that nobody has corrected yet, and that training must not take for the truth.

Beside each recognised sentence stands a *mark*, such as `unchecked #1c291ca3`, which holds a checksum of
its text. Marks are plain labels on a tier, so they last through renaming, saving and converting a file.
A sentence stops being a draft when its text changes or its mark is deleted, but not when it is only moved,
or joined to other drafts.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate
from pathlib import Path
from unicodedata import normalize
from zlib import crc32

from asrtie._formats.annotation import Interval, Tier

UNCHECKED = "unchecked"
_MARK = re.compile(rf"{UNCHECKED} #([0-9a-f]{{8}})")


def mark(text: str) -> str:
    return f"{UNCHECKED} #{crc32(_plain(text)):08x}"


def marks_file(path: Path) -> Path:
    """Where the marks of a file stand if it has no place for them, as SubRip has none."""
    return path.with_suffix(f".{UNCHECKED}")


class Drafts:
    """The marks of one file. `sentence in drafts` tells whether an interval is a draft."""

    def __init__(self, tiers: Iterable[Tier]) -> None:
        self._marks = sorted(
            (start, end, int(checksum, 16))
            for tier in tiers
            for start, end, text in tier.intervals
            for checksum in _MARK.findall(text)
        )
        self._starts = [start for start, _, _ in self._marks]
        self._reached = list(accumulate((end for _, end, _ in self._marks), max))

    def __contains__(self, sentence: Interval) -> bool:
        near = self._marks[
            bisect_right(self._reached, sentence.start) : bisect_left(self._starts, sentence.end)
        ]
        checksums = {checksum for _, end, checksum in near if end > sentence.start}
        text = _plain(sentence.text) if checksums else b""
        if not text or crc32(text) in checksums:
            return bool(text)
        checksum = None  # of the bytes since the last whole draft, if there are any
        for byte in text:
            if checksum is not None or byte != ord(" "):
                checksum = crc32(bytes([byte]), checksum or 0)
                checksum = None if checksum in checksums else checksum
        return checksum is None


def _plain(text: str) -> bytes:
    """Without what an editor may change unasked."""
    return " ".join(normalize("NFC", text).split()).encode(errors="replace")
