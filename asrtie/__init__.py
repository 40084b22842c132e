"""Train a context-dependent HMM recogniser and aligner from a few hours of speech.

The names in `__all__` are the public API; see docs/reference/api.md. Every module whose name starts with an
underscore is private. A name is imported when it is first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

from asrtie._errors import AsrtieError

__version__ = "0.1.0"
__all__ = [
    "AsrtieError",
    "Hypothesis",
    "Mismatch",
    "Model",
    "Phone",
    "Range",
    "Settings",
    "StageContext",
    "Transcript",
    "Tree",
    "Word",
    "adapt",
    "build_tree",
    "run",
]

if TYPE_CHECKING:
    from asrtie._aligning.results import Hypothesis, Mismatch, Phone, Transcript, Word
    from asrtie._api.adapt import adapt
    from asrtie._api.model import Model
    from asrtie._api.run import run
    from asrtie._api.tree import Tree, build_tree
    from asrtie._experiment.user_stage import StageContext
    from asrtie._settings import Range, Settings
else:
    _HOMES = {
        **dict.fromkeys(("Hypothesis", "Mismatch", "Phone", "Transcript", "Word"), "_aligning.results"),
        **dict.fromkeys(("Tree", "build_tree"), "_api.tree"),
        **dict.fromkeys(("Range", "Settings"), "_settings"),
        "StageContext": "_experiment.user_stage",
        "Model": "_api.model",
        "adapt": "_api.adapt",
        "run": "_api.run",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'asrtie' has no attribute {name!r}")
        return getattr(importlib.import_module(f"asrtie.{_HOMES[name]}"), name)

    def __dir__():
        return [*__all__, "__version__"]
