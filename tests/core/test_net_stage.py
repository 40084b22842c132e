import json
import shutil

import numpy as np
import pytest

import asrtie
from asrtie._errors import UsageError
from asrtie._experiment import run_recipe
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._formats.arrays import load_arrays
from asrtie._model.system import VERSION
from asrtie._training.network import trainer

SMALL = {"systems": ["net"], "net.width": 40, "net.layers": 2, "net.passes": 20}


@pytest.fixture(scope="module")
def run(tiny, tmp_path_factory):
    """Runs the tiny recipe with a network after `sat`, in short rounds."""
    recipe = tmp_path_factory.mktemp("recipe")
    text = (tiny.recipe / "recipe.toml").read_text(encoding="utf-8")
    (recipe / "recipe.toml").write_text(text.replace('"sat", ', '"sat", "net", '), encoding="utf-8")

    def run(exp, jobs=1, **settings):
        if not exp.exists():
            shutil.copytree(tiny.exp, exp)
        return run_recipe(recipe, tiny.corpus, exp, settings=SMALL | settings, jobs=jobs)["results"]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trainer, "_ROUND_FRAMES", 20_000)
        yield run


@pytest.fixture(scope="module")
def finished(run, tmp_path_factory):
    exp = tmp_path_factory.mktemp("net") / "exp"
    run(exp)
    return exp


def stored(exp, system="net"):
    return (exp / system / "model.npz").read_bytes()


def test_the_network_learns_to_recognise_by_itself(run, tmp_path):
    rows = run(tmp_path / "exp", **{"net.start_share": 0.0})
    history = json.loads((tmp_path / "exp/net/training.json").read_text(encoding="utf-8"))
    assert history[-1]["log_likelihood"] > history[0]["log_likelihood"] + 1
    assert [row["error_rate"] < 30 for row in rows if row["system"] == "net"] == [True, True]


def test_all_that_aligning_uses_is_as_in_the_system_before(finished):
    sat, net = (load_arrays(finished / name / "model.npz", "model", VERSION) for name in ("sat", "net"))
    assert all(np.array_equal(array, net[name]) for name, array in sat.items())
    assert {name.split(".")[1] for name in net.keys() - sat.keys()} == {"network"}


def test_sat_shares_its_adaptation_and_hears_what_it_hears_alone(run, finished, tiny, tmp_path):
    exp = shutil.copytree(finished, tmp_path / "exp")
    shutil.rmtree(exp / "decode")
    run(exp, systems=["sat", "net"])
    logs = [(exp / f"log/decode/{name}.log").read_text(encoding="utf-8") for name in ("net", "sat")]
    assert [log.count("already adapted") for log in logs] == [0, 2]
    for name in ("dev/text", "test/text", "model.npz"):
        assert (exp / "decode/sat" / name).read_bytes() == (tiny.exp / "decode/sat" / name).read_bytes()


def test_the_number_of_jobs_changes_no_byte(run, finished, tmp_path):
    run(tmp_path / "exp", jobs=3)
    assert stored(tmp_path / "exp") == stored(finished)


def test_a_run_resumes_from_its_last_round(run, finished, tmp_path, monkeypatch):
    save, saves = Checkpoint.save, []

    def save_and_stop(self, arrays):
        save(self, arrays)
        saves.append(arrays)
        if len(saves) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_and_stop)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path / "exp")
    run(tmp_path / "exp")
    assert stored(tmp_path / "exp") == stored(finished)
    assert len(saves) == len(json.loads((finished / "net/training.json").read_text(encoding="utf-8")))


def test_bad_settings_are_all_named(run, tmp_path):
    with pytest.raises(UsageError, match=r"(?s)net\.layers.*net\.rate.*net\.start "):
        run(tmp_path / "exp", **{"net.layers": 0, "net.rate": 0.0, "net.start": ""})


def test_the_network_may_read_other_features_at_another_rate(tiny, tmp_path):
    text = (
        (tiny.recipe / "recipe.toml")
        .read_text(encoding="utf-8")
        .replace('"sat", ', '"sat", "slower", "net", ')
    )
    text += '[slower]\nkind = "features"\noverride = { shift = 0.016 }\n'
    (tmp_path / "recipe.toml").write_text(text, encoding="utf-8")
    exp, own = shutil.copytree(tiny.exp, tmp_path / "exp"), {"net.inputs": "slower", "net.start_share": 0}
    rows = run_recipe(tmp_path, tiny.corpus, exp, settings=SMALL | own, jobs=1)["results"]
    assert [row["error_rate"] < 30 for row in rows] == [True, True]
    audio = min(
        tiny.corpus.glob("wav/*.wav"), key=lambda path: path.stem not in (exp / "data/test/text").read_text()
    )
    heard = asrtie.Model(exp / "decode/net/model.npz").transcribe(audio).text
    assert f"{audio.stem} {heard}\n" in (exp / "decode/net/test/text").read_text(encoding="utf-8")
