"""A recipe: an ordered list of named stages, each of a kind and with one table of settings.

A stage's settings are, from weakest to strongest: its kind's defaults (or the resolved settings of the
stage that it is `like`), its table in each recipe that this one `extends`, its table here, and --set.
"""

import copy
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from asrtie._errors import AsrtieError, UsageError, choices
from asrtie._experiment import optional
from asrtie._experiment.checks import input_faults, wiring_faults
from asrtie._experiment.kind import Kind, Stage, kind_names, load_kind
from asrtie._experiment.settings import Draft, ExperimentSettings, Override
from asrtie._experiment.user_stage import STAGES, user_kind
from asrtie._formats.toml import MAX_DEPTH, Table, read_toml
from asrtie._plugins import CODE
from asrtie._resources import RECIPES
from asrtie._settings import Origin, definition

FILE = "recipe.toml"
INHERITED = "..."  # in a list of stages: those of the extended recipe that the list does not name
MAX_STAGES = 2000
_RESERVED = {"log", "stages", "extends", *definition(ExperimentSettings)}


@dataclass(frozen=True)
class Recipe:
    files: tuple[Path, ...]  # its own file, then those that it extends
    settings: ExperimentSettings
    corpus: Path | None  # the one that the settings name
    stages: dict[str, Stage]

    @property
    def plugin_files(self) -> list[str]:
        """The code that its settings name, which the models that it trains may need."""
        named = (reference for stage in self.stages.values() for _, reference in stage.plugins.values())
        return [reference for reference in named if reference.endswith(CODE) and os.path.isfile(reference)]

    def number(self, stage: int | str) -> int:
        """The position of a stage that is given by name or by number."""
        names = list(self.stages)
        numbers = {key: number for number, name in enumerate(names) for key in (name, str(number))}
        if str(stage) not in numbers:
            listing = ", ".join(f"{number} {name}" for number, name in enumerate(names))
            raise UsageError(f"There is no stage {stage!r}. The stages are: {listing}.")
        return numbers[str(stage)]


def find_recipe(name: str | Path, folder: Path) -> Path:
    """The file of a recipe that is given as a path from `folder`, or by a built-in name."""
    path = folder / os.path.expanduser(name)
    for file in (path / FILE, path / f"{FILE}.txt", RECIPES / name / FILE, path):  # Notepad adds .txt
        if file.is_file():
            return file.resolve()
    built_in = [file.parent.relative_to(RECIPES).as_posix() for file in RECIPES.rglob(FILE)]
    raise UsageError(
        f"{str(name)!r} is no built-in recipe, nor a folder with a {FILE}. {choices(str(name), built_in)}"
    )


def find_kind(name: str, folder: Path) -> Kind:
    """A kind that is built in, or installed, or in a file by its path from `folder`."""
    if STAGES.is_file(name):
        name = os.path.abspath(folder / os.path.expanduser(name.replace("\\", "/")))
    return user_kind(name) if name not in kind_names() else load_kind(name)


def recipe_name(file: Path) -> str:
    """What `find_recipe` needs to find the file again: a built-in name survives a new installation."""
    built_in = file.name == FILE and file.is_relative_to(RECIPES)
    return file.parent.relative_to(RECIPES).as_posix() if built_in else str(file)


def load_recipe(file: Path, overrides: Mapping[str, Override], exp: Path | None = None) -> Recipe:
    """The recipe, or an error with all its faults. If it is to run in `exp`, its files are checked too."""
    layers = _read_layers(file)
    names = _all_stage_names(layers, overrides)
    faults = _unused_tables(layers, [*names, *optional.OPTIONS])
    unset = [key for key in (optional.KEY, optional.UNTRANSCRIBED) if key.partition(".")[0] not in names]
    overrides = {key: each for key, each in overrides.items() if key not in unset}
    self_training = _is_set(optional.UNTRANSCRIBED, layers, overrides)
    resolver = _Resolver(layers, overrides, faults)
    stages: dict[str, Stage | None] = {}
    for name in names:
        if self_training and name == "untranscribed":
            resolver.implied = optional.self_training_tables(stages, chosen_systems(file, overrides))
        stages[name] = resolver.stage(name)
    faults += optional.clashes(stages, "--encoder") if _is_set(optional.KEY, layers, overrides) else []
    faults += optional.clashes(stages, "--untranscribed") if self_training else []
    draft = _experiment_draft(layers)
    for key, override in overrides.items():
        name, dot, _ = key.partition(".")
        owners = [f"{name}.{key}" for name, stage in stages.items() if stage and key in stage.values]
        if dot and name in optional.OPTIONS and name not in resolver.drafts:
            faults.append(f"--set {key}: the stage {name} needs {optional.OPTIONS[name]}.")
        elif dot and name not in resolver.drafts:
            faults.append(f"--set {key}: there is no stage {name!r}. {choices(name, names)}")
        elif owners and key not in definition(ExperimentSettings):
            faults.append(f"--set {key}: name the stage, as in {owners[0]}.")
        elif not dot:
            draft.override(key, override, "--set ")
    settings, _, reader = draft.read("")
    if self_training and settings.systems:
        settings = replace(settings, systems=tuple(dict.fromkeys([*settings.systems, optional.SELFTRAIN])))
    faults += [*reader.faults, *wiring_faults(stages, settings.systems)]
    faults += input_faults(stages, exp) if exp else []
    if faults:
        raise UsageError("\n".join(dict.fromkeys(faults)))
    corpus = os.path.expanduser(settings.corpus.replace("\\", "/"))
    folder = (draft.origins["corpus"].folder / corpus).resolve() if corpus else None
    return Recipe(tuple(layers), settings, folder, {name: stage for name, stage in stages.items() if stage})


def stage_names(file: Path, overrides: Mapping[str, Override]) -> list[str]:
    return _all_stage_names(_read_layers(file), overrides)


def chosen_systems(file: Path, overrides: Mapping[str, Override]) -> tuple[str, ...]:
    """The setting `systems`. Any fault in it is left for `load_recipe` to report."""
    draft = _experiment_draft(_read_layers(file))
    if "systems" in overrides:
        draft.override("systems", overrides["systems"], "--set ")
    return draft.read("")[0].systems


def _experiment_draft(layers: dict[Path, Table]) -> Draft[ExperimentSettings]:
    draft = Draft(ExperimentSettings)
    for path, layer in reversed(layers.items()):
        own = {key: value for key, value in layer.items() if not isinstance(value, dict)}
        own = {key: value for key, value in own.items() if key not in ("extends", "stages")}
        draft.update(own, Origin(f"{path}: ", path.parent))
    return draft


def _all_stage_names(layers: dict[Path, Table], overrides: Mapping[str, Override]) -> list[str]:
    names = _stage_names(layers)
    if encoded := _is_set(optional.KEY, layers, overrides):
        names = optional.with_encoder(names)
    if _is_set(optional.UNTRANSCRIBED, layers, overrides):
        tables = (layer.get(name) for layer in layers.values() for name in names)
        encoded |= any(isinstance(table, dict) and table.get("kind") == "encode" for table in tables)
        names = optional.with_untranscribed(names, encoded)
    return names


def _is_set(key: str, layers: dict[Path, Table], overrides: Mapping[str, Override]) -> bool:
    """`key` is a setting of an optional stage."""
    if key in overrides:
        return bool(overrides[key].text)
    stage, _, setting = key.partition(".")
    tables = (layer.get(stage) for layer in layers.values())
    return any(isinstance(table, dict) and setting in table and "kind" not in table for table in tables)


def _read_layers(file: Path) -> dict[Path, Table]:
    layers = {file: read_toml(file)}
    while (parent := layers[file].get("extends")) is not None:
        if not isinstance(parent, str):
            raise UsageError(f'{file}: extends must name one recipe, as in extends = "generic".')
        try:
            base = find_recipe(parent, file.parent)
        except AsrtieError as error:
            raise UsageError(f"{file}: extends: {error}") from error
        if base in layers or len(layers) == MAX_DEPTH:
            raise UsageError(f"{file}: recipes extend each other in a circle, or over {MAX_DEPTH} deep.")
        file = base
        layers[file] = read_toml(file)
    return layers


def _stage_names(layers: dict[Path, Table]) -> list[str]:
    file = next((path for path, layer in layers.items() if "stages" in layer), next(iter(layers)))
    names = layers[file].get("stages")
    if isinstance(names, list) and INHERITED in names:
        bases = dict(list(layers.items())[list(layers).index(file) + 1 :])
        if not bases:
            raise UsageError(
                f'{file}: "{INHERITED}" stands for inherited stages, so the recipe needs extends.'
            )
        place = names.index(INHERITED)
        inherited = [name for name in _stage_names(bases) if name not in names]
        names = [*names[:place], *inherited, *names[place + 1 :]]
    if not isinstance(names, list) or not 0 < len(names) <= MAX_STAGES:
        raise UsageError(
            f'{file}: above its first table, a recipe needs extends = "generic", or a list of 1 to '
            f'{MAX_STAGES} names, as in stages = ["data", "lang"].'
        )
    taken = set(_RESERVED)
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d][\w+-]{0,63}", name):
            raise UsageError(
                f"{file}: {name!r} cannot name a stage. Use a letter, then letters, digits, - or _."
            )
        if name.casefold() in taken:  # some file systems ignore case
            raise UsageError(f"{file}: the stage name {name!r} is reserved, or used twice. Choose another.")
        taken.add(name.casefold())
    return names


def _unused_tables(layers: dict[Path, Table], names: list[str]) -> list[str]:
    """A table that nothing uses is misspelt. Inherited ones may belong to stages that were left out."""
    tables = [table for layer in layers.values() for table in layer.values() if isinstance(table, dict)]
    used = [*names, *(table.get("like") for table in tables)]
    file, layer = next(iter(layers.items()))
    return [
        f"{file}: [{name}] is not among the stages. {choices(name, names)}"
        for name, table in layer.items()
        if isinstance(table, dict) and name not in used
    ]


class _Drafted(NamedTuple):
    kind_name: str
    kind: Kind
    draft: Draft


class _Resolver:
    """Resolves each stage once, and gathers the faults of all of them."""

    def __init__(
        self, layers: dict[Path, Table], overrides: Mapping[str, Override], faults: list[str]
    ) -> None:
        self.layers = layers
        self.overrides = overrides
        self.faults = faults
        self.drafts: dict[str, _Drafted | None] = {}
        self.implied: dict[str, Table] = {}  # tables that lie beneath those of all the recipes

    def stage(self, name: str) -> Stage | None:
        if not (drafted := self._drafted(name)):
            return None
        kind_name, kind, draft = drafted
        for key in kind.reads:
            if isinstance(named := draft.table.get(key), list) and len(named) == 1:
                draft.table[key] = named[0]  # a list of one stage will do for its name
        settings, values, reader = draft.read(f"{name}.")
        self.faults += reader.faults
        return Stage(name, kind_name, kind, settings, values, reader.missing)

    def _drafted(self, name: str, wanted_by: tuple[str, ...] = ()) -> _Drafted | None:
        if name not in self.drafts:
            try:
                self.drafts[name] = self._resolve(name, (*wanted_by, name))
            except UsageError as error:
                self.faults.append(str(error))
                self.drafts[name] = None
        return self.drafts[name]

    def _tables(self, name: str) -> list[tuple[Path, Table]]:
        """The stage's tables, weakest first. One that says what the stage is replaces those it inherits."""
        tables = [(next(iter(self.layers)), self.implied[name])] if name in self.implied else []
        for path, layer in reversed(self.layers.items()):
            if isinstance(table := layer.get(name), dict):
                kind = tables[0][1].get("kind", name) if tables else name
                if "like" in table or table.get("kind", kind) != kind:
                    tables.clear()
                tables.append((path, table))
        return tables or [(next(iter(self.layers)), {})]

    def _resolve(self, name: str, chain: tuple[str, ...]) -> _Drafted | None:
        tables = self._tables(name)
        stage = self._start(name, *tables[0], chain)
        if stage:
            for path, table in tables:
                own = {key: value for key, value in table.items() if key not in ("kind", "like")}
                stage.draft.update(own, Origin(f"{path}: {name}.", path.parent))
            for key, override in self.overrides.items():
                if key.startswith(f"{name}."):
                    stage.draft.override(key.removeprefix(f"{name}."), override, f"--set {name}.")
        return stage

    def _start(self, name: str, path: Path, table: Table, chain: tuple[str, ...]) -> _Drafted | None:
        if "like" not in table:
            kind_name = str(table.get("kind", name))
            try:
                kind = find_kind(kind_name, path.parent)
            except AsrtieError as error:
                raise UsageError(
                    f"{path}: the kind of stage {name!r}, which [{name}] may set: {error}"
                ) from error
            return _Drafted(kind_name, kind, Draft(kind.settings))
        like = str(table["like"])
        known = {key for layer in self.layers.values() for key in layer if isinstance(layer[key], dict)}
        known.update(_all_stage_names(self.layers, self.overrides))
        if like not in known:
            raise UsageError(f"{path}: {name}.like: there is no stage {like!r}. {choices(like, known)}")
        if like in chain or len(chain) > MAX_DEPTH:
            raise UsageError(f"{path}: {name}.like goes in a circle, or over {MAX_DEPTH} deep.")
        model = self._drafted(like, chain)
        if model and table.get("kind", model.kind_name) != model.kind_name:
            raise UsageError(f"{path}: {name} is like {like}, so its kind must be {model.kind_name!r}.")
        return model and model._replace(draft=copy.deepcopy(model.draft))
