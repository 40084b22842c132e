"""Named arrays in one file: NumPy's .npz, written reproducibly and read with distrust.

The file holds no times and no pickle. It is not compressed, so no array can be larger than the file.
What is not numbers is stored as an array of JSON bytes that carries a format version.
"""

import json
import math
import tokenize
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from asrtie._errors import AsrtieError


def write_arrays(path: Path, arrays: Mapping[str, np.ndarray]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for name in sorted(arrays):
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                npy.write_array(member, np.asarray(arrays[name], order="C"), (1, 0), allow_pickle=False)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if sum(entry.file_size for entry in entries) > path.stat().st_size:
                raise ValueError("compressed or overlapping members")
            arrays = {}
            for entry in entries:
                if entry.compress_type != zipfile.ZIP_STORED:
                    raise ValueError("a compressed member")
                with archive.open(entry) as member:
                    arrays[entry.filename.removesuffix(".npy")] = _read_array(member, entry.file_size)
            return arrays
    except OSError as error:
        raise AsrtieError(f"{path}: cannot be read: {error.strerror}. Check the path.") from error
    except (
        zipfile.BadZipFile,
        tokenize.TokenError,
        EOFError,
        RuntimeError,
        SyntaxError,
        TypeError,
        ValueError,
    ) as error:
        raise AsrtieError(
            f"{path}: the file is damaged, or asrtie did not write it. Copy it again."
        ) from error


def _read_array(member: IO[bytes], size: int) -> np.ndarray:
    npy.read_magic(member)
    shape, _, dtype = npy.read_array_header_1_0(member)
    if not dtype.itemsize or math.prod(shape) * dtype.itemsize != size - member.tell():
        raise ValueError("the header does not match the size")
    member.seek(0)
    return npy.read_array(member, allow_pickle=False)


def json_array(version: int, **fields: object) -> np.ndarray:
    text = json.dumps({"version": version, **fields}, ensure_ascii=False, separators=(",", ":"))
    return np.frombuffer(text.encode(), np.uint8)


def read_json_array(array: np.ndarray | None, what: str, version: int, /, **shapes: Any) -> dict[str, Any]:
    """The fields of a `json_array`. A field's shape is a type, [shape] for a list, or {str: shape}."""
    try:
        fields = json.loads(b"" if array is None else array.tobytes().decode())
    except (ValueError, RecursionError):
        fields = None
    if isinstance(fields, dict) and type(fields.get("version")) is int:
        if fields["version"] > version:
            raise AsrtieError(
                f"The stored {what} has format {fields['version']}, but this asrtie reads up to {version}. "
                "Run: pip install --upgrade asrtie"
            )
        if all(_fits(fields.get(name), shape) for name, shape in shapes.items()):
            return fields
    raise AsrtieError(f"The stored {what} is damaged: its header cannot be read. Copy or build it again.")


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, list):
        return type(value) is list and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, dict):
        return type(value) is dict and all(_fits(item, shape[str]) for item in value.values())
    return type(value) is shape
