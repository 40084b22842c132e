"""The system `encoder`, from the option to a model at work."""

import io
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._encoder import front_end, store
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import console, run_recipe
from asrtie._experiment.folder import Setup
from asrtie._experiment.recipe import load_recipe
from asrtie._experiment.settings import Override
from asrtie._model.system import System
from asrtie._training.network import trainer

SMALL = {"systems": "encoder", "encoder.layers": 2, "encoder.width": 48, "encoder.passes": 30}


def cli(*words):
    return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)


@pytest.fixture(scope="module")
def run(tiny, encoder):
    def run(exp, start=tiny.exp, jobs=1, encoder=encoder, progress=None, **settings):
        if not exp.exists():
            shutil.copytree(start, exp)
        options = {"corpus": tiny.corpus, "encoder": encoder, "jobs": jobs, "progress": progress}
        return asrtie.run(tiny.recipe, exp=exp, settings=SMALL | settings, **options)

    return run


@pytest.fixture(scope="module")
def finished(run, tmp_path_factory):
    run(exp := tmp_path_factory.mktemp("encoded") / "exp")
    return exp


@pytest.fixture(scope="module")
def clip(tiny):
    name, text = (tiny.corpus / "test/text").read_text(encoding="utf-8").splitlines()[0].split(maxsplit=1)
    return tiny.corpus / f"wav/{name}.wav", text


@pytest.fixture
def encodings(monkeypatch):
    calls, compute = [], Encoder.compute
    monkeypatch.setattr(Encoder, "compute", lambda self, samples: calls.append(1) or compute(self, samples))
    return calls


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("[!.]*") if p.is_file()}


def test_it_learns_to_recognise_with_no_help_from_the_gaussians(finished):
    rows = json.loads((finished / "results.json").read_text(encoding="utf-8"))["results"]
    assert [(row["system"], row["error_rate"] < 35) for row in rows] == [("encoder", True)] * 2


def test_its_model_transcribes_as_the_decode_stage_did_and_aligns(finished, clip):
    (audio, text), model = clip, asrtie.Model(finished / "decode/encoder/model.npz")
    heard = (finished / "decode/encoder/test/text").read_text(encoding="utf-8").splitlines()[0]
    assert f"{audio.stem} {model.transcribe(audio).text}" == heard
    assert model.align(audio, text).text == text


def test_the_number_of_jobs_changes_no_byte(run, finished, tmp_path):
    run(tmp_path / "exp", jobs=3)
    for stage in "encode", "encoder":
        assert contents(tmp_path / "exp" / stage) == contents(finished / stage)


def test_a_cluster_changes_no_byte(tiny, finished, encoder, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed", reason="needs the extra `cluster`")
    monkeypatch.setenv("PYTHONPATH", str(Path(asrtie.__file__).parents[1]))
    monkeypatch.setattr(trainer, "_ROUND_FRAMES", 8_000)  # so that it realigns, which the workers do
    settings = SMALL | {"encode.name": encoder, "encoder.passes": 3}
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    local, far = shutil.copytree(finished, tmp_path / "local"), shutil.copytree(tiny.exp, tmp_path / "far")
    run_recipe(exp=local, settings=settings, jobs=1)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        run_recipe(exp=far, settings=settings, jobs=1, scheduler=cluster.scheduler_address)
    for stage in "encode", "encoder", "decode/encoder":
        assert "Cluster: " in (far / f"log/{stage}.log").read_text(encoding="utf-8")
        assert contents(far / stage) == contents(local / stage)


@pytest.mark.parametrize(
    ("remembered", "chosen"), [({}, "sat,encoder"), ({"systems": ["tri"]}, "tri,encoder")]
)
def test_the_option_adds_to_the_systems_that_were_chosen(tiny, encoder, tmp_path, remembered, chosen):
    exp = shutil.copytree(tiny.exp, tmp_path / "exp")
    run_recipe(exp=exp, settings=remembered, stop_stage="data")
    run_recipe(exp=exp, settings={"encode.name": encoder}, stop_stage="data")
    assert Setup.read(exp).overrides["systems"].text == chosen


@pytest.mark.parametrize("name", ["encode", "encoder"])
def test_a_recipes_own_stage_may_have_either_name_until_an_encoder_is_named(encoder, tmp_path, name):
    file = tmp_path / "recipe.toml"
    text = f'extends = "generic"\nstages = ["...", "{name}"]\n{name} = {{ like = "tri" }}'
    file.write_text(text, encoding="utf-8")
    stages = load_recipe(file, {f"{name}.iterations": Override("20", "")}).stages
    assert (list(stages)[12:], stages[name].kind_name) == ([name], "train")
    with pytest.raises(UsageError, match=f"--encoder adds a stage named {name}, but"):
        load_recipe(file, {"encode.name": Override(str(encoder), "")})


def test_transcribing_shows_how_far_the_encoder_is_in_a_long_recording(finished, clip, monkeypatch):
    monkeypatch.setattr(console, "LINE_INTERVAL", 0)
    monkeypatch.setattr("asrtie._transcribing.transcriber.LONG", 0.5)
    assert "encoding: 1 of " in cli("transcribe", finished, clip[0]).output


def test_kaldi_gets_the_language_model_though_only_the_encoder_was_scored(finished, tmp_path):
    assert "Exported sat" in cli("export", finished, tmp_path / "out").output
    assert list(tmp_path.rglob("G.fst*"))


def test_a_killed_run_keeps_what_it_had_encoded(run, finished, tmp_path, monkeypatch, encodings):
    encode, total = store._encode, len(list(finished.glob("encode/*/frames/*")))

    def stop_at_ten(job, utterance):
        if len(encodings) == 10:
            raise KeyboardInterrupt
        return encode(job, utterance)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(store, "_encode", stop_at_ten)
        run(tmp_path / "exp")
    run(tmp_path / "exp", systems="encoder", **{"encoder.passes": 1})
    assert len(encodings) == total
    assert contents(tmp_path / "exp/encode") == contents(finished / "encode")


def test_a_killed_training_resumes_with_its_own_alignment(run, finished, tmp_path, monkeypatch):
    monkeypatch.setattr(trainer, "_ROUND_FRAMES", 8_000)
    quick, one_round = {"encoder.passes": 5}, trainer.Training.round

    def stop_before_the_last(self, state, number, executor):
        if number == len(self.rounds) - 1:
            assert self.alignment is not self.speech.alignment
            raise KeyboardInterrupt
        return one_round(self, state, number, executor)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(trainer.Training, "round", stop_before_the_last)
        run(tmp_path / "killed", finished, **quick)
    for name in "killed", "whole":
        run(tmp_path / name, finished, **quick)
    assert contents(tmp_path / "killed/encoder") == contents(tmp_path / "whole/encoder")


def test_only_new_or_damaged_sound_is_encoded_again(run, finished, tmp_path, encodings):
    exp = shutil.copytree(finished, tmp_path / "exp")
    damaged = next(exp.glob("encode/dev/frames/*"))
    damaged.write_bytes(damaged.read_bytes()[::-1])
    run(exp, progress=(said := io.StringIO()), **{"data.share": 0.8, "encoder.passes": 1})
    assert len(encodings) == 1
    assert "dev: 7 of 8 utterances had been encoded before" in said.getvalue()


def test_gaussians_can_have_a_share_of_the_scores(run, finished, tmp_path):
    rows = run(tmp_path / "exp", finished, **{"encoder.start_share": 0.5, "encoder.passes": 5})["results"]
    assert all(row["error_rate"] < 35 for row in rows)


def test_a_moved_encoder_must_be_named_and_be_the_same(run, write_encoder, finished, clip, tmp_path):
    folder = write_encoder(tmp_path / "here")
    run(tmp_path / "exp", finished, encoder=folder)
    model, heard = tmp_path / "exp/decode/encoder/model.npz", cli("transcribe", finished, clip[0]).stdout
    assert cli("export", model, tmp_path / "bundle", "--format", "bundle").exit_code == 0
    moved = folder.rename(tmp_path / "there")

    def transcribed(model, *options):
        front_end._LOADED.clear()
        return cli("transcribe", model, clip[0], *options).stdout

    with pytest.raises(
        AsrtieError, match=r"needs the encoder .*here\. If it has moved, name it with --encoder"
    ):
        transcribed(model)
    assert transcribed(model, "--encoder", moved) == transcribed(tmp_path / "bundle/model.npz") == heard
    assert asrtie.Model(model, encoder=moved).transcribe(clip[0]).text in heard
    write_encoder(folder, seed=1)
    for options in (), ("--encoder", folder):
        with pytest.raises(AsrtieError, match=r"is not the .* that the model was trained with.*checksum"):
            transcribed(model, *options)


@pytest.mark.parametrize("new_language", [False, True])
def test_an_encoder_model_is_adapted(finished, tiny, clip, tmp_path, new_language):
    stored, quick = (
        finished / "decode/encoder/model.npz",
        {f"{n}.iterations": 2 for n in ("mono", "tri", "lda", "sat")},
    )
    options = {"settings": quick, "new_language": True} if new_language else {}
    adapted = asrtie.adapt(stored, tiny.corpus / "test", tmp_path, jobs=1, **options)
    assert asrtie.Model(adapted).transcribe(clip[0]).text == clip[1]
    before, after = (System.load(path).acoustics.network for path in (stored, adapted))
    assert after.front_end == before.front_end
    assert (after.matrices[0] != before.matrices[0]).any()


def test_train_takes_an_encoder_from_a_relative_path(tiny, encoder, clip, tmp_path, monkeypatch):
    monkeypatch.chdir(encoder.parent)
    quick = [f"--set={name}.iterations=2" for name in ("tri", "lda", "sat")] + ["--set=encoder.passes=2"]
    assert cli("train", tiny.corpus, tmp_path, "--encoder", encoder.name, *quick).exit_code == 0
    monkeypatch.chdir(tmp_path)
    front_end._LOADED.clear()
    assert cli("transcribe", "model.npz", clip[0]).stdout.startswith(clip[0].stem)
    assert list(Path("experiment/decode").iterdir()) == [Path("experiment/decode/encoder")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"encoder": "whisper small"}, "neither a folder nor a name"),
        ({"encoder": None}, "the stage encoder needs --encoder"),
        ({"encoder": None}, "no system 'encoder'. It needs --encoder"),
    ],
)
def test_faults_are_found_before_any_stage_runs(run, tmp_path, options, message):
    (tmp_path / "exp").mkdir()
    with pytest.raises(UsageError, match=message):
        run(tmp_path / "exp", **options)
    assert not (tmp_path / "exp/data").exists()


def test_a_head_is_tuned_on_borrowed_speech_that_is_encoded_once_and_learned_last(run, tmp_path, encodings):
    exp = tmp_path / "exp"
    (row,) = run(exp, **{"data.hold_out": False, "data.borrow_dev": True})["results"]
    assert row["set"] == "dev" and len(encodings) == 48
    trained, finished = (System.load(exp / stage / "encoder/model.npz") for stage in (".", "decode"))
    assert finished.weights == (row["weight"], row["penalty"])
    assert (finished.acoustics.network.matrices[0] != trained.acoustics.network.matrices[0]).any()
