"""`asrtie adapt`, from the models that the first release stored."""

import io
import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

import asrtie
from asrtie._adapting.words import why_new
from asrtie._cli import group
from asrtie._corpus import read_set
from asrtie._experiment import run_recipe
from asrtie._model.system import System
from asrtie._scoring import score

STORED = Path(__file__).parents[1] / "stored" / "models-1"
CYRILLIC = str.maketrans("aeiouvzfsxr", "аеиоувзфсхр")
QUICK = {f"{stage}.iterations": 3 for stage in ("mono", "tri", "lda", "sat")} | {"lda.lda.dim": 16}


def cli(*words):
    return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)


def corpus_of(folder, utterances, sound=lambda samples: samples, text=str):
    for u in utterances:
        (folder / u.speaker).mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / u.speaker / f"{u.id}.wav", sound(soundfile.read(u.audio)[0]), 16000)
        (folder / u.speaker / f"{u.id}.txt").write_text(text(u.text), encoding="utf-8")
    return folder


def errors(path, folder):
    model, utterances = asrtie.Model(path, jobs=1), read_set(folder).utterances
    heard = {u.id: model.transcribe(u.audio).text.split() for u in utterances}
    return score({u.id: u.text.split() for u in utterances}, heard).rate


def microphone(samples):
    """It adds a hiss, and a short echo."""
    hiss = np.random.default_rng(len(samples)).normal(0, 0.7 * samples.std(), len(samples))
    return (samples + 0.6 * np.roll(samples, 90) + hiss) / 2


@pytest.fixture(scope="module")
def sets(tiny):
    return {name: read_set(tiny.corpus / name).utterances for name in ("train", "dev", "test")}


@pytest.fixture(scope="module")
def noisy(sets, tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    return [
        corpus_of(folder / name, sets[name][::step], microphone) for name, step in (("train", 2), ("test", 1))
    ]


@pytest.mark.parametrize("kind", ["continuous", "net", "semicontinuous", "discrete", "allophones"])
def test_each_kind_of_model_learns_a_new_microphone(kind, noisy, tmp_path):
    stored = STORED / f"{kind}.npz"
    adapted = asrtie.adapt(stored, noisy[0], tmp_path, jobs=1)
    assert errors(adapted, noisy[1]) < 0.5 * errors(stored, noisy[1])
    assert System.load(adapted).weights == System.load(stored).weights


def test_a_long_recording_is_cut_and_a_wrong_transcript_is_listed(sets, tmp_path):
    wrong, long = replace(sets["dev"][0], text="vez xum zivo sumo"), sets["train"]
    folder = corpus_of(tmp_path / "in", [wrong, *sets["dev"][1:]])
    soundfile.write(folder / "long.wav", np.concatenate([soundfile.read(u.audio)[0] for u in long]), 16000)
    (folder / "long.txt").write_text(" ".join(u.text for u in long), encoding="utf-8")
    asrtie.adapt(STORED / "adapted.npz", folder, tmp_path / "out", jobs=1)
    stage = tmp_path / "out" / "adaptation" / "adapt"
    _, listed = (stage / "left_out.tsv").read_text(encoding="utf-8").splitlines()
    assert wrong.id in listed
    with np.load(stage / "alignment.npz") as arrays:
        assert len(arrays["scores"]) > len(sets["dev"]) + 2


def test_a_corpus_may_be_one_file(sets, tmp_path):
    one = sets["dev"][0]
    corpus_of(tmp_path / "in", sets["dev"])
    asrtie.adapt(STORED / "continuous.npz", tmp_path / "in" / one.speaker / f"{one.id}.wav", tmp_path, jobs=1)
    learned = (tmp_path / "adaptation/lang/train/words").read_text(encoding="utf-8")
    assert learned == f"{one.id} {one.text}\n" and (tmp_path / "model.npz").is_file()


def test_the_recipe_does_not_claim_to_learn_from_dev(noisy, tmp_path):
    options = {"settings": {"stored.model": STORED / "continuous.npz"}, "stop_stage": "data", "jobs": 1}
    run_recipe("adapt", noisy[0], tmp_path, progress=(said := io.StringIO()), **options)
    assert "held out" in said.getvalue() and "learn from dev" not in said.getvalue()


def test_new_words_are_heard_and_old_ones_still_are(sets, tmp_path):
    whole, before, after = System.load(STORED / "continuous.npz"), tmp_path / "a.npz", tmp_path / "model.npz"
    lexicon = whole.language.lexicon
    lexicon = replace(lexicon, entries={word: own for word, own in lexicon.entries.items() if word != "sumo"})
    lm = whole.lm.restricted({word: word for word in lexicon.entries})
    replace(whole, language=replace(whole.language, lexicon=lexicon), lm=lm).save(before)
    taught = corpus_of(tmp_path / "in", [u for u in sets["train"] if "sumo" in u.text])
    (taught / "stray.wav").write_bytes(b"no audio")
    (tmp_path / "more.txt").write_text("sumo s u m o\nunsaid u s e\n", encoding="utf-8")
    assert "stray" in cli("adapt", before, taught, tmp_path, "--lexicon", tmp_path / "more.txt").stderr
    model = System.load(after)
    assert {"unsaid", *whole.lm.words} <= set(model.lm.words)
    assert model.language.lexicon.entries["folar"] == lexicon.entries["folar"]
    tested = corpus_of(tmp_path / "tested", sets["test"])
    assert errors(after, tested) < 3 < errors(before, tested)


def test_a_new_language_is_noticed_mapped_and_learned(sets, tmp_path):
    def translated(text):
        return text.translate(CYRILLIC)

    taught, tested = (corpus_of(tmp_path / name, sets[name], text=translated) for name in ("train", "test"))
    lines = (f"{translated(letter)} {letter}\n" for letter in "aeiouvzfsx")
    (tmp_path / "map").write_text("".join(lines), encoding="utf-8")
    said, options = io.StringIO(), {"settings": QUICK, "jobs": 1, "unit_map": tmp_path / "map"}
    adapted = asrtie.adapt(STORED / "net.npz", taught, tmp_path / "out", progress=said, **options)
    for line in (
        "new language",
        "Mapped by name: l>l m>m n>n",
        "Mapped by file: а>a",
        "Mapped by nothing: р",
    ):
        assert line in said.getvalue()
    assert errors(adapted, tested) < 25
    new, stored = (System.load(path).acoustics.network for path in (adapted, STORED / "net.npz"))
    assert np.corrcoef(new.matrices[1].ravel(), stored.matrices[1].ravel())[0, 1] > 0.5


def test_words_and_units_tell_a_new_language(tmp_path):
    language, lexicon = System.load(STORED / "continuous.npz").language, tmp_path / "lexicon"
    strange = [" ".join(f"{a}{b}{a}" for a in "bcdghj" for b in "aeiou") + " u"]
    assert "only 1 of the corpus's 31 words" in why_new(language, strange, None)
    assert not why_new(language, ["bab cac"], None)
    assert not why_new(language, [*strange, "mina lase o sami vez"], None)
    lexicon.write_text("bab m a m\n", encoding="utf-8")
    assert not why_new(language, strange, lexicon)
    lexicon.write_text("mina M IY N AH\n", encoding="utf-8")
    assert "lacks 4 of the 4 units" in why_new(language, ["mina"], lexicon)


def test_the_recipe_scores_the_adapted_model(tiny, tmp_path):
    settings = {"stored.model": STORED / "adapted.npz"}
    rows = asrtie.run("adapt", corpus=tiny.corpus, exp=tmp_path, settings=settings, jobs=1)["results"]
    assert [(row["system"], row["set"]) for row in rows] == [("adapt", "dev"), ("adapt", "test")]
    assert rows[1]["error_rate"] < 25
    assert json.loads((tmp_path / "results.json").read_bytes())["results"] == rows


def test_an_adapted_network_exports_its_own_gaussians_to_kaldi(tiny, tmp_path):
    settings = {"stored.model": STORED / "net.npz", "adapt.passes": 1}
    asrtie.run("adapt", corpus=tiny.corpus, exp=tmp_path / "exp", settings=settings, jobs=1)
    result = cli("export", tmp_path / "exp", tmp_path / "out")
    assert result.exit_code == 0, result.output
    assert "Exported adapt" in result.output and list((tmp_path / "out").rglob("final.mdl"))


def test_mistakes_are_refused_before_any_work(sets, noisy, tmp_path):
    stored = Path(shutil.copy(STORED / "continuous.npz", tmp_path / "model.npz"))
    with pytest.raises(asrtie.AsrtieError, match="would be replaced"):
        asrtie.adapt(stored, noisy[0], tmp_path)
    with pytest.raises(asrtie.AsrtieError, match=r"map\.file is for a new language"):
        asrtie.adapt(stored, noisy[0], tmp_path / "out", new_language=False, unit_map="units.tsv")
    narrow = corpus_of(tmp_path / "narrow", sets["dev"][:1])
    soundfile.write(next(narrow.glob("*/*.wav")), soundfile.read(sets["dev"][0].audio)[0][::2], 8000)
    with pytest.raises(asrtie.AsrtieError, match="below the model's 16000 Hz"):
        asrtie.adapt(stored, narrow, tmp_path / "out")
    with pytest.raises(asrtie.AsrtieError, match=r"stored\.model must name"):
        asrtie.run("adapt", corpus=noisy[0], exp=tmp_path / "exp")
    assert not (tmp_path / "out" / "model.npz").exists()
