import io
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

import asrtie

EXAMPLES = Path(__file__).parents[2] / "examples"
BASE = """
stages = ["data", "lang", "features", "mono", "decode"]
mono = { kind = "train", iterations = 5, realign = [2, 3, 4, 5], grow_until = 4 }
decode = { weight = 10.0 }
"""


@pytest.fixture(scope="session")
def toy(tiny):
    return tiny.corpus


@pytest.fixture
def example(toy, tmp_path):
    """A copy of an example, on a quicker recipe than its own base."""

    def copy(name):
        folder = shutil.copytree(EXAMPLES / name, tmp_path / name)
        (folder / "base.toml").write_text(BASE, encoding="utf-8")
        edit(folder / "recipe.toml", 'extends = "toy"', 'extends = "base.toml"')

        def run(**settings):
            """The steps that ran, with the reason given for each."""
            said = io.StringIO()
            own.results = asrtie.run(
                folder, exp=own.exp, corpus=toy, settings=settings, jobs=1, progress=said
            )
            return dict(re.findall(r"\] (\S+): running(?: \((.*)\))?", said.getvalue()))

        own = SimpleNamespace(folder=folder, exp=tmp_path / "exp", run=run)
        own.edit = lambda name, old, new: edit(folder / name, old, new)
        return own

    return copy


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
