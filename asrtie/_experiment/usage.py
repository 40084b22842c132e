"""The time and memory that a stage takes.

Memory is sampled, on Linux only. Resident memory includes mapped feature files, which the system can
drop at will; anonymous memory is what the process really needs.
"""

import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_STATM = Path("/proc/self/statm")
_INTERVAL = 0.05  # seconds


def _cpu_time() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


@contextmanager
def measured() -> Iterator[dict[str, float]]:
    """A table that holds the figures once the block has ended."""
    usage = {"wall_s": 0.0, "cpu_s": 0.0}
    stop = threading.Event()

    def watch() -> None:
        while _STATM.exists():
            last = stop.wait(_INTERVAL)
            resident, shared = map(int, _STATM.read_bytes().split()[1:3])
            for key, pages in (("peak_resident_mb", resident), ("peak_anonymous_mb", resident - shared)):
                usage[key] = max(usage.get(key, 0), pages * os.sysconf("SC_PAGE_SIZE") >> 20)
            if last:
                break

    wall, cpu = time.perf_counter(), _cpu_time()
    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield usage
    finally:
        stop.set()
        thread.join()
    usage.update(wall_s=round(time.perf_counter() - wall, 3), cpu_s=round(_cpu_time() - cpu, 3))
