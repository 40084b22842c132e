"""Runs heavy work: a pure function over items, with results in the items' order.

Work is `function(shared, item)`, where `function` is defined at module level, and `shared` (a model,
say) and the items can be sent to another process. As results come in order, sums over them do not
depend on the number of jobs.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol, TypeVar

from asrtie._errors import UsageError

MAX_JOBS = 4096

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


class Executor(Protocol):
    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]: ...


def allotted_cpus() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    """Threads of this process. They run side by side because the compiled core releases the GIL."""

    def __init__(self, jobs: int | None = None) -> None:
        if jobs is not None and not 1 <= jobs <= MAX_JOBS:
            raise UsageError(f"The number of jobs must lie between 1 and {MAX_JOBS}, but is {jobs}.")
        self.jobs = jobs or allotted_cpus()
        self._pool = ThreadPoolExecutor(self.jobs, thread_name_prefix="asrtie")

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        pending: deque[Future[Result]] = deque()
        try:
            for item in items:
                pending.append(self._pool.submit(function, shared, item))
                if len(pending) > 2 * self.jobs:  # bounds the results that wait in memory
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()
