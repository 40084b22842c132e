import io
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from asrtie._corpus import DataDir, read_audio
from asrtie._errors import AsrtieError
from asrtie._experiment import run_recipe
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.ark import read_matrix, read_script
from asrtie._formats.textgrid import write_textgrid

SPEAKERS = {
    f"corpus/s{s}/{n}{suffix}": v
    for s in range(6)
    for n in range(4)
    for suffix, v in [(".wav", 0.1), (".txt", "a")]
}
KALDI = {
    "corpus/a.wav": 1,
    "corpus/train/wav.scp": "r a.wav\ngone gone.wav",
    "corpus/train/segments": "".join(f"u{n} r 0.{n} 0.{n}9\n" for n in range(10)) + "lost gone 0 1",
    "corpus/train/text": "".join(f"u{n} a\n" for n in range(10)) + "lost a",
    "corpus/train/labels.ctm": "".join(f"u{n} 1 0 0.05 p{n}\n" for n in range(10)),
    "corpus/radio/wav.scp": "u0 a.wav\nbad gone.wav",
    "corpus/radio/text": "u0 a\nbad b\nunheard c",
}


@pytest.fixture
def run(tree, tmp_path):
    """Runs the data stage alone. Gives its output and what it said."""
    tree({"recipe/recipe.toml": 'stages = ["data"]\nmax_skipped = 0.5'})

    def run(**settings):
        said = io.StringIO()
        settings = {f"data.{key}": value for key, value in settings.items()}
        run_recipe(
            tmp_path / "recipe", tmp_path / "corpus", tmp_path / "exp", settings=settings, progress=said
        )
        return DataDir(tmp_path / "exp/data"), said.getvalue()

    return run


def ids(data, name):
    return [utterance.id for utterance in data.utterances(name)]


def test_missing_sets_are_held_out_and_that_is_said(tree, run):
    tree(SPEAKERS)
    data, said = run()
    assert (data.sets, data.test_sets, data.sample_rate) == (["train", "dev", "test"], ["test"], 16000)
    assert len({u.speaker for u in data.utterances("train")}) == 6
    assert [len(ids(data, name)) for name in data.sets] == [20, 2, 2]
    assert len({id for name in data.sets for id in ids(data, name)}) == 24
    assert "no dev or test set" in said and "training hears every one" in said and "learn from dev" in said
    assert (data.held_out, data.dev_role) == (["dev", "test"], "learned")
    assert run(learn_dev="never")[0].dev_role == "apart"


def test_a_share_leaves_the_held_out_sets_alone(tree, run):
    tree(SPEAKERS)
    dev = ids(run()[0], "dev")
    data, _ = run(share=0.48)
    assert len(ids(data, "train")) == 10 and ids(data, "dev") == dev and data.dev_role == "apart"
    assert len(ids(run(minutes=0.35 / 60)[0], "train")) == 4


def test_faulty_audio_leaves_training_but_stays_in_a_test_set(tree, run):
    root = tree(KALDI)
    data, said = run()
    assert data.sets == ["train", "dev", "radio"] and "by utterance" in said
    assert sorted(ids(data, "train") + ids(data, "dev")) == [f"u{n}" for n in range(10)]
    assert ids(data, "radio") == ["bad", "u0", "unheard"]
    assert "Skipped 3 of 14" in said and "lost" in (root / "exp/skipped.tsv").read_text()
    (held,) = ids(data, "dev")
    assert data.labels("dev") == {held: [(0, 0.05, f"p{held[1]}")]} and data.labels("radio") == {}


def test_without_holding_out_every_set_trains(tree, run):
    tree(KALDI)
    data, _ = run(hold_out=False)
    assert data.sets == ["train"] and len(ids(data, "train")) == 11


def test_it_is_redone_for_audio_text_and_a_new_lexicon_but_not_for_an_edited_one(tree, run):
    root = tree(SPEAKERS)
    run()
    for change in [{"corpus/s0/0.wav": 0.2}, {"corpus/s0/0.txt": "b"}, {"corpus/lexicon.txt": "a a"}]:
        tree(change)
        assert "up to date" not in run()[1]
    tree({"corpus/lexicon.txt": "b b"})
    data, said = run()
    assert "up to date" in said and data.lexicon == root / "corpus/lexicon.txt"
    data.lexicon.unlink()
    assert run()[0].lexicon is None


@pytest.mark.parametrize(
    ("rates", "expected"), [([8000] * 2 + [16000], 8000), ([8000] * 2 + [22050, 44100, 48000], 16000)]
)
def test_the_commonest_rate_is_taken_up_to_16_khz(tree, run, speech, rates, expected):
    root = tree({f"corpus/{n}.txt": "a" for n in range(len(rates))})
    for n, rate in enumerate(rates):
        soundfile.write(root / f"corpus/{n}.wav", speech(0.1, rate), rate)
    data, said = run(hold_out=False)
    assert data.sample_rate == expected and ("sampled below" in said) == (expected == 16000)


def test_a_recipe_prepares_its_corpus_and_the_result_can_be_moved(tree, run, speech):
    script = """import shutil
def prepare(corpus, out, say):
    shutil.copy(corpus / "raw", out / "a.wav")
    (out / "a.txt").write_text("a")
    (out / "lexicon.txt").write_text("a a")
    return out
"""
    root = tree({"recipe/prepare.py": script, "corpus/raw": 1})
    run(hold_out=False)
    assert "up to date" in run()[1]
    tree({"corpus/raw": 0.5})
    data = DataDir(run()[0].folder.rename(root / "moved"))
    np.testing.assert_array_equal(read_audio(data.utterances("train")[0], 16000), speech(0.5))
    assert data.lexicon.read_text() == "a a"


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"corpus/a.wav": b"", "corpus/a.txt": "a"}, "Every utterance of train was skipped.*empty"),
        ({"corpus/a.xyz": b"", "corpus/a.txt": "a"}, "train has no utterances"),
        ({"corpus/wav.scp": "a touch ran |", "corpus/text": "a a"}, "line 1: .*--allow-pipes"),
    ],
)
def test_a_corpus_with_nothing_to_train_on_stops(tree, run, files, fault):
    root = tree(files)
    with pytest.raises(AsrtieError, match=fault):
        run()
    assert not list(root.rglob("ran"))


def test_a_newer_format_is_refused(tree):
    with pytest.raises(AsrtieError, match="newer asrtie"):
        DataDir(tree({"corpus.json": json.dumps({"version": 99})}))


def test_the_users_features_stand_in_for_the_audio_on_request(tree, run):
    matrix = " [\n" + "1 2\n" * 9 + "3 4 ]\n"
    scp = "".join(f"u{n} mfcc/a.ark:2[{n}:9]\n" for n in range(8))
    text = "".join(f"u{n} a\n" for n in range(9))
    tree(
        {
            "corpus/mfcc/a.ark": f"u {matrix}",
            "corpus/data/train/feats.scp": scp,
            "corpus/data/train/text": text,
        }
    )
    with pytest.raises(AsrtieError, match=r"data\.feats=true"):
        run()
    tree({"corpus/data/train/wav.scp": "u0 sph2pipe gone.sph |"})
    data, said = run(feats=True)
    rows = {
        id: len(read_matrix(entry))
        for name in data.sets
        for id, entry in read_script(data.feats(name)).items()
    }
    assert rows == {f"u{n}": 10 - n for n in range(8)} and "u8: it has no line in feats.scp" in said
    assert all(list(read_script(data.feats(name))) == ids(data, name) for name in data.sets)


@pytest.mark.parametrize("name", ["two\nlines", "no\xa0break %41", os.fsdecode(b"caf\xe9")])
def test_any_file_name_survives(tree, run, speech, name):
    root = tree({"corpus/a.wav": 1})
    try:
        (root / "corpus/a.wav").rename(root / f"corpus/{name}.wav")
    except OSError:
        pytest.skip("this file system refuses the name")
    tree({f"corpus/{name}.txt": "a"})
    (utterance,) = run(hold_out=False)[0].utterances("train")
    np.testing.assert_array_equal(read_audio(utterance, 16000), speech())
    assert "up to date" in run()[1]


def test_tiers_can_be_chosen_on_the_command_line(tree, tmp_path):
    tree({"recipe/recipe.toml": 'stages = ["data"]\ndata.hold_out = false', "corpus/a.wav": 1})
    tiers = tuple(Tier(name, (Interval(0, 1, f"on {name}"),)) for name in ("1", "Bo B", "gloss"))
    write_textgrid(Annotation(tiers, 1), tmp_path / "corpus/a.TextGrid")
    command = [sys.executable, "-m", "asrtie", "run", "--tiers", "1, Bo B"]
    command += [f"--{name}={tmp_path / name}" for name in ("recipe", "corpus", "exp")]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    assert [u.text for u in DataDir(tmp_path / "exp/data").utterances("train")] == ["on 1", "on Bo B"]


def test_a_file_that_is_not_used_is_named_when_it_appears(run, tree, tmp_path):
    tree({name.replace(".txt", ".said"): content for name, content in SPEAKERS.items()})
    data, said = run(suffix=".said", speaker="{speaker}")
    assert "Not used" not in said and {u.speaker for u in data.utterances("train")} == set("0123")
    tree({"corpus/more.zip": ""})
    assert "more.zip: any audio in it must be unpacked" in run()[1]
    assert "more.zip" in (tmp_path / "exp/log/data-remarks.tsv").read_text()
