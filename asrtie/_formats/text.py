"""Text files as people save them: UTF-8 or UTF-16, with or without a BOM, with any line ending."""

import codecs
import gzip
import math
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from asrtie._errors import AsrtieError, unreadable

MAX_BYTES = 1 << 30
_NOT_PLAIN = {
    "a Praat file": re.compile(r'File type = "ooTextFile'),
    "XML or HTML": re.compile(r"\s*<(\?xml|!doctype|html)", re.IGNORECASE),
    "RTF": re.compile(r"\{\\rtf"),
    "JSON": re.compile(r'[\s\[]*\{\s*"'),
}


def read_text(path: Path) -> str:
    """The file's text, with every line ending as \\n. A gzip file is unpacked."""
    return decode(read_bytes(path), str(path))


def read_bytes(path: Path) -> bytes:
    try:
        with open(path, "rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            source = gzip.GzipFile(fileobj=file) if packed else file
            data = bytearray()
            while len(data) <= MAX_BYTES and (block := source.read(1 << 20)):
                data += block
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise AsrtieError(f"{path}: the gzip data is cut off or damaged. Copy the file again.") from error
    except OSError as error:
        raise unreadable(path, error) from error
    if len(data) > MAX_BYTES:
        raise AsrtieError(f"{path}: a text file may hold at most {MAX_BYTES >> 20} MB. Split it.")
    return bytes(data)


def decode(data: bytes, source: str) -> str:
    encoding = "utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise AsrtieError(
            f"{source}, line {line}: byte 0x{error.object[error.start]:02x} is not valid "
            f"{encoding.removesuffix('-sig').upper()}. Save the file as UTF-8."
        ) from error
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise AsrtieError(
            f"{source}, line {line}: a NUL byte; the file is binary, or UTF-16 with no BOM. Save it as UTF-8."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n")


def other_form(text: str) -> str:
    """What a file is that only looks like plain text by its name; or ""."""
    return next((name for name, start in _NOT_PLAIN.items() if start.match(text)), "")


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, stripped, with its number from 1."""
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if stripped := line.strip():
            yield number, stripped


def parse_number(field: str) -> float:
    """A finite number. The ValueError says what is wrong, for the caller to put after a file and line."""
    try:
        if math.isfinite(number := float(field)) and "_" not in field:
            return number
    except ValueError:
        pass
    raise ValueError(f"{field!r} is not a number. Write it with a decimal point, like 1.5.")
