"""A real Dask scheduler and worker processes on loopback."""

import io
import os
import pickle
import signal
import sys
from pathlib import Path

import pytest

import asrtie
from asrtie import _cluster
from asrtie._errors import AsrtieError, UsageError
from asrtie._executor import Threads
from asrtie._experiment import run_recipe
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._model.system import System

dask = pytest.importorskip("dask", reason="needs the extra `cluster`")
distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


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
    fresh = _cluster.pack(acoustics)
    assert acoustics.hmm and acoustics.emissions.scorer
    assert len(_cluster.pack(acoustics)) == len(fresh)
    assert pickle.loads(fresh).emissions.scorer


def test_a_queue_starts_its_own_workers(tmp_path, monkeypatch):
    """A stand-in for Slurm's commands runs each job on this machine."""
    pytest.importorskip("dask_jobqueue", reason="needs the extra `cluster`")
    commands = {
        "sbatch": 'bash -c "$(sed "\\$s/^/exec /" "$1")" >/dev/null 2>&1 & echo $!',
        "scancel": 'kill "$1"',
    }
    for name, script in commands.items():
        (tmp_path / name).write_text(f"#!/bin/bash\n{script}\n", encoding="utf-8")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
    with (
        pytest.raises(AsrtieError, match=r"jobqueue\.yaml"),
        dask.config.set({"jobqueue.slurm.scheduler-options": LOOPBACK}),
        connected("slurm=1"),
    ):
        pass
    worker = ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1"]
    job = {
        "cores": 1,
        "memory": "1GB",
        "python": sys.executable,
        "worker-extra-args": worker,
        "scheduler-options": LOOPBACK,
    }
    with (
        dask.config.set({f"jobqueue.slurm.{key}": value for key, value in job.items()}),
        connected("slurm=1") as executor,
    ):
        assert list(executor.map(pow, 2, range(5))) == [1, 2, 4, 8, 16]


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
