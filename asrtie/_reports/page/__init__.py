"""The report, or the review page of alignments, as one HTML file that needs no network.

The facts go into the page as JSON, and the scripts beside this module draw them. These only ever put a fact
into a text node or an attribute, so nothing that a user wrote is read as markup. As a second guard, the
page's policy lets no other script run, and lets nothing be fetched.
"""

import base64
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

from asrtie._formats.text import read_text

_FOLDER = Path(__file__).parent
_SCRIPTS = {
    "report": ("elements", "address", "results", "forest", "tree", "explorer", "utterances", "main"),
    "review": ("elements", "review"),
}
_STYLES = {"report": ("page",), "review": ("page", "review")}
_INERT = {ord(sign): f"\\u{ord(sign):04x}" for sign in "<>&"}


def render(facts: Mapping[str, Any], view: str = "report") -> str:
    script = "\n".join(['"use strict";', *(read_text(_FOLDER / f"{name}.js") for name in _SCRIPTS[view])])
    return Template(read_text(_FOLDER / "page.html")).substitute(
        view=view,
        style="".join(read_text(_FOLDER / f"{name}.css") for name in _STYLES[view]),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        facts=json.dumps(_finite(facts), separators=(",", ":")).translate(_INERT),
    )


def _finite(facts: Mapping[str, Any]) -> Any:
    """Python writes NaN and Infinity into JSON, but a browser cannot read them."""
    return json.loads(json.dumps(facts), parse_constant=lambda _: None)
