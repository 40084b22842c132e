"""What users' folders rely on. Commands and settings are pinned in tests/test_public.py."""

import dataclasses
import shutil
from pathlib import Path

from asrtie._experiment import run_recipe
from asrtie._experiment.folder import Setup
from asrtie._experiment.kind import load_kind


def test_a_stored_experiment_of_format_1_is_up_to_date_after_a_move(lab):
    shutil.copytree(Path(__file__).parent / "stored", lab.exp)
    assert Setup.read(lab.exp).overrides["systems"].text == "mono"
    stored = (lab.exp / "results.json").read_bytes()
    run_recipe("recipe", lab.exp / "corpus", lab.exp, settings={"systems": "mono"})
    assert not (lab.exp / "log").exists()  # no stage ran
    assert (lab.exp / "results.json").read_bytes() == stored


def test_an_added_setting_leaves_stages_up_to_date_while_it_has_its_default(lab, monkeypatch):
    lab.run()
    old = load_kind("train")
    grown = dataclasses.make_dataclass("Grown", [("passes", int, 1)], bases=(old.settings,), frozen=True)
    monkeypatch.setattr("fake_stages.train.KIND", dataclasses.replace(old, settings=grown))
    assert lab.run() == {}
    assert lab.run(exp="borrower", reuse="e") == {}
    assert lab.run({"tri.passes": 2})["tri"] == "tri.passes changed from 1 to 2"
