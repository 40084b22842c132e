from types import SimpleNamespace

import pytest
import soundfile
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._corpus import read_set
from asrtie._formats.ctm import read_ctm


@pytest.fixture(scope="session")
def model_file(tiny):
    return tiny.exp / "decode" / "sat" / "model.npz"


@pytest.fixture(scope="session")
def model(model_file):
    return asrtie.Model(model_file, jobs=2)


@pytest.fixture(scope="session")
def clips(tiny):
    """The training utterances, with the true times of their generated phones."""
    labels = read_ctm(tiny.corpus / "train" / "labels.ctm")
    return [
        SimpleNamespace(
            id=u.id,
            path=u.audio,
            text=u.text,
            samples=soundfile.read(u.audio, dtype="float32")[0],
            phones=[span for span in labels[u.id] if span[2] != "<sil>"],
        )
        for u in read_set(tiny.corpus / "train").utterances
    ]


@pytest.fixture
def put(tmp_path):
    """Writes audio, and perhaps its transcript, in the folder `in`."""

    def write(name, samples, text=None, rate=16000):
        path = tmp_path / "in" / f"{name}.wav"
        path.parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(path, samples, rate)
        if text is not None:
            path.with_suffix(".txt").write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def cli():
    def run(*words):
        return CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)

    return run


@pytest.fixture
def align(cli, model_file, tmp_path):
    """Aligns the folder `in`, by default into `out`."""
    return lambda *options, out="out": cli("align", model_file, tmp_path / "in", tmp_path / out, *options)
