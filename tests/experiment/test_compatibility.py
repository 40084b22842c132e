"""What users' folders rely on. Commands and settings are pinned in tests/test_public.py."""

import shutil
from pathlib import Path

from asrtie._experiment import run_recipe
from asrtie._experiment.folder import Setup


def test_a_stored_experiment_of_format_1_is_up_to_date_after_a_move(lab):
    shutil.copytree(Path(__file__).parent / "stored", lab.exp)
    assert Setup.read(lab.exp).overrides["systems"].text == "mono"
    stored = (lab.exp / "results.json").read_bytes()
    run_recipe("recipe", lab.exp / "corpus", lab.exp, settings={"systems": "mono"})
    assert not (lab.exp / "log").exists()  # no stage ran
    assert (lab.exp / "results.json").read_bytes() == stored
