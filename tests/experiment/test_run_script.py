"""run.sh, with a stand-in for Python that installs nothing."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PYTHON = """#!/bin/sh
case "$*" in
    *sysconfig*) echo "$HEADERS" ;;
    "-m venv .venv") mkdir -p .venv/bin && cp "$0" .venv/bin/python ;;
    *install*) printf '#!/bin/sh\\necho "$PWD" "$@"\\n' >.venv/bin/asrtie && chmod +x .venv/bin/asrtie ;;
esac
"""


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "a checkout"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    shutil.copy(ROOT / "run.sh", folder)
    (folder / "csrc").mkdir()
    for name in ("setup.py", "pyproject.toml", "csrc/a.c", "Python.h", "python"):
        (folder / name).write_text(PYTHON)
    (folder / "python").chmod(0o755)
    return folder


def run(checkout, **variables):
    tools = {"PYTHON": str(checkout / "python"), "CC": "true", "HEADERS": str(checkout)} | variables
    command = [checkout / "run.sh", "--exp", "a b"]
    return subprocess.run(
        command, cwd=checkout.parent, env=os.environ | tools, capture_output=True, text=True
    )


def test_it_runs_from_elsewhere_and_builds_only_after_a_change(checkout):
    first = run(checkout)
    assert first.stdout == f"{checkout.parent} run --exp a b\n"
    assert "building" in first.stderr
    assert run(checkout).stderr == ""
    (checkout / "csrc" / "a.c").write_text("changed")
    assert "building" in run(checkout).stderr


@pytest.mark.parametrize(
    ("variable", "advice"), [("CC", "build-essential"), ("PYTHON", "Python 3.11"), ("HEADERS", "python3-dev")]
)
def test_it_says_what_to_install(checkout, variable, advice):
    result = run(checkout, **{variable: "absent"})
    assert result.returncode == 1 and advice in result.stderr
