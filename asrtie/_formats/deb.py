"""Debian packages: an `ar` archive whose member data.tar.* holds the files.

Only regular files are unpacked, and only inside the folder given. No link is made and no script is run.
"""

import io
import lzma
import shutil
import subprocess
import tarfile
import zlib
from pathlib import Path
from typing import IO

from asrtie._errors import AsrtieError

MAX_BYTES = 2 << 30
MAX_MEMBERS = 100_000
_MAGIC = b"!<arch>\n"
_HEADER_BYTES = 60


def unpack_deb(deb: Path, folder: Path) -> None:
    """dpkg-deb decompresses where it is installed: it uses every core, and reads Ubuntu's zstd."""
    folder.mkdir(parents=True)
    try:
        with open(deb, "rb") as file:
            name = _seek_data(file)
            if not shutil.which("dpkg-deb"):
                if name.endswith(b".zst"):
                    raise ValueError("it is compressed with zstd, which needs dpkg-deb")
                return _extract(file, folder)
        command = ["dpkg-deb", "--fsys-tarfile", str(deb.absolute())]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            assert process.stdout
            _extract(process.stdout, folder)
            process.communicate()
        if process.returncode:
            raise ValueError("it is damaged")
    except (FileExistsError, IsADirectoryError, NotADirectoryError) as error:
        raise AsrtieError(f"{deb}: this package uses one name twice. Download it again.") from error
    except (ValueError, EOFError, tarfile.TarError, lzma.LZMAError, zlib.error) as error:
        raise AsrtieError(f"{deb}: this package cannot be unpacked: {error}. Download it again.") from error


def _seek_data(file: IO[bytes]) -> bytes:
    """Move to the start of the data member, and return its name."""
    length = file.seek(0, io.SEEK_END)
    file.seek(0)
    if file.read(len(_MAGIC)) != _MAGIC:
        raise ValueError("it is not a .deb file")
    while len(header := file.read(_HEADER_BYTES)) == _HEADER_BYTES and header[48:58].strip().isdigit():
        name, size = header[:16].rstrip(b" /"), int(header[48:58])
        if name.startswith(b"data.tar") and file.tell() + size <= length:
            return name
        file.seek(size + size % 2, io.SEEK_CUR)
    raise ValueError("it is cut off")


def _extract(stream: IO[bytes], folder: Path) -> None:
    size = 0
    with tarfile.open(fileobj=stream, mode="r|*", bufsize=1 << 16) as archive:
        for count, member in enumerate(archive, 1):
            size += max(member.size, 0)
            if size > MAX_BYTES or count > MAX_MEMBERS:
                raise ValueError(f"it holds more than {MAX_BYTES >> 30} GB or {MAX_MEMBERS:,} files")
            path = Path(member.name)
            if path.anchor or ".." in path.parts:
                raise ValueError(f"{member.name!r} lies outside it")
            if member.isfile() and (source := archive.extractfile(member)):
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                with open(folder / path, "wb") as file:
                    shutil.copyfileobj(source, file)
