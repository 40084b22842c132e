"""ARPA files: back-off n-gram models as text.

A header counts the n-grams of each order. Then comes a section for each order, with a line an n-gram:
log10 of its probability, its words, and optionally log10 of its back-off weight.
"""

import codecs
import gzip
import re
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple, NoReturn

import numpy as np

from asrtie._core.arpa import Scanner
from asrtie._errors import AsrtieError
from asrtie._formats.atomic import replacing
from asrtie._formats.text import decode, read_bytes

MAX_ORDER = 32
START, END = "<s>", "</s>"

_LINES_AT_ONCE = 1 << 16
_DATA = re.compile(rb"^[ \t]*\\data\\[ \t]*$", re.MULTILINE | re.IGNORECASE)
_COUNT = re.compile(rb"ngram[ \t]+(\d{1,9})[ \t]*=[ \t]*(\d{1,18})\b", re.IGNORECASE)
_CLOSING = re.compile(rb"\\end\\", re.IGNORECASE)
_SPACE = re.compile(rb"\s*")
_FAULTS = {
    "fields": "expected a log probability, {order} word(s) and at most a back-off weight",
    "number": "{field!r} stands where a number such as -1.25 should",
    "probability": "the log probability {field} is above 0",
    "word": "{field!r} is not among the 1-grams; or the line has too few words",
    "surplus": "there are more {order}-grams than the {count} that the header counts",
}


class Section(NamedTuple):
    """The n-grams of one order, with logarithms to base 10."""

    grams: np.ndarray  # int32 (n-grams, order): word numbers
    logp: np.ndarray
    backoff: np.ndarray


def read_sections(path: Path) -> tuple[list[str], list[Section]]:
    """The file's words, and its sections up to the last one that is not empty."""
    reader = _Reader(path)
    counts = reader.header()
    scanner = Scanner(reader.data, reader.room(1, counts[0]))
    sections = [reader.section(scanner, order, count) for order, count in enumerate(counts, 1)]
    if not reader.take(_CLOSING):
        reader.fail("expected \\end\\ after the last order that the header counts")
    try:
        words = [word.decode() for word in scanner.words()]
    except UnicodeDecodeError:
        decode(reader.data, str(path))  # raises, naming the line
        raise
    if END not in words:
        raise AsrtieError(f"{path}: {END} is not among the 1-grams, so no sentence could end. Add it.")
    while not len(sections[-1].grams):
        sections.pop()
    return words, sections


def is_arpa(path: Path) -> bool:
    return path.is_file() and bool(_DATA.search(read_bytes(path)))


def write_sections(words: Sequence[str], sections: Sequence[Section], path: Path) -> None:
    """A name that ends in .gz gets a packed file."""
    names = np.array(words, object)
    with (
        replacing(path) as raw,
        gzip.GzipFile("", "wb", 3, raw, 0) if path.suffix == ".gz" else nullcontext(raw) as file,
    ):
        counts = "".join(f"ngram {order}={len(part.grams)}\n" for order, part in enumerate(sections, 1))
        file.write(f"\\data\\\n{counts}".encode())
        for order, part in enumerate(sections, 1):
            file.write(b"\n\\%d-grams:\n" % order)
            for at in range(0, len(part.grams), _LINES_AT_ONCE):
                grams, logp, backoff = (column[at : at + _LINES_AT_ONCE] for column in part)
                weights = [f"\t{weight:.7g}\n" if weight else "\n" for weight in backoff.tolist()]
                rows = zip(logp.tolist(), map(" ".join, names[grams].tolist()), weights, strict=True)
                file.write("".join([f"{own:.7g}\t{gram}{weight}" for own, gram, weight in rows]).encode())
        file.write(b"\n\\end\\\n")


class _Reader:
    """A position in the file, which stays as UTF-8 bytes: as a string it could be four times the size."""

    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
            data = decode(data, str(path)).encode()
        if b"\0" in data:
            raise AsrtieError(
                f"{path}: this is a binary file, or UTF-16 with no BOM. Give the model as ARPA text in UTF-8."
            )
        data = data.removeprefix(codecs.BOM_UTF8)
        self.data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
        self.path = path
        self.at = 0

    def take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes] | None:
        """Skip white space, and then the pattern if it is there."""
        for step in (_SPACE, pattern):
            if match := step.match(self.data, self.at):
                self.at = match.end()
        return match

    def header(self) -> list[int]:
        if not (match := _DATA.search(self.data)):
            raise AsrtieError(f"{self.path}: there is no \\data\\ line. Give the model as an ARPA file.")
        self.at = match.end()
        counts: list[int] = []
        while (match := self.take(_COUNT)) and int(match[1]) == len(counts) + 1:
            counts.append(int(match[2]))
            if len(counts) > MAX_ORDER:
                self.fail(f"the order may be at most {MAX_ORDER}")
        if match or not counts:
            self.fail(f"expected 'ngram {len(counts) + 1}=COUNT'")
        return counts

    def room(self, order: int, count: int) -> int:
        """The count, or as many lines as the file could hold, so that a false header allocates nothing."""
        return min(count, (len(self.data) - self.at) // (2 * order + 2) + 1)

    def section(self, scanner: Scanner, order: int, count: int) -> Section:
        rows = self.room(order, count)
        section = Section(np.empty((rows, order), np.int32), *np.empty((2, rows), np.float32))
        if not self.take(re.compile(rb"\\%d-grams:" % order, re.IGNORECASE)):
            if count:
                self.fail(f"expected \\{order}-grams:")
            return section
        found, self.at, fault = scanner.scan(self.at, *section)
        if fault:
            field = self.data[self.at : self.at + 60].partition(b"\n")[0].decode(errors="replace").split()
            self.fail(_FAULTS[fault].format(order=order, count=count, field="".join(field[:1])))
        if found != count:
            self.fail(f"the header counts {count} {order}-grams, but there are {found}")
        return section

    def fail(self, cause: str) -> NoReturn:
        line = self.data.count(b"\n", 0, self.at) + 1
        cut = "" if b"\\end\\" in self.data[self.at :].lower() else "; the file seems to be cut off"
        raise AsrtieError(f"{self.path}, line {line}: {cause}{cut}. Mend the file, or build the model again.")
