import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from asrtie._core import vector
from asrtie._experiment import run_recipe
from asrtie._resources import RECIPES

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"

QUICK = """
stages = ["data", "lang", "features", "mono", "stats", "tree", "tri", "sat", "decode"]
systems = ["sat"]

[mono]
kind = "train"
iterations = 5
realign = [2, 3, 4, 5]
grow_until = 4

[tri]
like = "mono"
start = "mono"
tree = "tree"
iterations = 2

[sat]
like = "tri"
start = "tri"
iterations = 3
regrow = true
pronunciations = true
lda = { dim = 16, context = 2, mllt = [2] }
adaptation = { iterations = [2, 3] }
"""


@pytest.fixture
def corpora():
    if not CORPORA.is_dir():
        pytest.skip("needs real speech in ../shared/corpora")
    return CORPORA


@pytest.fixture(params=vector.supported())
def vector_path(request, monkeypatch):
    """Runs the test on each vector path of this CPU, and gives the path's number."""
    monkeypatch.setenv("ASRTIE_VECTOR", request.param)
    return vector.current()


def toy_corpus(folder):
    """A minute of generated audio. It must stay as it is: tests/stored holds what releases made of it."""
    prepare = runpy.run_path(str(RECIPES / "toy" / "prepare.py"))["prepare"]
    prepare.__globals__.update(SPEAKERS={"train": 4, "dev": 1, "test": 1}, SENTENCES_EACH=8)
    return prepare(None, folder, lambda text: None)


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """A minute of the toy corpus, a recipe with every step of training, and their finished experiment."""
    folder = tmp_path_factory.mktemp("tiny")
    (folder / "recipe.toml").write_text(QUICK, encoding="utf-8")
    corpus = toy_corpus(folder / "corpus")
    results = run_recipe(folder, corpus, folder / "exp", jobs=1)
    return SimpleNamespace(recipe=folder, corpus=corpus, exp=folder / "exp", results=results["results"])
