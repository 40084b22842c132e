"""What users' code, scripts and recipes rely on, and so may only be added to.

public.txt lists it, one item a line. After an addition, append the lines that this prints:

    python tests/test_public.py
"""

import dataclasses
import inspect
import itertools
from pathlib import Path

import asrtie
from asrtie._cli import group
from asrtie._experiment.kind import kind_names, load_kind
from asrtie._experiment.settings import ExperimentSettings, flatten
from asrtie._experiment.user_stage import STAGES
from asrtie._features.extractor import EXTRACTORS
from asrtie._features.presets import PRESETS
from asrtie._features.settings import FrontEndSettings
from asrtie._language.pack import PACKS
from asrtie._resources import CONF, RECIPES
from asrtie._settings import plain

PINNED = Path(__file__).with_name("public.txt")


def parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        if parameter.name != "self":
            yield f"api {name}({parameter.name}{position}{default})"


def api():
    for name in asrtie.__all__:
        item = getattr(asrtie, name)
        yield f"api {name}"
        if inspect.isfunction(item) or item is asrtie.Model:
            yield from parameters(name, item)
        fields = item.__dataclass_fields__ if dataclasses.is_dataclass(item) else {}
        for key, member in (vars(item) | fields).items():
            if not key.startswith("_"):
                yield f"api {name}.{key}"
                yield from parameters(f"{name}.{key}", member) if inspect.isfunction(member) else ()


def commands():
    for name in group.list_commands(None):
        places = itertools.count(1)
        for parameter in group.get_command(None, name).params:
            for option in parameter.opts:
                yield f"command {name} {option}" + ("" if option.startswith("-") else f" at {next(places)}")
                for choice in getattr(parameter.type, "choices", ()):
                    yield f"command {name} {option} {choice}"


def configuration():
    tables = {name: load_kind(name).settings for name in kind_names()}
    for name, settings in (tables | {"mfcc": FrontEndSettings, "experiment": ExperimentSettings}).items():
        for key, _ in flatten(plain(settings())):
            yield f"setting {name} {key}"
    for path in sorted([*CONF.glob("frontends/*"), *CONF.glob("topologies/*"), *CONF.glob("tables/*")]):
        yield f"file {path.parent.name}/{path.name}"
    for path in sorted(RECIPES.glob("*/recipe.toml")):
        yield f"recipe {path.parent.name}"


def plugins():
    for plugin in (STAGES, PACKS, PRESETS, EXTRACTORS):
        yield f"entry points {plugin.group}"


def public():
    return [*api(), *commands(), *configuration(), *plugins()]


def pinned():
    return set(PINNED.read_text(encoding="utf-8").splitlines())


def test_nothing_public_is_removed_or_renamed():
    assert pinned() and sorted(pinned().difference(public())) == []


if __name__ == "__main__":
    known = pinned()
    print(*(item for item in public() if item not in known), sep="\n")
