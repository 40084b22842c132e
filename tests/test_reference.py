"""The reference of commands and settings says what the code says."""

import runpy
from pathlib import Path

from click.testing import CliRunner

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
