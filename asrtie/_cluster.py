"""The executor for several machines: Dask workers that see the experiment's folder at the same path.

A map's shared object is pickled once, and each worker fetches and unpickles it once. The scheduler
keeps the bytes, so whatever a dead worker held is sent again, and its tasks are run again.
"""

import logging
import os
import pickle
import textwrap
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any

from threadpoolctl import threadpool_limits

import asrtie
from asrtie._core import vector
from asrtie._errors import AsrtieError, UsageError, choices, how_to_install
from asrtie._executor import Item, Result, Shared, Threads, in_order
from asrtie._formats.pickling import pack

_QUEUES = {name.lower(): name for name in "HTCondor LSF Moab OAR PBS SGE SLURM".split()}
_INSTALL = f"A cluster needs more packages. {how_to_install('cluster')}"

_UNHEARD = logging.NullHandler()
_GONE = "The scheduler has gone. Finished work is kept: start one, and run again."


class Cluster:
    def __init__(self, client: Any, local: Threads, log: Callable[[str], None]) -> None:
        self.local, self._client, self._log = local, client, log

    def map(
        self, function: Callable[[Shared, Item], Result], shared: Shared, items: Iterable[Item]
    ) -> Iterator[Result]:
        from distributed import KilledWorker

        client, name, packed = self._client, uuid.uuid4().hex, pack((function, shared))
        terms, sent, received = (asrtie.__version__, vector.PATHS[vector.current()]), [], []

        def submit(job: Any, item: Item) -> Any:
            sent.append(len(data := pack(item)))
            return client.submit(_work, terms, name, job, data, pure=False)

        try:
            with _minding_the_scheduler(client):
                job = client.submit(bytes, packed, key=f"shared-{name}")
                ahead = 2 * max(sum(client.nthreads().values()), 1)
                for data in in_order(partial(submit, job), items, ahead):
                    received.append(len(data))
                    yield pickle.loads(data)
        except KilledWorker as error:
            raise AsrtieError(
                "Several workers died on the same piece of work. Give them more memory, and run again."
            ) from error
        self._log(
            f"Cluster: {function.__name__}, {len(sent)} tasks; bytes: {len(packed)} to each worker, "
            f"{sum(sent)} in tasks, {sum(received)} in results"
        )


@contextmanager
def _minding_the_scheduler(client: Any) -> Iterator[None]:
    """Dask shows a lost scheduler by many errors, as the loss falls before, in or after a call."""
    from distributed import CancelledError
    from distributed.comm import CommClosedError

    if client.status != "running":
        raise AsrtieError(_GONE)
    try:
        yield
    except Exception as error:
        if client.status != "running" or isinstance(
            error, CancelledError | CommClosedError | ConnectionError
        ):
            raise AsrtieError(_GONE) from error
        raise


@contextmanager
def _logging_to(log: Callable[[str], None]) -> Iterator[None]:
    """Dask's own messages go to our log. It prints a traceback for each connection that it loses."""

    def divert(record: logging.LogRecord) -> bool:
        log(f"Dask: {logging.Formatter().format(record)}")
        return False

    # Its abandoned futures complain whenever they are collected, which may be after this block.
    logging.getLogger("asyncio").addHandler(_UNHEARD)
    with ExitStack() as stack:
        for handler in logging.getLogger("distributed").handlers:  # its other loggers share them
            handler.addFilter(divert)
            stack.callback(handler.removeFilter, divert)
        yield


@contextmanager
def connect(
    scheduler: str, local: Threads, say: Callable[[str], None], log: Callable[[str], None]
) -> Iterator[Cluster]:
    """`scheduler` is an address, or QUEUE=JOBS. Within the block, we take the workers' vector path."""
    try:
        import dask
        from distributed import Client
    except ImportError as error:
        raise AsrtieError(_INSTALL) from error
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}))
        stack.enter_context(_logging_to(log))
        target = stack.enter_context(_queue(scheduler, say)) if "=" in scheduler else scheduler
        try:
            client = stack.enter_context(Client(target, set_as_default=False))
        except (OSError, ValueError) as error:
            raise AsrtieError(f"--scheduler {scheduler}: {error}. See docs/reference/cluster.md.") from error
        with _minding_the_scheduler(client):
            if not client.nthreads():
                say(f"Waiting for a worker at {client.scheduler.address}")
                client.wait_for_workers(1)
            paths = client.run(vector.supported, on_error="return").values()
        for fault in paths:
            if isinstance(fault, Exception):  # whatever a worker raises when it cannot import us
                raise AsrtieError(f"A worker cannot run asrtie ({fault}). Install it on each.") from fault
        offered = [vector.supported(), *paths]
        if not os.environ.get("ASRTIE_VECTOR"):
            os.environ["ASRTIE_VECTOR"] = common_path(offered)
            stack.callback(os.environ.pop, "ASRTIE_VECTOR")
        say(f"Workers so far: {len(offered) - 1}. Vector path: {os.environ['ASRTIE_VECTOR']}.")
        yield Cluster(client, local, log)


def common_path(offered: list[tuple[str, ...]]) -> str:
    return max(set(vector.PATHS).intersection(*offered), key=vector.PATHS.index)


@contextmanager
def _queue(request: str, say: Callable[[str], None]) -> Iterator[Any]:
    """Batch jobs, as Dask's own jobqueue.yaml describes them. The queue has taken at least one."""
    name, _, jobs = request.lower().partition("=")
    if name not in _QUEUES:
        raise UsageError(f"--scheduler {request}: there is no queue {name!r}. {choices(name, _QUEUES)}")
    if not (jobs.isdecimal() and len(jobs) < 6 and int(jobs)):
        raise UsageError(f"--scheduler {request}: give the number of jobs, as in {name}=20.")
    answers: SimpleQueue[str] = SimpleQueue()
    try:
        import dask_jobqueue

        kind = getattr(dask_jobqueue, f"{_QUEUES[name]}Cluster")
        queue = kind(job_cls=_answering(kind.job_cls, answers))
    except ImportError as error:
        raise AsrtieError(_INSTALL) from error
    except ValueError as error:
        raise AsrtieError(
            f"--scheduler {request}: {error}\nSet it in jobqueue.yaml: see docs/reference/cluster.md."
        ) from error
    with queue:
        queue.scale(jobs=int(jobs))
        if refusals := [answer for _ in range(int(jobs)) if (answer := answers.get())]:
            if len(refusals) == int(jobs):
                raise AsrtieError(
                    f"--scheduler {request}: the queue took no job.\n{refusals[0]}\n"
                    "Check the job's description in jobqueue.yaml: see docs/reference/cluster.md."
                )
            say(f"The queue refused {len(refusals)} of {jobs} jobs. The others go on.\n{refusals[0]}")
        yield queue


def _answering(kind: Any, answers: SimpleQueue[str]) -> type:
    """A kind of job that tells why the queue refused it, or "". Dask itself only logs that, and waits on."""
    from distributed import Status

    class Job(kind):
        async def start(self) -> None:
            try:
                await super().start()
            except Exception as error:
                self.status = Status.running  # as Dask insists; with no id, there is nothing to cancel
                lines = [line for line in str(error).splitlines() if line.strip()] or [repr(error)]
                answers.put(textwrap.indent("\n".join(lines), "  "))
            else:
                answers.put("")

    return Job


_lock = threading.Lock()
_unpacked: dict[str, tuple[Callable, Any]] = {}  # on a worker: the latest map's function and shared object


def _work(terms: tuple[str, str], name: str, job: bytes, item: bytes) -> bytes:
    version, path = terms
    if version != asrtie.__version__:
        raise AsrtieError(
            f"A worker has asrtie {asrtie.__version__}, not {version}. Install the same on all."
        )
    if path not in vector.supported():
        raise AsrtieError(
            f"A worker's CPU lacks {path}. Run again with ASRTIE_VECTOR={vector.supported()[-1]}."
        )
    with _lock:
        if name not in _unpacked:
            os.environ["ASRTIE_VECTOR"] = path
            threadpool_limits(1)
            _unpacked.clear()
            _unpacked[name] = pickle.loads(job)
        function, shared = _unpacked[name]
    return pack(function(shared, pickle.loads(item)))
