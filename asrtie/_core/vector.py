"""Which vector path the kernels take: the widest that the CPU runs, unless ASRTIE_VECTOR names one."""

import os

from asrtie._core import cpu
from asrtie._errors import AsrtieError

PATHS = ("plain", "neon", "avx2", "avx512")
_SUPPORTED = tuple(name for number, name in enumerate(PATHS) if cpu.supports(number))


def supported() -> tuple[str, ...]:
    return _SUPPORTED


def current() -> int:
    """The number that compiled functions take as `path`."""
    name = os.environ.get("ASRTIE_VECTOR") or _SUPPORTED[-1]
    if name not in _SUPPORTED:
        raise AsrtieError(f"ASRTIE_VECTOR is {name!r}, but this CPU runs only: {', '.join(_SUPPORTED)}.")
    return PATHS.index(name)
