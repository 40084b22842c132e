"""--untranscribed, from the option to a finished model."""

import io
import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._experiment.plan import make_plan
from asrtie._experiment.recipe import find_recipe, load_recipe
from asrtie._experiment.settings import Override
from asrtie._resources import RECIPES
from asrtie._self_training import rounds
from asrtie._self_training.student import Student
from asrtie._stages.selftrain.work import Work

RECIPE = 'extends = "{}"\nstages = ["...", "net", "decode", "report"]\nsystems = ["net"]\n'
SETTINGS = {"data.share": 0.5, "net.layers": 2, "net.passes": 8, "selftrain.rounds": 1, "report.worst": 0}


def write_junk(folder):
    """Silence, a damaged file, and a minute of a tune."""
    folder.mkdir(exist_ok=True)
    soundfile.write(folder / "silence.wav", np.zeros(80_000), 16_000)
    (folder / "damaged.wav").write_bytes(b"no audio")
    times, random = np.arange(4_800) / 16_000, np.random.default_rng(0)
    notes = [
        np.sin(2 * np.pi * hertz * times) * np.exp(-15 * times) for hertz in random.uniform(300, 3e3, 200)
    ]
    soundfile.write(folder / "tune.wav", 0.3 * np.concatenate(notes), 16_000)
    return folder


@pytest.fixture(scope="module")
def run(tiny, tmp_path_factory):
    """Half of the training set is transcribed. The folder has all the audio, that of dev and test too."""
    folder = tmp_path_factory.mktemp("untranscribed")
    (folder / "recipe.toml").write_text(RECIPE.format(tiny.recipe.as_posix()), encoding="utf-8")
    audio = write_junk(shutil.copytree(tiny.corpus / "wav", folder / "audio"))
    teacher = {key: value for key, value in SETTINGS.items() if not key.startswith("selftrain")}
    run_recipe(folder, tiny.corpus, folder / "teacher", settings=teacher, stop_stage="net", jobs=1)

    def run(exp, audio=audio, **options):
        if not exp.exists():
            shutil.copytree(folder / "teacher", exp)
        with pytest.MonkeyPatch.context() as patch:  # on so small a dev set, the choice is luck
            patch.setattr(
                rounds,
                "best",
                lambda history: max(n for n, r in enumerate(history) if r.kept_minutes or not n),
            )
            return run_recipe(
                exp=exp, settings=SETTINGS | {"untranscribed.folder": audio}, **{"jobs": 1} | options
            )

    return run


@pytest.fixture(scope="module")
def finished(run, tmp_path_factory):
    run(exp := tmp_path_factory.mktemp("selftrained") / "exp")
    return exp


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


def rounds_of(exp):
    return json.loads((exp / "selftrain" / "rounds.json").read_text(encoding="utf-8"))


def test_only_new_sound_is_taken_and_what_gave_nothing_is_listed(tiny, finished):
    taken = {
        Path(each.audio).stem for each in DataDir(finished / "untranscribed").utterances("untranscribed")
    }
    data = DataDir(finished / "data")
    known = {each.id for name in data.sets for each in data.utterances(name)}
    assert taken == {path.stem for path in tiny.corpus.glob("wav/*")} - known | {"tune"}
    listed = (finished / "untranscribed" / "unused.tsv").read_text(encoding="utf-8")
    assert "silence.wav" in listed and "damaged.wav" in listed and not (finished / "skipped.tsv").exists()


def test_the_student_learns_from_the_speech_and_not_the_tune(tiny, finished):
    start, first = rounds_of(finished)
    assert 0 < first["kept_minutes"] < first["minutes"] - 0.9 and first["chosen"]
    assert first["error_rate"] < start["error_rate"] + 20
    rows = json.loads((finished / "results.json").read_text(encoding="utf-8"))["results"]
    assert [row["system"] for row in rows] == ["net", "net", "selftrain", "selftrain"]
    assert '"kept_minutes"' in (finished / "report" / "report.html").read_text(encoding="utf-8")
    name, text = (tiny.corpus / "test/text").read_text(encoding="utf-8").splitlines()[0].split(maxsplit=1)
    model = asrtie.Model(finished / "decode/selftrain/model.npz")
    assert model.align(tiny.corpus / f"wav/{name}.wav", text).text == text


@pytest.mark.parametrize("names", [["silence.wav", "tune.wav"], ["silence.wav"]])
def test_junk_alone_leaves_the_teacher_as_it_was(run, tmp_path, names):
    for path in write_junk(tmp_path / "junk").iterdir():
        if path.name not in names:
            path.unlink()
    run(tmp_path / "exp", tmp_path / "junk", progress=(said := io.StringIO()), stop_stage="selftrain")
    assert "did not help on dev, so this system is net again" in said.getvalue()
    with np.load(tmp_path / "exp/net/model.npz") as old, np.load(tmp_path / "exp/selftrain/model.npz") as new:
        assert all(np.array_equal(old[name], new[name]) for name in old.files if name != "header")


def test_a_killed_round_keeps_its_guesses(run, finished, tmp_path, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Student, "trained", killed)
        run(tmp_path / "exp")
    monkeypatch.setattr(Work, "guesses", killed)
    run(tmp_path / "exp", jobs=2, stop_stage="selftrain")
    assert contents(tmp_path / "exp/selftrain") == contents(finished / "selftrain")


def test_a_cluster_changes_no_byte(run, finished, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        run(tmp_path / "exp", scheduler=cluster.scheduler_address, stop_stage="selftrain")
    assert "Cluster: " in (tmp_path / "exp/log/selftrain.log").read_text(encoding="utf-8")
    assert contents(tmp_path / "exp/selftrain") == contents(finished / "selftrain")


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a name cannot be any bytes")
def test_a_damaged_file_is_listed_though_its_name_is_not_unicode(run, tmp_path):
    (tmp_path / "audio").mkdir()
    (tmp_path / "audio" / os.fsdecode(b"caf\xe9.wav")).write_bytes(b"no audio")
    run(tmp_path / "exp", tmp_path / "audio", stop_stage="untranscribed")
    assert "audio/caf" in (tmp_path / "exp/untranscribed/unused.tsv").read_text(encoding="utf-8")


def test_it_depends_on_the_audio_whose_copies_it_leaves_out(finished):
    record = json.loads((finished / "untranscribed" / ".stage.json").read_bytes())
    read = {os.path.realpath(finished / name) for name in record["fingerprint"]["files"]}
    assert read >= set(map(os.path.realpath, DataDir(finished / "data").audio_files()))


def test_a_folder_with_no_audio_is_refused(run, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(AsrtieError, match="empty: there is no audio here"):
        run(tmp_path / "exp", tmp_path / "empty")


@pytest.mark.parametrize(
    ("settings", "start", "inputs"),
    [({}, "net", ""), ({"systems": "mono,tri"}, "tri", ""), ({"encode.name": "a/b"}, "encoder", "encode")],
)
def test_it_starts_from_the_last_system_with_the_same_features(tmp_path, settings, start, inputs):
    given = settings | {"untranscribed.folder": str(tmp_path), "features.pitch": "true"}
    recipe = load_recipe(find_recipe("generic", tmp_path), {k: Override(v, "") for k, v in given.items()})
    own = recipe.stages["selftrain"].settings
    assert (own.start, own.inputs, own.tree) == (start, inputs, "tree")
    assert recipe.stages[own.more_features].settings.pitch and make_plan(recipe).systems[-1] == "selftrain"


@pytest.mark.parametrize(("name", "start"), [("adapt", "adapt"), ("adapt/language", "sat")])
def test_it_joins_a_recipe_that_has_an_encode_stage_of_its_own(tmp_path, name, start):
    given = {"untranscribed.folder": str(tmp_path), "stored.model": __file__, "systems": start}
    recipe = load_recipe(RECIPES / name / "recipe.toml", {k: Override(v, "") for k, v in given.items()})
    assert recipe.stages["selftrain"].settings.start == start
    assert recipe.stages["untranscribed-encode"].settings.stored == "stored"


def test_its_settings_need_the_option(tmp_path):
    with pytest.raises(UsageError, match="the stage selftrain needs --untranscribed"):
        load_recipe(find_recipe("generic", tmp_path), {"selftrain.rounds": Override("2", "")})


def test_train_takes_the_option(tiny, tmp_path):
    words = ["train", tiny.corpus / "train", tmp_path, "--untranscribed", tiny.corpus / "test", "--nj", 1]
    words += [
        "--lexicon",
        tiny.corpus / "lexicon.txt",
        "--set",
        "systems=mono",
        "--set",
        "selftrain.rounds=1",
    ]
    said = CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False).output
    assert "Round 1: kept" in said and list(tmp_path.rglob("*.TextGrid"))
    assert (tmp_path / "model.npz").read_bytes() == (
        tmp_path / "experiment/decode/selftrain/model.npz"
    ).read_bytes()
