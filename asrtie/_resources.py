"""Where conf/ and recipes/ are (inside an installed package, or beside it), the packs and the cache."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _folder(name: str) -> Path:
    installed = _PACKAGE / f"_{name}"
    return installed if installed.is_dir() else _PACKAGE.parent / name


CONF = _folder("conf")
RECIPES = _folder("recipes")


def pack_codes() -> list[str]:
    """The languages that have a pack."""
    names = (path.stem for path in (_PACKAGE / "_language" / "packs").glob("*.py"))
    return sorted(name for name in names if name.isalpha() and len(name) <= 3)


def cache_folder() -> Path:
    if folder := os.environ.get("ASRTIE_CACHE"):
        return Path(folder).expanduser().absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute() / "asrtie"
