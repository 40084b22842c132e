"""Has glibc keep freed memory for the next array.

By default it hands large blocks back to the system. Each pass of training then pays for fresh pages, and
stops the other cores to tell them so. A program that imports asrtie keeps its own settings.
"""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_KEPT, _LARGEST_KEPT = 256 << 20, 32 << 20  # bytes; glibc allows no larger block


def keep_freed_memory() -> None:
    if platform.system() == "Linux" and platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, _KEPT)
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
