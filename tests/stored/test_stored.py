"""A tiny experiment of each released format, made from generated audio, must keep opening.

Never rebuild an archive. When a format changes, add another beside it.
"""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._model.system import System
from asrtie._scoring import read_transcripts


@pytest.fixture(params=sorted(Path(__file__).parent.glob("format-*.zip")), ids=lambda path: path.stem)
def exp(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    path = tmp_path / "exp" / "experiment.json"
    path.write_text(path.read_text(encoding="utf-8").replace("/tmp/stored", str(tmp_path)), encoding="utf-8")
    return tmp_path / "exp"


def test_each_model_hears_what_it_heard_when_it_was_stored(exp):
    rows = json.loads((exp / "results.json").read_text(encoding="utf-8"))["results"]
    features, executor = FeatureSet(exp / "features" / "test"), Threads(1)
    tested = [row for row in rows if row["set"] == "test"]
    assert [row["system"] for row in tested] == ["net", "codebook"]
    for row in tested:
        model = System.load(exp / row["model"])
        recogniser = Recogniser(model, model.lm)
        pipeline = recogniser.pipeline(features, Search(), model.weights, executor)
        lattices = recogniser.lattices(pipeline, Search(), model.weights, executor)
        heard = [model.language.scored(recogniser.words(each, [model.weights])[0]) for each in lattices]
        assert heard == list(read_transcripts(exp / row["hypotheses"]).values())


def test_a_stored_model_aligns(exp):
    model = asrtie.Model(exp / "decode" / "net" / "model.npz")
    words = next(iter(read_transcripts(exp / "lang" / "test" / "text").values()))
    noise = np.random.default_rng(0).normal(0, 0.1, 3 * model.rate)
    assert [word.text for word in model.align(noise, " ".join(words), rate=model.rate).words] == words


@pytest.mark.parametrize(
    ("command", "shown"), [("compare", "codebook"), ("tree", "gain"), ("report", "report.html")]
)
def test_the_commands_open_a_stored_experiment(exp, command, shown):
    result = CliRunner().invoke(group, [command, str(exp)], catch_exceptions=False)
    assert result.exit_code == 0
    assert shown in result.output


def test_a_newer_model_is_refused(exp):
    path = exp / "mono" / "model.npz"
    save_arrays(path, load_arrays(path, "model", 1), "model", 99)
    with pytest.raises(asrtie.AsrtieError, match="newer asrtie"):
        asrtie.Model(path)
