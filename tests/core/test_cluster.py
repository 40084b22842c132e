"""A real Dask scheduler and worker processes on loopback."""

import io
import json
import os
import pickle
import re
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

import asrtie
from asrtie import _cluster
from asrtie._errors import AsrtieError, UsageError
from asrtie._executor import Threads
from asrtie._experiment import run_recipe
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._formats.pickling import pack
from asrtie._model.system import System

dask = pytest.importorskip("dask", reason="needs the extra `cluster`")
distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
WORKER = ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]


@pytest.fixture(scope="module")
def cluster():
    # Workers are started afresh, and must find this very copy of the package.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
        with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as started:
            yield started


def connected(scheduler):
    return _cluster.connect(scheduler, Threads(1), print, print)


def test_the_models_are_the_local_ones_though_a_worker_is_killed(
    cluster, tiny, tmp_path, monkeypatch, assert_same_models
):
    saves, submit, killed = [], distributed.Client.submit, []
    monkeypatch.setattr(Checkpoint, "save", lambda self, arrays: saves.append(None))

    def submit_then_kill(client, function, *arguments, **options):
        """In the third iteration, once a task is done, kill the worker that holds the shared object."""
        future = submit(client, function, *arguments, **options)
        if len(saves) == 2 and function is _cluster._work and not killed:
            future.result()
            holder = client.who_has([arguments[2]])[arguments[2].key][0]
            killed.append(client.run(os.getpid, workers=[holder])[holder])
            os.kill(killed[0], signal.SIGKILL)
        return future

    monkeypatch.setattr(distributed.Client, "submit", submit_then_kill)
    run_recipe(
        tiny.recipe, tiny.corpus, tmp_path, scheduler=cluster.scheduler_address, progress=io.StringIO()
    )
    assert killed
    assert_same_models(tmp_path)
    for stage in ("features", "mono", "sat", "decode/sat"):
        assert "Cluster: " in (tmp_path / "log" / f"{stage}.log").read_text(encoding="utf-8")


def test_workers_take_the_path_of_the_run_and_pass_on_its_errors(cluster, monkeypatch):
    monkeypatch.setenv("ASRTIE_VECTOR", "plain")
    with connected(cluster.scheduler_address) as executor:
        assert set(executor.map(os.getenv, "ASRTIE_VECTOR", range(8))) == {"plain"}
        monkeypatch.setattr(asrtie, "__version__", "0.0")
        with pytest.raises(AsrtieError, match=r"A worker has asrtie .*, not 0\.0"):
            list(executor.map(max, 1, [2]))


def test_the_path_is_the_widest_that_all_have():
    assert _cluster.common_path([("plain", "avx2", "avx512"), ("plain", "avx2")]) == "avx2"
    assert _cluster.common_path([("plain", "avx2"), ("plain", "neon")]) == "plain"


def test_compiled_parts_stay_behind(tiny):
    acoustics = System.load(tiny.exp / "tri" / "model.npz").acoustics
    fresh = pack(acoustics)
    assert acoustics.hmm and acoustics.emissions.scorer
    assert len(pack(acoustics)) == len(fresh)
    assert pickle.loads(fresh).emissions.scorer


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Gives `sbatch` a script. Stand-ins for Slurm's commands run each job on this machine."""
    pytest.importorskip("dask_jobqueue", reason="needs the extra `cluster`")
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))

    def write(script, name="sbatch"):
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n", encoding="utf-8")
        (tmp_path / name).chmod(0o755)

    write('kill "$1"', "scancel")
    job = {
        "cores": 1,
        "memory": "1GB",
        "python": sys.executable,
        "worker-extra-args": WORKER,
        "scheduler-options": LOOPBACK,
    }
    with dask.config.set({f"jobqueue.slurm.{key}": value for key, value in job.items()}):
        yield write


def test_a_queue_starts_its_own_workers_though_it_refuses_some(slurm, tmp_path, capsys):
    slurm(
        f"mkdir {tmp_path}/first 2>/dev/null || {{ echo 'sbatch: error: job limit' >&2; exit 1; }}\n"
        'bash -c "$(sed "\\$s/^/exec /" "$1")" >/dev/null 2>&1 & echo $!'
    )
    with connected("slurm=3") as executor:
        assert list(executor.map(pow, 2, range(5))) == [1, 2, 4, 8, 16]
    assert re.search("(?s)refused 2 of 3 jobs.*job limit", capsys.readouterr().out)


def test_a_queue_needs_its_jobs_described(slurm):
    with (
        dask.config.set({"jobqueue.slurm.cores": None}),
        pytest.raises(AsrtieError, match=r"jobqueue\.yaml"),
        connected("slurm=1"),
    ):
        pass


@pytest.mark.parametrize(
    ("script", "quoted"),
    [
        ("echo 'sbatch: error: invalid partition' >&2; exit 1", "sbatch: error: invalid partition"),
        ("echo 'Down for maintenance'", "Down for maintenance"),
        ("", "Permission denied: 'sbatch'"),
    ],
)
def test_a_queue_that_takes_no_job_is_quoted(slurm, tmp_path, monkeypatch, capfd, script, quoted):
    slurm(script)
    if not script:
        (tmp_path / "sbatch").chmod(0o644)
        monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(AsrtieError, match=f"(?s)took no job.*{quoted}"), connected("slurm=2"):
        pass
    assert "Traceback" not in "".join(capfd.readouterr())


LOSING = """
import operator, os, sys, time
from asrtie import AsrtieError, _cluster, _executor
address, pid, signal, moment = sys.argv[1:]

def lose(now):
    if now == moment:
        os.kill(int(pid), int(signal))

def items():
    yield 0.01
    lose("working")
    yield 60

try:
    say = lambda text: lose(text.split()[0].lower())
    with _cluster.connect(address, _executor.Threads(1), say, lambda text: None) as executor:
        time.sleep(0.5 * (moment == "workers"))
        list(executor.map(operator.call, time.sleep, items()))
except AsrtieError as error:
    sys.exit(str(error))
"""


@pytest.mark.parametrize(
    ("moment", "how"),
    [("waiting", "SIGKILL"), ("workers", "SIGKILL"), ("working", "SIGKILL"), ("working", "SIGTERM")],
)
def test_a_lost_scheduler_gives_the_message_alone(tmp_path, monkeypatch, moment, how):
    """It is lost while we wait for a worker, between two pieces of work, or within one."""
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
    file = tmp_path / "scheduler.json"
    with ExitStack() as stack:

        def start(program, *options):
            words = [
                sys.executable,
                "-m",
                f"distributed.cli.dask_{program}",
                "--scheduler-file",
                file,
                *options,
            ]
            process = stack.enter_context(subprocess.Popen(words, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", *WORKER[1:])
        if moment != "waiting":
            start("worker", "--nthreads", "1", *WORKER)
        while not (file.exists() and file.read_bytes().endswith(b"}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        facts = json.loads(file.read_bytes())["address"], scheduler.pid, signal.Signals[how].value, moment
        words = [sys.executable, "-c", LOSING, *map(str, facts)]
        done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (1, f"{_cluster._GONE}\n")


@pytest.mark.parametrize("request_", ["slurn=2", "slurm=0", "slurm=many"])
def test_a_misspelt_queue_is_named(request_):
    with pytest.raises(UsageError, match="slurm"), connected(request_):
        pass


def test_a_scheduler_that_has_gone_is_named():
    with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):
        with distributed.LocalCluster(n_workers=0, **LOOPBACK) as gone:
            address = gone.scheduler_address
        with pytest.raises(AsrtieError, match=f"--scheduler {address}"), connected(address):
            pass
