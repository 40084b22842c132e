"""A file from the web, whose size and hash are known beforehand."""

import hashlib
import http.client
import ssl
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path

import truststore

from asrtie._errors import AsrtieError

TIMEOUT = 60  # seconds of silence


def download(url: str, path: Path, size: int, sha256: str, progress: Callable[[int], None]) -> None:
    """A fault of the transfer is an AsrtieError with the cause alone; one of the disk stays an OSError."""
    digest = hashlib.sha256()
    with open(path, "wb") as file:
        for block in _blocks(url):
            if file.tell() + len(block) > size:
                raise AsrtieError(f"it is longer than the {size:,} bytes expected")
            file.write(block)
            digest.update(block)
            progress(file.tell())
        if file.tell() < size:
            raise AsrtieError(f"it ended after {file.tell():,} of {size:,} bytes")
    if digest.hexdigest() != sha256:
        raise AsrtieError(f"its SHA-256 is {digest.hexdigest()}, not {sha256}")


def _blocks(url: str) -> Iterator[bytes]:
    # The system's certificates: on a Mac, Python comes with none of its own.
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        with urllib.request.urlopen(url, timeout=TIMEOUT, context=context) as response:
            while block := response.read(1 << 18):
                yield block
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise AsrtieError(str(getattr(error, "reason", error))) from error
