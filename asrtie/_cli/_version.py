"""What a bug report needs to know of an installation."""

import platform
import re
from importlib import metadata

from asrtie import __version__
from asrtie._errors import AsrtieError

_OF_EXTRA = re.compile(r"([\w.-]+).*extra == ['\"](\w+)")


def description() -> str:
    return "\n".join(
        [
            f"asrtie {__version__}",
            f"Python {platform.python_version()} and NumPy {_version_of('numpy')}, on {platform.platform()}",
            f"Vector path: {_vector_path()}",
            f"Extras: {_extras()}",
        ]
    )


def _version_of(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _vector_path() -> str:
    try:
        from asrtie._core import vector

        return f"{vector.PATHS[vector.current()]}, of {', '.join(vector.supported())}"
    except (ImportError, AsrtieError) as error:
        return f"none. {error}"


def _extras() -> str:
    """Those whose packages are all there. One that gathers other extras is left out."""
    if not _version_of("asrtie"):
        return "not known, as asrtie is not installed"
    needs: dict[str, list[str]] = {}
    for match in filter(None, map(_OF_EXTRA.match, metadata.requires("asrtie") or ())):
        needs.setdefault(match[2], []).append(match[1])
    present = [name for name, each in needs.items() if "asrtie" not in each and all(map(_version_of, each))]
    return ", ".join(sorted(present)) or "none"
