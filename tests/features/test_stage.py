import shutil

import numpy as np
import pytest
import soundfile
from features.signals import babble

from asrtie._errors import UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet, sources


@pytest.fixture
def run(tmp_path):
    """Runs the data and features stages on a tiny corpus, and gives the training features."""
    (tmp_path / "recipe").mkdir()
    (tmp_path / "recipe/recipe.toml").write_text('stages = ["data", "features"]', encoding="utf-8")
    for name in ("train", "dev", "test"):
        folder = tmp_path / "corpus" / name
        folder.mkdir(parents=True)
        ids = [f"{name}{i}" for i in range(3)]
        for seed, key in enumerate(ids):
            soundfile.write(folder / f"{key}.wav", babble(0.5, 8000, seed), 8000)
        (folder / "wav.scp").write_text("".join(f"{key} {key}.wav\n" for key in ids), encoding="utf-8")
        (folder / "text").write_text("".join(f"{key} one\n" for key in ids), encoding="utf-8")

    def run(**settings):
        run_recipe(tmp_path / "recipe", tmp_path / "corpus", tmp_path / "exp", settings=settings)
        return FeatureSet(tmp_path / "exp/features/train")

    return run


def test_settings_reach_the_front_end_and_the_script_points_to_the_archive(run):
    features = run(
        **{"features.preset": "ferreiros", "features.pitch": "true", "features.override.deltas": "1"}
    )
    assert (features.front_end.rate, features.load([0]).shape) == (8000, (48, 28))
    first = (features.folder / "feats.scp").read_text(encoding="utf-8").splitlines()[0]
    assert first == f"train0 {features.folder}/feats.ark:7"


def test_a_misspelt_override_is_named(run):
    with pytest.raises(UsageError, match="Did you mean 'bands'"):
        run(**{"features.override.band": "30"})


def test_changed_audio_redoes_the_stage_but_changed_words_do_not(run, tmp_path):
    before, train = run(), tmp_path / "corpus/train"
    written = (before.folder / "feats.ark").stat().st_mtime_ns
    (train / "text").write_text("train0 two\ntrain1 one\ntrain2 one\n", encoding="utf-8")
    (tmp_path / "corpus/lexicon.txt").write_text("one a\ntwo b\n", encoding="utf-8")
    assert (run().folder / "feats.ark").stat().st_mtime_ns == written
    soundfile.write(train / "train0.wav", babble(0.5, 8000, seed=9), 8000)
    assert (run().load([0]) != before.load([0])).any()


def test_a_second_run_decodes_only_new_audio_and_gives_a_fresh_runs_bytes(run, tmp_path, monkeypatch):
    def contents(features):
        return {path.name: path.read_bytes() for path in features.folder.iterdir()}

    run()
    train, read = tmp_path / "corpus/train", []
    soundfile.write(train / "train0.wav", babble(0.5, 8000, seed=9), 8000)
    (train / "train1.wav").rename(train / "moved.wav")
    (train / "wav.scp").write_text("a train0.wav\nb moved.wav\nc train2.wav\n", encoding="utf-8")
    (train / "segments").write_text(
        "new a 0 -1\nsame b 0 -1\npart b 0.1 0.4\nlast c 0 -1\n", encoding="utf-8"
    )
    (train / "text").write_text("new one\nsame one\npart one\nlast one\n", encoding="utf-8")
    (train / "utt2spk").write_text("new ann\nsame ann\npart ann\nlast ann\n", encoding="utf-8")
    real = sources.read_audio
    monkeypatch.setattr(sources, "read_audio", lambda u, *rest: read.append(u.id) or real(u, *rest))
    again = contents(run())
    assert sorted(read) == ["new", "part"]
    shutil.rmtree(tmp_path / "exp")
    assert contents(run()) == again


def test_kept_features_are_not_used_if_damaged_or_of_another_front_end(run, tmp_path):
    first = run()
    expected = first.load(range(3))
    assert (run(**{"features.override.bands": 20}).load(range(3)) != expected).any()
    np.testing.assert_array_equal(
        run(**{"features.override.bands": first.front_end.bands}).load(range(3)), expected
    )
    for name in ("statics.f32", "statics.json"):
        for path in first.folder.parent.glob(f"*/{name}"):
            path.write_bytes(bytes(path.stat().st_size))
        np.testing.assert_array_equal(run().load(range(3)), expected)


def test_a_users_features_pass_unchanged_with_no_audio(run, tmp_path):
    made = run()
    expected = made.load(range(3))
    theirs = made.folder.parent.rename(tmp_path / "theirs")
    for name in ("train", "dev", "test"):
        script = (theirs / name / "feats.scp").read_text(encoding="utf-8")
        script = script.replace(str(made.folder.parent), str(theirs))
        (tmp_path / "corpus" / name / "feats.scp").write_text(script, encoding="utf-8")
        (tmp_path / "corpus" / name / "wav.scp").unlink()
    features = run(**{"data.feats": True, "features.normalisation": "none", "features.override.deltas": 0})
    assert features.front_end.engine == "archive"
    np.testing.assert_array_equal(features.load(range(3)), expected)
