"""Emissions: how well each tied state explains a frame.

Each kind is a module here whose `KIND` is a subclass of Emissions. The trainer, the aligner and the
decoder know only that class. Scores are natural logs; higher is better.
"""

import importlib
import pkgutil

from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._model.emissions.base import Emissions, Scores, Start, Stats
from asrtie._model.stored import Arrays, check

__all__ = ["Emissions", "Scores", "Start", "Stats", "emissions_from_arrays", "emissions_to_arrays", "kind_of"]

VERSION = 1
_NAMES = {module.name for module in pkgutil.iter_modules(__path__)} - {"base", "rounded", "settings"}


def kind_of(name: str) -> type[Emissions]:
    return importlib.import_module(f"{__name__}.{name}").KIND


def emissions_to_arrays(emissions: Emissions) -> Arrays:
    name = type(emissions).__module__.rpartition(".")[2]
    return {"kind": pack_header(VERSION, name=name), **emissions.to_arrays()}


def emissions_from_arrays(arrays: Arrays) -> Emissions:
    name = unpack_header(arrays.get("kind"), "kind of emissions", VERSION, name=str)["name"]
    check(name in _NAMES, f"its kind of emissions, {name!r}, or else it needs a newer asrtie")
    return kind_of(name).from_arrays(arrays)
