import errno
import fcntl
import itertools
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from asrtie._errors import AsrtieError
from asrtie._experiment import lock, run_recipe

RETRAIN = {"mono.iterations": 2}
RUN = ("run", "--recipe", "recipe", "--corpus", "corpus", "--exp", "e")


def fill_disk(lab, monkeypatch, settings=None):
    """Fail in tri's last iteration, and give its checkpoint."""
    with monkeypatch.context() as patch:
        patch.setenv("FAULT", "full tri 2")
        with pytest.raises(AsrtieError, match=r"disk is full.*Finished stages are kept"):
            lab.run(settings)
    [checkpoint] = lab.exp.rglob("checkpoint*")
    return checkpoint


def iterations_logged(lab):
    return (lab.exp / "log" / "tri.log").read_text().count(" iteration ")


def test_a_run_resumes_from_its_last_iteration_with_its_skips(lab, monkeypatch):
    lab.run({"tri.skip": True}, "whole")
    fill_disk(lab, monkeypatch, {"tri.skip": True})
    assert lab.status()["tri"] == ("missing", "it was started, but has not finished")
    assert next(iter(lab.run())) == "tri"
    assert iterations_logged(lab) == 3
    assert "Skipped 1 of 12" in lab.said
    assert lab.files() == lab.files("whole")
    assert not list(lab.exp.rglob("checkpoint*"))


@pytest.mark.parametrize("damage", [lambda data: data[:-30], lambda data: data.replace(b"too", b"TOO")])
def test_a_damaged_checkpoint_is_named_and_not_used(lab, monkeypatch, damage):
    lab.run(exp="whole")
    checkpoint = fill_disk(lab, monkeypatch, {"tri.skip": True})
    checkpoint.write_bytes(damage(checkpoint.read_bytes()))
    lab.run()
    assert f"{checkpoint} is cut off or was edited" in lab.said
    assert lab.files() == lab.files("whole")


def test_a_checkpoint_of_other_settings_is_not_used(lab, monkeypatch):
    fill_disk(lab, monkeypatch)
    lab.run({"tri.start": ""})
    assert "checkpoint" not in lab.said
    assert lab.files()["tri/model.npz"] == lab.files()["mono/model.npz"]


def run_until_killed(lab, moment):
    """Run in a child that dies, with no clean-up, before its nth change to the folder."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    changes = itertools.count()

    def deadly(function):
        return lambda *args, **kwargs: os._exit(9) if next(changes) == moment else function(*args, **kwargs)

    try:
        for name in ("rename", "replace", "unlink", "rmdir", "mkdir"):
            setattr(os, name, deadly(getattr(os, name)))
        lab.run(RETRAIN)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_kill_at_each_change_to_the_folder_loses_nothing(lab):
    lab.recipe.write_text('stages = ["data", "lang", "features", "mono"]\n[mono]\nkind = "train"\n')
    lab.run(RETRAIN, "whole")
    lab.run(exp="before")
    for name in ("whole", "before"):
        Path(name, "mono", "notes.txt").write_text("mine")
    for moment in itertools.count():
        shutil.copytree("before", "e")
        code = run_until_killed(lab, moment)
        lab.run(RETRAIN)
        assert lab.files() == lab.files("whole"), moment
        shutil.rmtree("e")
        if code != 9:
            break
    assert code == 0 and moment > 20


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_run_holds_its_folder_until_a_signal_stops_it_in_compiled_code(lab, stop):
    with lab.start(*RUN, fault="hang tri 1") as process:
        try:
            assert any("hanging" in line for line in process.stderr)
            with pytest.raises(AsrtieError, match=rf"Another run \(process {process.pid} on "):
                lab.run()
            process.send_signal(stop)
            process.wait(30)
        finally:
            process.kill()
        if stop != signal.SIGKILL:
            assert process.returncode == 128 + stop
            assert "To resume: asrtie run --exp e" in process.stderr.read()
    assert len(run_recipe(exp="e")["results"]) == 4
    assert iterations_logged(lab) == 3


@pytest.mark.parametrize("has_locks", [True, False])
def test_a_lock_from_another_machine_holds_only_while_it_beats(lab, monkeypatch, has_locks):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "no locks")

    lab.run()
    path = lab.exp / ".asrtie" / "lock"
    path.write_text("process 1 on elsewhere\n0\n")
    if not has_locks:
        monkeypatch.setattr(fcntl, "flock", no_locks)
    monkeypatch.setattr(lock.time, "sleep", lambda _: path.write_text("process 1 on elsewhere\n1\n"))
    with pytest.raises(AsrtieError, match="process 1 on elsewhere"):
        lab.run()
    assert lab.run() == {}  # the beat has stopped at 1


def test_damaged_outputs_are_remade_and_the_users_files_kept(lab):
    lab.run()
    expected = lab.files()
    (lab.exp / "features" / "feats").unlink()
    (lab.exp / "mono" / "model.npz").write_text("edited")
    (lab.exp / "mono" / "plots").mkdir()
    (lab.exp / "mono" / "plots" / "mine.txt").write_text("mine")
    (lab.exp / "tri" / ".stage.json").write_text("{")
    assert lab.run() == {
        "features": "its output features/feats is missing",
        "mono": "its output mono/model.npz changed",
        "tri": "its record is missing or damaged",
    }
    assert lab.files() == expected | {"mono/model.npz.kept1": b"edited", "mono/plots/mine.txt": b"mine"}


def test_a_stage_folder_that_links_elsewhere_is_not_emptied(lab):
    lab.run()
    (lab.exp / "mono").rename("elsewhere")
    (lab.exp / "mono").symlink_to(Path("elsewhere").resolve())
    assert lab.run() == {}
    lab.run({"seed": 1})
    assert Path("elsewhere/model.npz").read_bytes() != (lab.exp / "mono" / "model.npz").read_bytes()


def test_a_folder_of_the_users_is_used_only_if_no_name_clashes(lab):
    (lab.exp / "data").mkdir(parents=True)
    (lab.exp / "data" / "audio").write_text("mine")
    with pytest.raises(AsrtieError, match="would write over its data"):
        lab.run()
    assert os.listdir(lab.exp) == ["data"]
    (lab.exp / "data").rename(lab.exp / "mine")
    lab.run()
    assert lab.files()["mine/audio"] == b"mine"


def test_a_newer_or_damaged_experiment_is_refused(lab):
    lab.run()
    path = lab.exp / "experiment.json"
    path.write_text(json.dumps({"format": 2}))
    with pytest.raises(AsrtieError, match="newer asrtie"):
        lab.run()
    path.write_text('{"format": 1, "rec')
    with pytest.raises(AsrtieError, match="is damaged"):
        lab.status()
    path.unlink()
    (lab.exp / ".asrtie" / "hashes.json").write_text("[1")
    assert lab.run() == {}


def test_exit_codes_and_streams(lab):
    code, out, err = lab.call(*RUN)
    assert (code, out.splitlines()[-1].split()) == (0, ["tri", "phone", "3", "20.00", "15.50", "best"])
    assert "[4] tri: running" in err
    assert lab.call("status", "e")[1].splitlines()[4].split() == ["4", "tri", "done"]
    assert lab.call(*RUN, "--set", "seed")[0] == 2
    assert lab.call("stats")[0] == 2
    assert lab.call("status", "corpus")[0] == 1
    reader, writer = os.pipe()
    os.close(reader)
    assert lab.call("compare", "e", stdout=writer) == (1, None, "")
    os.close(writer)
