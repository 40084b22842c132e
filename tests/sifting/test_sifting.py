"""Training on wrong transcripts and on long recordings."""

import csv
import io
import json
import runpy
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from asrtie._cli import group
from asrtie._corpus import read_set
from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet
from asrtie._formats.arrays import load_arrays, unpack_json
from asrtie._formats.ctm import read_ctm
from asrtie._language import LangDir
from asrtie._model.system import System
from asrtie._resources import RECIPES
from asrtie._stages import _sifted_sets, decode
from asrtie._stages._system import stored_speech
from asrtie._stages.train import sifting

RECIPE = """
extends = "generic"
stages = ["data", "lang", "features", "mono", "net", "decode", "report"]
systems = ["mono"]
mono = { iterations = 8, realign = [2, 3, 4, 5, 6, 8], grow_until = 6, emissions = { gaussians = 150 } }
net = { start = "mono", width = 16, layers = 1, passes = 1 }
report = { worst = 1 }
"""
UNWRITTEN, UNSAID = range(20, 24), 50  # sentences of the long recording


@pytest.fixture(scope="module")
def toy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    prepare = runpy.run_path(str(RECIPES / "toy" / "prepare.py"))["prepare"]
    prepare.__globals__.update(SPEAKERS={"train": 3, "dev": 1, "test": 1}, SENTENCES_EACH=30)
    (folder / "recipe.toml").write_text(RECIPE, encoding="utf-8")
    corpus = prepare(None, folder / "corpus", lambda text: None)
    sets = {name: read_set(corpus / name).utterances for name in ("train", "dev", "test")}
    return SimpleNamespace(recipe=folder, corpus=corpus, **sets)


def write_corpus(toy, folder, **sets):
    """Each set is a list of (id, audio, speaker, text)."""
    for name, rows in sets.items():
        (folder / name).mkdir(parents=True)
        for column, file in enumerate(("wav.scp", "utt2spk", "text"), 1):
            lines = "".join(f"{row[0]} {row[column]}\n" for row in rows)
            (folder / name / file).write_text(lines, encoding="utf-8")
    shutil.copy(toy.corpus / "lexicon.txt", folder)
    return folder


def rows_of(utterances, texts=None):
    return [(u.id, u.audio, u.speaker, (texts or {}).get(u.id, u.text)) for u in utterances]


def joined(path, utterances, text):
    parts, rates = zip(*(soundfile.read(u.audio, dtype="int16") for u in utterances), strict=True)
    soundfile.write(path, np.concatenate(parts), rates[0])
    return [(path.stem, path, path.stem, text)], np.cumsum([0, *map(len, parts)]) / rates[0]


def run(toy, corpus, exp, **settings):
    said = io.StringIO()
    results = run_recipe(toy.recipe, corpus, exp, settings=settings, jobs=1, progress=said)
    return {row["set"]: row for row in results["results"]}, said.getvalue()


def left_out(exp):
    with open(exp / "mono" / "left_out.tsv", encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def trained_on(exp, system):
    return set(unpack_json(load_arrays(exp / system / "alignment.npz", "alignment", 1)["ids"]))


def spoiled(utterances):
    """Every fourth gets the words of the next, backwards."""
    pairs = zip(utterances[::4], utterances[1::4], strict=False)
    return {u.id: " ".join(other.text.split()[::-1]) for u, other in pairs}


def test_right_transcripts_are_all_kept(toy, tmp_path):
    _, said = run(toy, toy.corpus, tmp_path)
    assert trained_on(tmp_path, "mono") == {u.id for u in toy.train}
    assert "Warning" not in said and not (tmp_path / "mono" / "left_out.tsv").exists()


def test_wrong_transcripts_are_left_out_and_listed_but_all_are_scored(toy, tmp_path):
    sets = {name: getattr(toy, name) for name in ("train", "dev", "test")}
    corpus = write_corpus(toy, tmp_path / "c", **{k: rows_of(own, spoiled(own)) for k, own in sets.items()})
    rows, said = run(toy, corpus, exp := tmp_path / "exp", systems="net", max_skipped=0.05)
    wrong, listed = spoiled(toy.train), {row["utterance"]: row["words"] for row in left_out(exp)}
    assert listed.items() <= wrong.items() and len(listed) >= 0.85 * len(wrong)
    assert trained_on(exp, "net") == {u.id for u in toy.train} - listed.keys()
    assert f"Warning: in {len(listed)} places" in said and str(exp / "mono" / "left_out.tsv") in said
    assert all(name in (exp / "report/report.html").read_text(encoding="utf-8") for name in listed)
    logs = "".join(path.read_text(encoding="utf-8") for path in (exp / "log").rglob("*.log"))
    assert sum(f"Not tuned on {name} " in logs for name in spoiled(toy.dev)) >= 6
    for name in "dev", "test":
        assert len((exp / rows[name]["hypotheses"]).read_text(encoding="utf-8").splitlines()) == 30


@pytest.fixture(scope="module")
def long(toy, tmp_path_factory):
    """One recording to train on, with some speech unwritten and some words unsaid, and one for dev."""
    folder = tmp_path_factory.mktemp("long")
    texts = ["" if number in UNWRITTEN else u.text for number, u in enumerate(toy.train)]
    texts[UNSAID] += " xum xum xum xum xum xum"
    train, starts = joined(folder / "all.wav", toy.train, " ".join(texts))
    dev, _ = joined(folder / "dev.wav", toy.dev, " ".join(u.text for u in toy.dev))
    corpus = write_corpus(toy, folder / "c", train=train, dev=dev, test=rows_of(toy.test))
    rows, _ = run(toy, corpus, folder / "exp")
    return SimpleNamespace(exp=folder / "exp", corpus=corpus, starts=starts, rows=rows)


def test_a_flat_start_learns_from_one_long_recording(toy, long):
    model, features = System.load(long.exp / "mono/model.npz"), FeatureSet(long.exp / "features/train")
    speech = stored_speech(long.exp / "mono", model, features, LangDir(long.exp / "lang").words("train"))
    truth, labels = np.full(features.lengths[0] + 9, "", object), read_ctm(toy.corpus / "train/labels.ctm")
    for utterance, offset in zip(toy.train, long.starts, strict=False):
        for start, end, phone in labels[utterance.id]:
            truth[round(100 * (offset + start)) : round(100 * (offset + end))] = phone
    cut = speech.pipeline.features
    frames = np.concatenate([np.arange(*cut.excerpts[cut.ids[number]][1:]) for number in speech.utterances])
    found = np.array(model.acoustics.units.names)[speech.alignment.per_frame("unit")]
    assert len(frames) == len(set(frames)) > 0.85 * features.lengths[0]
    assert np.mean(found == truth[frames]) > 0.7
    assert long.rows["test"]["error_rate"] < 20 and long.rows["dev"]["error_rate"] < 20


def test_the_loose_places_of_a_long_recording_are_listed(long):
    rows = [(float(row["start"]), float(row["end"]), row["words"]) for row in left_out(long.exp)]
    first, last, unsaid = long.starts[[UNWRITTEN.start, UNWRITTEN.stop, UNSAID + 1]]
    assert sum(max(min(end, last) - max(start, first), 0) for start, end, _ in rows) > 0.6 * (last - first)
    assert any("xum xum xum xum" in words and start - 2 < unsaid < end + 2 for start, end, words in rows)


def test_a_network_learns_from_excerpts_of_another_front_ends_frames(toy, long, tmp_path):
    shutil.copytree(long.exp, tmp_path / "exp")
    recipe = RECIPE.replace('"net", ', '"slow", "net", ').replace("width", 'inputs = "slow", width')
    recipe += 'slow = { kind = "features", override = { shift = 0.02 } }\n'
    (tmp_path / "recipe.toml").write_text(recipe, encoding="utf-8")
    run_recipe(tmp_path, long.corpus, tmp_path / "exp", settings={"systems": "net"}, jobs=1)
    assert trained_on(tmp_path / "exp", "net") == trained_on(long.exp, "mono")


def test_excerpts_are_exported_as_utterances(long, tmp_path):
    words = ["export", str(long.exp), str(tmp_path / "out"), "--system", "mono", "--format", "kaldi"]
    result = CliRunner().invoke(group, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    lines = (tmp_path / "out/data/train/text").read_text(encoding="utf-8").splitlines()
    assert {line.split()[0] for line in lines} == trained_on(long.exp, "mono")


def test_excerpts_and_untranscribed_audio_train_together(toy, long, tmp_path):
    exp = shutil.copytree(long.exp, tmp_path / "exp")
    (tmp_path / "more").mkdir()
    for number, utterance in enumerate(toy.train[:12]):
        soundfile.write(tmp_path / "more" / f"{number}.flac", *soundfile.read(utterance.audio))
    settings = {"untranscribed.folder": tmp_path / "more", "selftrain.rounds": 1}
    run_recipe(exp=exp, settings=settings, stop_stage="selftrain", jobs=1)
    start, first = json.loads((exp / "selftrain" / "rounds.json").read_text(encoding="utf-8"))
    assert first["kept_minutes"] > 0 and first["error_rate"] < start["error_rate"] + 10
    assert trained_on(exp, "selftrain") == trained_on(exp, "mono")


def test_excerpts_start_from_the_labels_of_their_recording(toy, long, tmp_path):
    corpus, labels = shutil.copytree(long.corpus, tmp_path / "c"), read_ctm(toy.corpus / "train/labels.ctm")
    lines = [
        f"all 1 {offset + start:.3f} {end - start:.3f} {phone}\n"
        for utterance, offset in zip(toy.train, long.starts, strict=False)
        for start, end, phone in labels[utterance.id]
    ]
    (corpus / "train/labels.ctm").write_text("".join(lines), encoding="utf-8")
    settings = {"mono.labels": "data", "mono.iterations": 2, "mono.realign": [], "mono.grow_until": 1}
    rows, _ = run(toy, corpus, tmp_path / "exp", **settings)
    assert rows["test"]["error_rate"] < 20


def test_one_long_recording_with_another_text_does_not_stop_training(toy, tmp_path):
    parts, train = [toy.train[:30], toy.train[30:60], toy.train[60:]], []
    for number, part in enumerate(parts):
        words = " ".join(u.text for u in part).split()
        train += joined(tmp_path / f"{number}.wav", part, " ".join(words[:: -1 if number == 1 else 1]))[0]
    corpus = write_corpus(toy, tmp_path / "c", train=train, dev=rows_of(toy.dev), test=rows_of(toy.test))
    rows, _ = run(toy, corpus, tmp_path / "exp", **{"mono.minutes": 0.8})
    assert {name.split("@")[0] for name in trained_on(tmp_path / "exp", "mono")} >= {"0", "2"}
    assert rows["test"]["error_rate"] < 20


def test_a_long_dev_recording_that_cannot_be_sifted_is_tuned_on_whole(long, tmp_path, monkeypatch):
    exp, counted, errors = shutil.copytree(long.exp, tmp_path / "exp"), [], decode.Errors
    monkeypatch.setattr(_sifted_sets, "sifted_dev", lambda *_: None)
    monkeypatch.setattr(decode, "Errors", lambda *given: counted.extend(given[1]) or errors(*given))
    run_recipe(exp=exp, settings={"decode.beam": 11}, stop_stage="decode", jobs=1)
    assert counted == [(exp / "lang/dev/text").read_text(encoding="utf-8").split()[1:]]


def test_dev_sentences_with_unknown_words_are_still_tuned_on(toy, tmp_path):
    texts = {u.id: " ".join(f"{word}q" for word in u.text.split()) for u in toy.dev[::3]}
    sets = {"train": rows_of(toy.train), "dev": rows_of(toy.dev, texts), "test": rows_of(toy.test)}
    run(toy, write_corpus(toy, tmp_path / "c", **sets), exp := tmp_path / "exp")
    logs = "".join(path.read_text(encoding="utf-8") for path in (exp / "log").rglob("*.log"))
    assert "Tuned on dev" in logs and "Not tuned on" not in logs


@pytest.mark.parametrize("place", [0, 150, 300])
def test_the_second_model_hears_long_recordings_however_many_clips_surround_them(place):
    lengths = np.insert(np.full(300, 400), place, [360_000] * 10)
    pipeline = SimpleNamespace(features=SimpleNamespace(front_end=SimpleNamespace(shift=0.01)))
    speech = SimpleNamespace(lengths=lengths, pipeline=pipeline, take=lengths.__getitem__)
    taken = list(sifting._sample(speech, 180_000))
    assert (taken.count(360_000), taken.count(400)) == (3, 15)


def test_a_long_dev_recording_is_cut_if_nothing_is_tuned(long, tmp_path, monkeypatch):
    exp, parts, joined = shutil.copytree(long.exp, tmp_path / "exp"), [], _sifted_sets.Parts.joined
    monkeypatch.setattr(_sifted_sets, "sifted_dev", lambda *_: None)
    monkeypatch.setattr(
        _sifted_sets.Parts, "joined", lambda own, heard: parts.append(own) or joined(own, heard)
    )
    run_recipe(exp=exp, settings={"decode.weight": 10}, stop_stage="decode", jobs=1)
    assert parts[0].owners.count("dev") > 1
