import numpy as np
import pytest
import soundfile
from features.signals import babble

from asrtie._errors import UsageError
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet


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
