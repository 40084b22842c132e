"""Named arrays in one file: an uncompressed .npz, which `numpy.load` also opens.

The same arrays give the same bytes. A file states its kind ("model", say) and version in the member
`__format__`. Reading unpickles nothing, checks each member's CRC, and allocates no more than twice
the file's size, whatever its headers claim.
"""

import io
import json
import math
import os
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from asrtie._errors import AsrtieError, unreadable
from asrtie._formats.atomic import replacing
from asrtie._formats.versioned import versioned

FORMAT = "__format__"
_MAGIC = npy.magic(1, 0)
_DTYPE_KINDS = "biufSU"
# Exactly what NumPy writes for a plain array. Matching it is safer and faster than evaluating it.
_HEADER = re.compile(
    rb"\{'descr': '([<>|][biufSU]\d{1,9})', 'fortran_order': (True|False), 'shape': \(([\d, ]*)\), \} *\n"
)


def save_arrays(path: Path, arrays: Mapping[str, np.ndarray], kind: str, version: int) -> None:
    members = {FORMAT: pack_json({"kind": kind, "version": version}), **dict(sorted(arrays.items()))}
    with replacing(Path(path)) as file, zipfile.ZipFile(file, "w") as archive:
        for name, value in members.items():
            array = np.asarray(value, order="C")
            if array.dtype.kind not in _DTYPE_KINDS:
                raise TypeError(f"{name}: arrays of {array.dtype} cannot be stored")
            info = zipfile.ZipInfo(f"{name}.npy")  # dated 1980
            info.file_size = array.nbytes  # lets zipfile choose 64-bit sizes where they are needed
            with archive.open(info, "w") as member:
                npy.write_array_header_1_0(member, npy.header_data_from_array_1_0(array))
                member.write(array.reshape(-1).view(np.uint8).data)


def load_arrays(path: Path, kind: str, version: int) -> dict[str, np.ndarray]:
    """The arrays of a file of this kind, and of this version or an older one. They are writable."""
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise unreadable(path, error) from error
    try:
        with file, zipfile.ZipFile(file) as archive:
            members = {info.filename.removesuffix(".npy"): info for info in archive.infolist()}
            if any(info.compress_type != zipfile.ZIP_STORED for info in members.values()):
                raise ValueError("it is compressed")
            claimed = sum(max(info.file_size, info.compress_size) for info in members.values())
            if claimed > os.fstat(file.fileno()).st_size:
                raise ValueError("it claims more data than it holds")
            if FORMAT not in members:
                raise ValueError("it states no format")
            _check_format(_parse(archive.read(members.pop(FORMAT))), path, kind, version)
            return {name: _parse(archive.read(info)) for name, info in members.items()}
    except (
        zipfile.BadZipFile,
        ValueError,
        TypeError,
        EOFError,
        OSError,
        RuntimeError,
        OverflowError,
    ) as error:
        raise AsrtieError(
            f"{path}: cut off, damaged, or not an asrtie {kind} file ({error}). Copy or make it again."
        ) from error


def _check_format(stamp: np.ndarray, path: Path, kind: str, version: int) -> None:
    match json.loads(stamp.tobytes()):
        case {"kind": str(found), "version": int(found_version)}:
            if found != kind:
                raise AsrtieError(f"{path}: this is a {found!r} file, but a {kind!r} file is needed.")
            if found_version > version:
                raise AsrtieError(
                    f"{path}: written by a newer asrtie ({kind} format {found_version}; this one reads "
                    f"up to {version}). Upgrade asrtie."
                )
        case _:
            raise ValueError("it states no format")


def _parse(data: bytes) -> np.ndarray:
    stream = io.BytesIO(data)
    magic, length = stream.read(len(_MAGIC)), int.from_bytes(stream.read(2), "little")
    header = _HEADER.fullmatch(stream.read(length))
    if magic != _MAGIC or not header:
        raise ValueError("a member is not a plain array")
    dtype = np.dtype(header[1].decode())
    shape = [int(size) for size in header[3].replace(b",", b" ").split()]
    if math.prod(shape) * dtype.itemsize != len(data) - stream.tell():
        raise ValueError("an array's shape does not match its size")
    flat = np.frombuffer(data, dtype, offset=stream.tell())
    return flat.reshape(shape, order="F" if header[2] == b"True" else "C").astype(
        dtype.newbyteorder("="), "C"
    )


def pack_json(value: Any) -> np.ndarray:
    """Any JSON value as a uint8 array. Keys keep their order."""
    return np.frombuffer(json.dumps(value, separators=(",", ":")).encode(), np.uint8)


def unpack_json(array: np.ndarray) -> Any:
    try:
        return json.loads(array.tobytes())
    except (ValueError, RecursionError) as error:
        raise AsrtieError(
            f"A stored description is damaged ({error}). Copy or make the file again."
        ) from error


def pack_header(version: int, **fields: object) -> np.ndarray:
    """JSON with a version, for the parts of a model: `unpack_header` trusts nothing in it."""
    text = json.dumps({"version": version, **fields}, ensure_ascii=False, separators=(",", ":"))
    return np.frombuffer(text.encode(), np.uint8)


def unpack_header(array: np.ndarray | None, what: str, version: int, /, **shapes: Any) -> dict[str, Any]:
    """The fields of a `pack_header`. A field's shape is a type, [shape] for a list, or {str: shape}."""
    text = b"" if array is None else array.tobytes()
    with versioned(text, f"The stored {what}", version, "Copy or build it again.") as fields:
        if not all(_fits(fields.get(name), shape) for name, shape in shapes.items()):
            raise ValueError(what)
    return fields


def _fits(value: Any, shape: Any) -> bool:
    if shape in ([str], [float]):  # the long lists, without a call for each item
        return type(value) is list and set(map(type, value)) <= set(shape)
    if isinstance(shape, list):
        return type(value) is list and all(_fits(item, shape[0]) for item in value)
    if isinstance(shape, dict):
        return type(value) is dict and all(_fits(item, shape[str]) for item in value.values())
    return type(value) is shape
