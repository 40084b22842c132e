"""What users' scripts and folders rely on, and so may only be added to."""

import shutil
from pathlib import Path

import pytest

from asrtie._cli import group
from asrtie._experiment import run_recipe
from asrtie._experiment.folder import Setup

PARAMETERS = {
    "run": "--recipe --corpus --exp --stage --stop-stage --nj --scheduler --set --tiers --from --allow-pipes",
    "status": "exp",
    "compare": "experiments",
    "new": "folder --from",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_commands_keep_their_parameters(name):
    parameters = group.get_command(None, name).params
    assert " ".join(option for parameter in parameters for option in parameter.opts) == PARAMETERS[name]


def test_a_stored_experiment_of_format_1_is_up_to_date_after_a_move(lab):
    shutil.copytree(Path(__file__).parent / "stored", lab.exp)
    assert Setup.read(lab.exp).overrides["systems"].text == "mono"
    stored = (lab.exp / "results.json").read_bytes()
    run_recipe("recipe", lab.exp / "corpus", lab.exp, settings={"systems": "mono"})
    assert not (lab.exp / "log").exists()  # no stage ran
    assert (lab.exp / "results.json").read_bytes() == stored
