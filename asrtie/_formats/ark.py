"""Kaldi's archives of matrices (ark), and the scripts that index them (scp).

A script line is `id file:offset`, optionally with inclusive ranges: `[rows]` or `[rows,columns]`.
kaldi-io writes and reads plain binary matrices, and is handed only open files whose headers have been
checked. Scripts and compressed matrices are read here, as it runs the shell commands in the former and
misreads the latter.
"""

import contextlib
import functools
import io
import os
import re
import struct
import threading
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import BinaryIO, NamedTuple

import numpy as np

from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.text import read_lines

MAX_VALUES = 1 << 28  # in one matrix

_HEADER = len(b"\0BFM ") + struct.calcsize("<bibi")
_SPAN = r"\s*(?:(\d{1,10}):(\d{1,10})|:?)\s*"
_RANGES = re.compile(rf"{_SPAN}(?:,{_SPAN})?", re.ASCII)
_OFFSET = re.compile(r"(.*):(\d{1,18})", re.ASCII)
_ROW_SLACK = 3  # Kaldi lets a range end this far past the last row, as segment times are rounded
_IMPORTING = threading.Lock()


class ScriptEntry(NamedTuple):
    origin: str  # the script and line, for messages
    file: Path
    offset: int
    rows: slice
    columns: slice

    def place(self) -> str:
        """What follows the id on a script's line."""
        spans = [":" if s.stop is None else f"{s.start}:{s.stop - 1}" for s in (self.rows, self.columns)]
        return f"{self.file}:{self.offset}" + ("" if spans == [":", ":"] else f"[{','.join(spans)}]")


@functools.cache
def _kaldi_io() -> ModuleType:
    """kaldi-io, whose import prints and edits the environment unless it is held in."""
    with _IMPORTING:
        before = {name: os.environ.get(name) for name in ("KALDI_ROOT", "PATH")}
        os.environ["KALDI_ROOT"] = os.devnull  # it exists, so there is no warning, and holds no programs
        try:
            import kaldi_io
        finally:
            for name, value in before.items():
                if value is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = value
        return kaldi_io


def layout(ids: Sequence[str], lengths: np.ndarray, dim: int) -> tuple[np.ndarray, np.ndarray, int]:
    """For an archive of float32 matrices: where each entry starts, where its numbers start, and its size."""
    heads = np.array([len(key.encode()) + 1 + _HEADER for key in ids], np.int64)
    sizes = heads + 4 * dim * lengths
    starts = sizes.cumsum() - sizes
    return starts, starts + heads, int(sizes.sum())


def write_matrix(file: BinaryIO, key: str, matrix: np.ndarray) -> None:
    file.write(f"{key} ".encode())  # kaldi-io would write it as Latin-1
    _kaldi_io().write_mat(file, matrix)


def write_script(path: Path, archive: Path, ids: Sequence[str], offsets: np.ndarray) -> None:
    """`offsets` are those of the numbers, as `layout` gives them."""
    lines = (
        f"{key} {archive}:{offset - _HEADER}\n" for key, offset in zip(ids, offsets.tolist(), strict=True)
    )
    path.write_text("".join(lines), encoding="utf-8", errors="surrogateescape", newline="\n")


def read_script(path: Path) -> dict[str, ScriptEntry]:
    """A relative file name is tried from the script's folder, the two above it, and the working directory."""
    folders = [*path.absolute().parents[:3], Path.cwd()]

    @functools.cache
    def find(name: str) -> Path | None:
        return next((folder / name for folder in folders if os.path.isfile(folder / name)), None)

    entries: dict[str, ScriptEntry] = {}
    faults = []
    for number, line in read_lines(path):
        origin = f"{path}, line {number}"
        try:
            key, name, offset, rows, columns = _parse_line(line)
            if key in entries:
                raise ValueError(f"the id {key!r} is used twice. Remove one line")
            if (file := find(name)) is None:
                raise ValueError(f"there is no file {name!r}. Correct the path")
            entries[key] = ScriptEntry(origin, file, offset, rows, columns)
        except ValueError as error:
            faults.append(f"{origin}: {error}.")
    raise_faults(faults)
    return entries


def _parse_line(line: str) -> tuple[str, str, int, slice, slice]:
    key, *rest = line.split(maxsplit=1)
    if not rest:
        raise ValueError("a field is missing. Write `id file.ark:offset`")
    name, spans = rest[0], [slice(None), slice(None)]
    if name.endswith("|"):
        raise ValueError("features cannot come from a command. Store them with Kaldi's copy-feats")
    if name.endswith("]") and "[" in name:
        name, _, ranges = name[:-1].rpartition("[")
        if len(ranges) > 100 or not (match := _RANGES.fullmatch(ranges)):
            raise ValueError("the range is malformed. Write [first:last] or [first:last,first:last]")
        for axis in range(2):
            first, last = match.group(2 * axis + 1, 2 * axis + 2)
            if first is not None:
                if int(first) > int(last):
                    raise ValueError(f"the range {first}:{last} is reversed. Swap its ends")
                spans[axis] = slice(int(first), int(last) + 1)
    match = _OFFSET.fullmatch(name)
    return key, match[1] if match else name, int(match[2]) if match else 0, spans[0], spans[1]


def read_matrix(entry: ScriptEntry) -> np.ndarray:
    """float32[rows, columns], from a plain, compressed or text matrix."""
    try:
        with open(entry.file, "rb") as file, np.errstate(all="ignore"):
            file.seek(entry.offset)
            matrix = _read_binary(file) if file.read(2) == b"\0B" else _read_text(file, entry.offset)
            rows, columns = matrix.shape
            if (entry.rows.stop or 0) > rows + _ROW_SLACK or (entry.columns.stop or 0) > columns:
                raise ValueError(f"the range lies outside the matrix of {rows} by {columns}")
            return matrix[entry.rows, entry.columns].astype(np.float32)
    except (OSError, ValueError) as error:
        raise AsrtieError(
            f"{entry.origin}: {entry.file}, byte {entry.offset}: {error}. Check that the script and the "
            "archive belong together."
        ) from error


def _take(file: BinaryIO, size: int) -> bytes:
    """Exactly `size` bytes. Nothing is allocated for a size that the file cannot hold."""
    if size > os.fstat(file.fileno()).st_size - file.tell():
        raise ValueError("the matrix is cut off")
    return file.read(size)


def _count(rows: int, columns: int) -> int:
    if min(rows, columns) < 0 or max(rows, columns, rows * columns) > MAX_VALUES:
        raise ValueError(f"a matrix of {rows} by {columns} is past the limit of {MAX_VALUES} values")
    return rows * columns


def _read_binary(file: BinaryIO) -> np.ndarray:
    kind = _take(file, 3)
    if kind in (b"FM ", b"DM "):
        header = _take(file, 10)
        _, rows, _, columns = struct.unpack("<bibi", header)
        values = _take(file, _count(rows, columns) * (4 if kind == b"FM " else 8))
        if not values:
            return np.empty((0, 0))
        return _kaldi_io().read_mat(io.BytesIO(b"\0B" + kind + header + values))
    if kind != b"CM " and (kind not in (b"CM2", b"CM3") or _take(file, 1) != b" "):
        raise ValueError(f"{kind!r} is not a kind of matrix")
    lowest, span, rows, columns = struct.unpack("<ffii", _take(file, 16))
    if not (count := _count(rows, columns)):
        return np.empty((0, 0))

    def evenly_coded(count: int, width: int) -> np.ndarray:
        codes = np.frombuffer(_take(file, count * width), f"<u{width}")
        return lowest + codes.astype(np.float32) * (span / (256**width - 1))

    if kind != b"CM ":
        return evenly_coded(count, 2 if kind == b"CM2" else 1).reshape(rows, columns)
    # Column by column, a byte a value, placed between that column's least value, quartiles and greatest.
    quartiles = evenly_coded(4 * columns, 2).reshape(columns, 4)
    codes = np.frombuffer(_take(file, count), np.uint8).reshape(columns, rows)
    weights = np.array([np.interp(np.arange(256), [0, 64, 192, 255], row) for row in np.eye(4)], np.float32)
    return np.einsum("kcr,ck->rc", weights[:, codes], quartiles)


def _read_text(file: BinaryIO, offset: int) -> np.ndarray:
    file.seek(offset)
    blocks = [file.read(1 << 16).lstrip()]
    if not blocks[0].startswith(b"["):
        raise ValueError("no matrix starts here")
    while b"]" not in blocks[-1]:
        if not blocks[-1] or len(blocks) << 16 > MAX_VALUES:
            raise ValueError(f"the text matrix is cut off, or longer than {MAX_VALUES >> 20} MB")
        blocks.append(file.read(1 << 16))
    lines = b"".join(blocks)[1:].partition(b"]")[0].splitlines()
    with contextlib.suppress(ValueError):
        return np.array([row for line in lines if (row := line.split())], np.float32, ndmin=2)
    raise ValueError("the text matrix has rows of unequal length, or something that is not a number")
