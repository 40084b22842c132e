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
    @property
    def local(self) -> "Executor":
        """For work that takes less time than sending its data to another machine."""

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
        self._asked, self.jobs = jobs, jobs or allotted_cpus()
        self._start()

    def _start(self) -> None:
        self._pool, self._pid = ThreadPoolExecutor(self.jobs, thread_name_prefix="asrtie"), os.getpid()

    def __reduce__(self) -> tuple[type["Threads"], tuple[int | None]]:
        return Threads, (self._asked,)

    @property
    def local(self) -> "Threads":
        return self

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        if self._pid != os.getpid():  # a fork copies the pool, but not its threads
            self._start()
        return in_order(lambda item: self._pool.submit(function, shared, item), items, 2 * self.jobs)


def in_order(submit: Callable[[Item], Future[Result]], items: Iterable[Item], ahead: int) -> Iterator[Result]:
    """At most `ahead` items are submitted beyond the one awaited, which bounds the results in memory."""
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) > ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
