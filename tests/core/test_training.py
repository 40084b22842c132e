"""Whole runs on a minute of generated audio."""

import json
import os
import random
import subprocess
import sys
import time
from itertools import count

import numpy as np
import pytest
import soundfile

from asrtie._errors import AsrtieError
from asrtie._experiment import run_recipe
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._model.system import System


def run(tiny, corpus, **settings):
    exp = corpus.parent / "exp"
    rows = run_recipe(tiny.recipe, corpus, exp, settings=settings, jobs=1)["results"]
    return exp, max(row["error_rate"] for row in rows)


def edit(path, change):
    rows = [line.split(maxsplit=1) for line in path.read_text(encoding="utf-8").splitlines()]
    path.write_text("".join(f"{key} {change(key, value)}\n" for key, value in rows), encoding="utf-8")


def test_training_raises_the_likelihood_and_recognises(tiny):
    for system in ("mono", "tri", "sat"):
        history = json.loads((tiny.exp / system / "training.json").read_text(encoding="utf-8"))
        assert history[-1]["log_likelihood"] > history[0]["log_likelihood"] + 1
    assert [row["error_rate"] < 30 for row in tiny.results] == [True, True]


def test_the_number_of_jobs_changes_no_byte(tiny, tmp_path, assert_same_models):
    run_recipe(tiny.recipe, tiny.corpus, tmp_path, jobs=7)
    assert_same_models(tmp_path)


def test_fuzz_kills_at_random_moments_change_no_byte(tiny, tmp_path, assert_same_models):
    """Four kills, or 100 with ASRTIE_FUZZ=25. Each lands soon after the start of one of the next stages."""
    rng, kills = random.Random(0), round(4 * float(os.environ.get("ASRTIE_FUZZ") or 1))
    stages = json.loads((tiny.exp / "results.json").read_text(encoding="utf-8"))["stages"]
    seconds = {stage["name"]: stage["wall_s"] for stage in stages}
    for number in count():
        exp = tmp_path / str(number)
        command = [sys.executable, "-m", "asrtie", "run", "--recipe", tiny.recipe, "--corpus", tiny.corpus]
        while kills and not (exp / "decode" / "sat").exists():
            with subprocess.Popen([*command, "--exp", exp], stderr=subprocess.PIPE, text=True) as process:
                started = (line.split()[1].rstrip(":") for line in process.stderr if ": running" in line)
                if name := next((name for name in started if rng.random() < 0.4), None):
                    time.sleep(rng.uniform(0, 1.2) * seconds.get(name, 0.05))
                    process.kill()
            assert process.returncode in (0, -9)
            kills -= process.returncode != 0
        run_recipe(tiny.recipe, tiny.corpus, exp)
        assert_same_models(exp)
        if not kills:
            break


@pytest.mark.parametrize("stop_after", [3, 9, 10])
def test_a_run_resumes_from_its_last_iteration(tiny, tmp_path, monkeypatch, assert_same_models, stop_after):
    save, saves = Checkpoint.save, count(1)

    def save_then_stop(self, arrays):
        save(self, arrays)
        if next(saves) == stop_after:
            raise KeyboardInterrupt

    monkeypatch.setattr(Checkpoint, "save", save_then_stop)
    with pytest.raises(KeyboardInterrupt):
        run_recipe(tiny.recipe, tiny.corpus, tmp_path, jobs=1)
    run_recipe(exp=tmp_path, jobs=1)
    assert_same_models(tmp_path)
    assert next(saves) == 11  # the recipe has ten iterations


def test_transcripts_that_cannot_fit_their_audio_are_skipped_and_named(tiny, corpus):
    texts = {"toy00-01": "folar " * 40, "toy00-02": "mina"}
    edit(corpus / "train" / "text", texts.get)
    samples, rate = soundfile.read(corpus / "wav" / "toy00-02.wav")
    soundfile.write(corpus / "wav" / "toy00-02.wav", np.resize(samples, 120 * rate), rate)
    exp, error = run(tiny, corpus)
    crowded, sparse = (
        next(line for line in (exp / "skipped.tsv").read_text(encoding="utf-8").splitlines() if name in line)
        for name in texts
    )
    assert "more units than its frames" in crowded and "cover only a part" in sparse
    assert error < 30


def test_phones_absent_from_training_still_get_states(tiny, corpus):
    with open(corpus / "lexicon.txt", "a", encoding="utf-8") as file:
        file.write("quay q w a y\n")
    exp, error = run(tiny, corpus)
    assert {"q", "w", "y"} < set(System.load(exp / "decode" / "sat" / "model.npz").acoustics.units.names)
    assert "q w y" in (exp / "log" / "lang.log").read_text(encoding="utf-8").replace(",", "")
    assert error < 30


@pytest.mark.parametrize("text", ["folar " * 40, "nonesuch"], ids=["crowded", "unknown"])
def test_a_run_stops_when_every_utterance_is_skipped(tiny, corpus, text):
    edit(corpus / "train" / "text", lambda key, _: text)
    with pytest.raises(AsrtieError, match=r"(?i)no training utterance|no pronunciation"):
        run(tiny, corpus, **{"lang.unknown": ""})


@pytest.mark.parametrize("speakers", ["one", "no labels"])
def test_adaptation_does_without_speakers(tiny, corpus, speakers):
    for path in corpus.glob("*/utt2spk"):
        edit(path, lambda key, _: "somebody") if speakers == "one" else path.unlink()
    for path in corpus.glob("*/spk2utt"):
        path.unlink()
    assert run(tiny, corpus)[1] < 35


@pytest.mark.parametrize(
    "setting",
    [
        *("mono.beams=[]", "mono.beams=['a']", "mono.minutes=-1", "mono.realign=['a']", "sat.lda.dim=-1"),
        *("mono.emissions.kind=streams", "mono.emissions.smoothing=-1", "mono.emissions.mixtures=-1"),
        *("sat.lda.context=-1", "sat.lda.context=500", "decode.beam=nan", "decode.max_active=-1"),
    ],
)
def test_a_senseless_setting_is_named(tiny, tmp_path, setting):
    key, value = setting.split("=")
    with pytest.raises(AsrtieError, match=key.rpartition(".")[2]):
        run_recipe(tiny.recipe, tiny.corpus, tmp_path, settings={key: value}, reuse=tiny.exp, jobs=1)
