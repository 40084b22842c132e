import io
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import asrtie
from asrtie._experiment import kind, run_recipe
from asrtie._experiment.status import stage_states

FAKE = Path(__file__).parent / "fake"


class Lab:
    """A corpus, a recipe and an experiment of the fake kinds, in the current folder."""

    def __init__(self, root):
        self.corpus, self.recipe, self.exp = root / "corpus", root / "recipe" / "recipe.toml", root / "e"
        shutil.copytree(FAKE / "recipe", self.recipe.parent)
        self.corpus.mkdir()
        for name in ("audio", "words", "lm"):
            (self.corpus / f"{name}.txt").write_text(name)

    def run(self, settings=None, exp="e", **options):
        """The steps that ran, with the reason given for each."""
        stream = io.StringIO()
        try:
            self.results = run_recipe("recipe", "corpus", exp, settings=settings, progress=stream, **options)
        finally:
            self.said = stream.getvalue()
        return dict(re.findall(r"\] (\S+): running(?: \((.*)\))?", self.said))

    def add(self, text, stages=""):
        """Add tables to the recipe, and stages before its last."""
        self.recipe.write_text(self.recipe.read_text().replace('"report"]', f'{stages}"report"]') + text)

    def status(self):
        return {name: (state.word, state.why) for name, state in stage_states(self.exp).items()}

    def features(self):
        return json.loads((self.exp / "features" / "feats").read_text().removeprefix("audio"))

    def files(self, exp="e"):
        """The contents of the steps' outputs."""
        paths = [
            path for path in Path(exp).glob("[!.]*/**/[!.]*") if path.is_file() and path.suffix != ".log"
        ]
        return {str(path.relative_to(exp)): path.read_bytes() for path in paths}

    def start(self, *arguments, fault="", stdout=subprocess.PIPE):
        """The command line, as another process."""
        environment = os.environ | {"PYTHONPATH": str(Path(asrtie.__file__).parents[1]), "FAULT": fault}
        command = [sys.executable, FAKE / "drive.py", *arguments]
        return subprocess.Popen(command, env=environment, stdout=stdout, stderr=subprocess.PIPE, text=True)

    def call(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            out, err = process.communicate(timeout=60)
        assert "Traceback" not in err
        return process.returncode, out, err


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(FAKE)
    monkeypatch.setattr(kind, "PACKAGE", "fake_stages")
    monkeypatch.chdir(tmp_path)
    return Lab(tmp_path)
