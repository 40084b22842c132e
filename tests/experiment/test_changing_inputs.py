"""Outputs must never pass as up to date for inputs that they were not made from."""

import builtins
import errno
import importlib
import io
import os
import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest

from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._experiment import hashes, run_recipe
from asrtie._experiment.status import stage_states
from asrtie._features import FeatureSet


@pytest.fixture
def meddle(monkeypatch):
    """Calls `before` and `after` around the first runs of a kind of stage."""

    def patch(module, before=lambda: None, after=lambda: None, times=1):
        module = importlib.import_module(module)
        kind, turns = module.KIND, iter(range(times))

        def run(ctx):
            if next(turns, None) is None:
                return kind.run(ctx)
            before()
            try:
                return kind.run(ctx)
            finally:
                after()

        monkeypatch.setattr(module, "KIND", replace(kind, run=run))

    return patch


@pytest.fixture
def real(tiny, tmp_path):
    """The real first stages, on a corpus whose audio can be taken away."""
    corpus, exp = shutil.copytree(tiny.corpus, tmp_path / "corpus"), tmp_path / "exp"
    some = sorted(corpus.glob("wav/toy0[01]-0[0-1].wav"))

    def run():
        said = io.StringIO()
        run_recipe(tiny.recipe, corpus, exp, stop_stage="features", jobs=1, progress=said)
        return len(FeatureSet(exp / "features/train").ids), said.getvalue()

    return SimpleNamespace(
        run=run,
        exp=exp,
        wav=corpus / "wav",
        take=lambda: [path.rename(path.with_suffix(".away")) for path in some],
        put_back=lambda: [path.with_suffix(".away").rename(path) for path in some],
    )


def test_audio_that_is_away_while_features_reads_it_is_read_when_it_is_back(real, meddle):
    meddle("asrtie._stages.features", before=real.take)
    assert real.run()[0] == 28
    real.put_back()
    assert real.run()[0] == 32


@pytest.mark.parametrize("stage", ["data", "features"])
def test_audio_that_is_back_before_the_stage_ends_is_read_in_the_same_run(real, meddle, stage):
    meddle(f"asrtie._stages.{stage}", real.take, real.put_back)
    kept, said = real.run()
    assert kept == 32 and "toy00-00.wav and 3 more" in said and "Skipped" not in said
    assert "running" not in real.run()[1]


def test_a_failed_read_that_leaves_no_trace_on_the_file_is_tried_again_by_each_run(real, meddle, monkeypatch):
    def failing(opener):
        def opened(path, *arguments, **options):
            if faulty and str(path).endswith("toy00-00.wav"):
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            return opener(path, *arguments, **options)

        return opened

    faulty = []
    monkeypatch.setattr(os, "open", failing(os.open))
    monkeypatch.setattr(builtins, "open", failing(open))
    meddle("asrtie._stages.features", lambda: faulty.append(True), faulty.clear, times=2)
    kept, said = real.run()
    assert kept == 31 and "The next run" in said
    assert "toy00-00.wav could not be read" in stage_states(real.exp)["features"].why
    assert real.run()[0] == 32


def test_a_command_that_failed_is_tried_again_and_only_its_success_redoes_the_stage(
    tiny, tmp_path, monkeypatch
):
    corpus = shutil.copytree(tiny.corpus, tmp_path / "corpus")
    first, *rest = (corpus / "train/wav.scp").read_text().splitlines()
    name = first.split()[0]
    command = f'{name} test -n "$MOUNTED" && cat {corpus}/wav/{name}.wav |'
    (corpus / "train/wav.scp").write_text("\n".join([command, *rest]))

    def run():
        said = io.StringIO()
        run_recipe(
            tiny.recipe, corpus, tmp_path / "exp", stop_stage="data", jobs=1, allow_pipes=True, progress=said
        )
        return said.getvalue()

    assert "Skipped 1" in run() and "running" not in run()
    monkeypatch.setenv("MOUNTED", "yes")
    assert "failed when it ran" in run() and "Skipped" not in run()


def test_an_edit_that_is_undone_before_the_stage_ends_is_not_kept(lab, meddle):
    audio = lab.corpus / "audio.txt"
    meddle("fake_stages.data", lambda: audio.write_text("other words"), lambda: audio.write_text("audio"))
    lab.run()
    assert (lab.exp / "data/audio").read_text() == "audio" and lab.run() == {}


def test_an_edit_that_stays_is_what_the_stage_is_known_by(lab, meddle):
    audio = lab.corpus / "audio.txt"
    meddle("fake_stages.data", lambda: audio.write_text("other"))
    lab.run()
    assert lab.run() == {}
    audio.write_text("audio")
    assert "data" in lab.run() and (lab.exp / "data/audio").read_text() == "audio"


def test_an_input_that_never_holds_still_leaves_the_stage_out_of_date(lab, meddle):
    audio, texts = lab.corpus / "audio.txt", ["third", "second"]
    meddle("fake_stages.data", lambda: audio.write_text(texts.pop()), times=2)
    lab.run()
    assert "The next run" in lab.said
    for text in ("audio", "second", "third"):
        audio.write_text(text)
        assert lab.status()["data"][0] == "stale"


def test_a_stage_that_writes_its_own_input_alike_each_time_is_up_to_date(lab, meddle):
    meddle("fake_stages.data", lambda: (lab.corpus / "audio.txt").write_text("audio"), times=9)
    lab.run()
    assert lab.run() == {}


def test_an_earlier_stage_s_output_that_is_edited_during_the_run_stops_it(lab, meddle):
    lab.run(exp="whole")
    meddle("fake_stages.train", lambda: (lab.exp / "lang/words").write_text("mine"))
    with pytest.raises(AsrtieError, match="mono was not kept, as lang/words changed"):
        lab.run()
    lab.run()
    assert lab.files() == lab.files("whole") | {"lang/words.kept1": b"mine"}


def test_a_checkpoint_made_from_a_changed_input_is_dropped(lab, meddle, monkeypatch):
    lab.run(exp="whole")
    meddle("fake_stages.train", lambda: (lab.exp / "lang/words").write_text("mine"))
    with monkeypatch.context() as patch, pytest.raises(AsrtieError):
        patch.setenv("FAULT", "full mono 2")
        lab.run()
    lab.run()
    assert lab.files()["mono/model.npz"] == lab.files("whole")["mono/model.npz"]


def test_a_failure_to_hash_is_not_remembered(tmp_path, monkeypatch):
    path, cache = tmp_path / "file", tmp_path / "cache"
    path.write_text("one")

    def refuse(*arguments, **options):
        raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))

    first = hashes.Hashes(cache, Threads(1))
    with monkeypatch.context() as patch:
        patch.setattr(hashes, "open", refuse, raising=False)
        assert first.below(tmp_path, ["file"]) == {"file": hashes.UNREADABLE}
    first.save()
    for each in (hashes.Hashes(cache, Threads(1)), first):
        assert each.below(tmp_path, ["file"])["file"] not in hashes.UNHASHED


def test_two_writes_in_one_tick_of_a_coarse_clock_are_told_apart(tmp_path, monkeypatch):
    path, known = tmp_path / "file", hashes.Hashes(tmp_path / "cache", Threads(1))
    fat = SimpleNamespace(path=os.path, fstat=lambda _: SimpleNamespace(st_ctime=1000.0))
    monkeypatch.setattr(hashes, "os", fat)
    monkeypatch.setattr(hashes, "time", SimpleNamespace(time=lambda: 1001.5))
    monkeypatch.setattr(hashes, "stamp", lambda _: "the same")
    path.write_text("one")
    first = known.below(tmp_path, ["file"])
    path.write_text("two")
    assert known.below(tmp_path, ["file"]) != first
