import runpy
import shutil
from types import SimpleNamespace

import pytest

from asrtie._experiment import run_recipe
from asrtie._resources import RECIPES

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


@pytest.fixture(scope="session")
def tiny(tmp_path_factory):
    """A minute of the toy corpus, a recipe with every step of training, and their finished experiment."""
    folder = tmp_path_factory.mktemp("tiny")
    prepare = runpy.run_path(str(RECIPES / "toy" / "prepare.py"))["prepare"]
    prepare.__globals__.update(SPEAKERS={"train": 4, "dev": 1, "test": 1}, SENTENCES_EACH=8)
    (folder / "recipe.toml").write_text(QUICK, encoding="utf-8")
    corpus = prepare(None, folder / "corpus", lambda text: None)
    results = run_recipe(folder, corpus, folder / "exp", jobs=1)
    return SimpleNamespace(recipe=folder, corpus=corpus, exp=folder / "exp", results=results["results"])


@pytest.fixture
def corpus(tiny, tmp_path):
    """A copy to change."""
    return shutil.copytree(tiny.corpus, tmp_path / "corpus")


@pytest.fixture
def assert_same_models(tiny):
    def check(exp):
        for name in ("mono/model.npz", "tri/model.npz", "decode/sat/model.npz", "decode/sat/test/text"):
            assert (exp / name).read_bytes() == (tiny.exp / name).read_bytes(), name

    return check
