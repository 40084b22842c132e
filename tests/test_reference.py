"""The reference of commands and settings says what the code says."""

import runpy
import subprocess
import sys
from pathlib import Path

import click
from click.testing import CliRunner

from asrtie._cli import group
from asrtie._cli.settings import command, definitions
from asrtie._settings.manual import entries, summary

SCRIPT = Path(__file__).parents[1] / "scripts" / "reference.py"


def test_the_pages_are_up_to_date():
    pages = runpy.run_path(str(SCRIPT))["pages"]()
    stale = [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text]
    assert pages and stale == [], "run: python scripts/reference.py"


def test_every_setting_has_help():
    known = definitions()
    assert [name for name, settings in known.items() if not summary(settings)] == []
    assert [(name, e.key) for name, settings in known.items() for e in entries(settings) if not e.help] == []


def test_the_command_explains_a_kind():
    assert "\nlayers = 6  (a whole number from 1 to 32)\n" in CliRunner().invoke(command, ["net"]).output
    assert "\ntriphones " in CliRunner().invoke(command).output


def test_the_list_of_commands_is_clicks_own_but_imports_none_of_them():
    whole = click.Group(commands={name: group.get_command(None, name) for name in group.list_commands(None)})
    listed, expected = (CliRunner().invoke(each, ["--help"]).output for each in (group, whole))
    assert listed.split("Commands:")[1] == expected.split("Commands:")[1]
    words = [sys.executable, "-X", "importtime", "-m", "asrtie", "--help"]
    imports = subprocess.run(words, cwd=SCRIPT.parents[1], capture_output=True, text=True, check=True).stderr
    assert "click" in imports and "numpy" not in imports
