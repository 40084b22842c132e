import dataclasses
import io
import json
import os
import shutil
from pathlib import Path

import pytest

from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import console, kind, run_recipe
from asrtie._experiment.compare import comparison

DECODING = ["decode/tri", "decode/mono", "report"]
ALL = ["data", "lang", "features", "mono", "tri", *DECODING]


def best(lab):
    return {row["system"] for row in lab.results["results"] if row["best"]}


def test_results_hold_every_row_and_stage_and_the_best_on_dev(lab):
    assert list(lab.run()) == ALL
    assert json.loads((lab.exp / "results.json").read_text()) == lab.results
    assert best(lab) == {"tri"}  # though mono is better on test
    assert [stage["name"] for stage in lab.results["stages"]] == [*ALL[:5], "decode", "report"]
    assert all({"wall_s", "cpu_s"} <= stage.keys() for stage in lab.results["stages"])
    assert [row["hypotheses"] for row in lab.results["results"][::2]] == [
        "decode/mono/text",
        "decode/tri/text",
    ]
    assert (lab.exp / "report" / "report").read_text() == "mono mono tri tri"
    assert "iteration 2" in (lab.exp / "log" / "tri.log").read_text()


def test_the_last_system_is_scored_first_and_its_score_is_said_at_once(lab):
    lab.run()
    assert lab.said.index("tri on test: 15.50% phone errors") < lab.said.index("decode/mono: running")


def test_a_tie_has_one_best_and_another_unit_has_no_say(lab):
    lab.add('[words]\nkind = "decode"\nunit = "word"\nsystems = "tri"\n', stages='"words", ')
    ran = lab.run({"tri.dev": 30})
    assert "words/tri" in ran and "words/mono" not in ran
    assert best(lab) == {"mono"}


def test_an_unchanged_rerun_rewrites_nothing(lab):
    def stamps():
        return {path: path.stat().st_mtime_ns for path in lab.exp.rglob("*") if path.is_file()}

    lab.run(jobs=1)
    before = stamps()
    assert lab.run(jobs=7) == {}
    assert [path.name for path, stamp in stamps().items() if stamp != before[path]] == ["lock"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("lm", ["lang", *DECODING]), ("words", ["lang", *ALL[3:]]), ("audio", ["data", *ALL[2:7]])],
)
def test_a_changed_file_reruns_only_what_depends_on_it(lab, name, expected):
    lab.run()
    path = lab.corpus / f"{name}.txt"
    times = path.stat()
    path.write_text(name.upper())
    os.utime(path, ns=(times.st_atime_ns, times.st_mtime_ns))  # the same size and time
    assert lab.status()[expected[0]] == ("stale", f"{path} changed")
    ran = lab.run()
    assert [step for step in ran if step != "report"] == [step for step in expected if step != "report"]
    assert ran[expected[0]] == f"{path} changed"


def test_a_rerun_stops_where_the_outputs_come_out_the_same(lab):
    lab.run()
    (lab.corpus / "words.txt").write_text("words\n")
    assert lab.status()["mono"] == ("stale", "it waits for lang")
    assert list(lab.run()) == ["lang"]


def test_settings_seed_and_version_are_named_as_reasons(lab, monkeypatch):
    lab.run()
    ran = lab.run({"tri.iterations": "5"})
    assert list(ran) == ["tri", "decode/tri", "report"]
    assert ran["tri"] == "tri.iterations changed from 3 to 5"
    assert lab.run({"seed": 1})["data"] == "seed changed from 0 to 1"
    monkeypatch.setattr("fake_stages.lang.KIND", dataclasses.replace(kind.load_kind("lang"), version=2))
    assert lab.run() == {"lang": "its code changed from lang 1 to lang 2"}


def test_systems_trains_only_what_they_need(lab):
    assert list(lab.run({"systems": "mono"})) == [*ALL[:4], "decode/mono", "report"]
    assert lab.status()["tri"] == ("missing", "not needed for systems=mono")
    assert list(lab.run({"systems": "mono,tri"})) == ["tri", "decode/tri", "report"]
    assert list(lab.run({"systems": "tri"})) == ["report"]
    assert {row["system"] for row in lab.results["results"]} == {"tri"}


def test_stage_and_stop_stage(lab):
    assert list(lab.run(stop_stage="lang")) == ALL[:2]
    with pytest.raises(AsrtieError, match="stage 2, features, is missing"):
        lab.run(stage=3)
    lab.run()
    assert list(lab.run(stage="mono", stop_stage="4")) == ["mono", "tri"]
    assert best(lab) == {"tri"}
    with pytest.raises(AsrtieError, match=r"mono, is stale \(mono.iterations changed"):
        lab.run({"mono.iterations": 1}, stage=4)
    with pytest.raises(UsageError, match="0 data, 1 lang"):
        lab.run(stage=7)
    with pytest.raises(UsageError, match="comes after"):
        lab.run(stage=3, stop_stage=2)


def test_results_drop_the_rows_of_a_retrained_system(lab):
    lab.run()
    lab.run({"tri.iterations": 4}, stop_stage="tri")
    assert {row["system"] for row in lab.results["results"]} == {"mono"}
    word, why = lab.status()["decode"]
    assert word == "stale" and "for tri, tri/model.npz changed" in why and "mono" not in why


def test_the_folder_alone_resumes_from_anywhere(lab, monkeypatch):
    Path("mine.txt").write_text("my words")
    run_recipe("recipe", "corpus", settings={"lang.lexicon": "mine.txt"}, stop_stage=0)
    monkeypatch.chdir(lab.corpus)
    assert len(run_recipe(exp="../exp/recipe")["results"]) == 4
    assert Path("../exp/recipe/lang/words").read_text() == "my words"


def test_from_takes_the_matching_stages_and_compare_shows_the_difference(lab):
    lab.run()
    before = lab.files()
    assert list(lab.run({"tri.dev": 40}, "f", reuse="e")) == ["tri", "decode/tri", "report"]
    assert comparison([Path("e"), Path("f")]) == [
        ["experiment", "tri.dev", "system", "unit", "states", "dev_error", "test_error", "best"],
        ["e", "20.0", "mono", "phone", "3", "30.00", "10.00", "false"],
        ["e", "20.0", "tri", "phone", "3", "20.00", "15.50", "true"],
        ["f", "40.0", "mono", "phone", "3", "30.00", "10.00", "true"],
        ["f", "40.0", "tri", "phone", "3", "40.00", "15.50", "false"],
    ]
    lab.run({"seed": 5}, "f")
    assert lab.files() == before
    (lab.exp / "mono" / "model.npz").write_text("edited")
    assert list(lab.run(exp="g", reuse="e")) == ["mono"]
    shutil.rmtree(lab.exp)
    assert lab.run(exp="g") == {}


def test_skipped_utterances_are_listed_counted_and_limited(lab):
    lab.run({"data.skip": "1", "tri.skip": True})
    assert lab.run() == {}
    assert "Skipped 2 of 12 utterances (train 2)" in lab.said
    assert (lab.exp / "skipped.tsv").read_text().splitlines()[1:] == [
        "train\tu1\tdata\t'=no audio here",
        "train\tu9\ttri\ttoo short",
    ]
    for _ in range(2):  # also when the stage is up to date
        with pytest.raises(AsrtieError, match=r"more than max_skipped = 0\.2"):
            lab.run({"data.skip": "1,2,3"})
    assert "data" not in lab.run({"max_skipped": 1})
    with pytest.raises(AsrtieError, match="Every utterance of train was skipped"):
        lab.run({"data.skip": list(range(10))})


@pytest.mark.parametrize("terminal", [False, True])
def test_a_bar_appears_only_on_a_terminal(monkeypatch, terminal):
    monkeypatch.setattr(console, "BAR_DELAY", 0)
    monkeypatch.setattr(console, "LINE_INTERVAL", 0)
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    assert list(console.Console(stream).progress("ab", 2, "letters")) == ["a", "b"]
    assert ("\r" in stream.getvalue()) == terminal
    assert ("letters: 2 of 2, 0 s left\n" in stream.getvalue()) != terminal
