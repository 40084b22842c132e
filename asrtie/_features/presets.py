"""Presets: tables of a front end's settings, from conf/frontends or from the user."""

from collections.abc import Mapping
from typing import Any

from asrtie._errors import UsageError
from asrtie._formats.toml import read_toml
from asrtie._plugins import Plugin
from asrtie._settings import Bundled

_BUNDLED = Bundled("frontends")
PRESETS = Plugin("front-end preset", "asrtie.presets", lambda: _BUNDLED.files, ".toml")


def preset_table(reference: str) -> dict[str, Any]:
    table = read_toml(path) if (path := _BUNDLED.files.get(reference)) else PRESETS.load(reference)
    if not isinstance(table, Mapping):
        raise UsageError(f"The entry point of the preset {reference!r} must be a dictionary of settings.")
    return dict(table)
