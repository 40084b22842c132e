"""From what the user asks for, and what the folder remembers, to a finished run."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TextIO

from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import optional
from asrtie._experiment.console import Console
from asrtie._experiment.experiment import Experiment
from asrtie._experiment.folder import SETUP, Setup
from asrtie._experiment.recipe import FILE, chosen_systems, find_recipe, recipe_name, stage_names
from asrtie._experiment.runner import Runner
from asrtie._experiment.settings import Override
from asrtie._resources import RECIPES


def run_recipe(
    recipe: str | Path | None = None,
    corpus: str | Path | None = None,
    exp: str | Path | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    stage: int | str | None = None,
    stop_stage: int | str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    reuse: str | Path | None = None,
    allow_pipes: bool = False,
    progress: TextIO | None = None,
    on_start: Callable[[Path], None] = lambda exp: None,
) -> dict[str, Any]:
    """Do what `asrtie run` does, and return what results.json holds.

    `settings` maps the keys of --set to values, or to their text. `reuse` is --from. Progress goes to
    the stream `progress`, if there is one. `on_start` is told the experiment's folder before any work.
    """
    console = Console(progress)
    donor = Setup.read(Path(reuse)) if reuse else None
    remembered = _remembered(Path(exp)) if exp else None
    if recipe:
        file = find_recipe(recipe, Path.cwd())
    else:
        known = remembered or donor
        file = find_recipe(known.recipe if known else "ru", RECIPES)
    folder = Path(exp or Path("exp", file.parent.name if file.name.startswith(FILE) else file.stem))
    if reuse and folder.resolve() == Path(reuse).resolve():
        raise UsageError(f"--from names the experiment itself, {folder}. Choose another folder with --exp.")
    remembered = remembered or _remembered(folder) or (None if recipe else donor)
    if remembered is None or remembered.recipe != recipe_name(file):
        remembered = Setup(recipe_name(file), None, {})

    given = {key: Override(_as_text(value), str(Path.cwd())) for key, value in (settings or {}).items()}
    if "corpus" in given:
        corpus = corpus or given["corpus"].text
        del given["corpus"]
    kept = _still_valid(remembered.overrides, given, file)
    given |= _choosing_the_encoder(kept, given, file)
    if notes := [f"{key}={value.text}" for key, value in kept.items() if key not in given]:
        console.say(f"Remembered settings: {' '.join(notes)}")
    source = str(Path(os.path.expanduser(corpus)).resolve()) if corpus else remembered.corpus
    experiment = Experiment(
        folder, Setup(remembered.recipe, source, kept | given), jobs, allow_pipes, console, to_run=True
    )
    if experiment.corpus and not experiment.corpus.exists():
        raise AsrtieError(f"The corpus {experiment.corpus} does not exist. Give its folder with --corpus.")
    on_start(folder)
    with ExitStack() as stack:
        if scheduler:
            from asrtie._cluster import connect

            experiment.executor = stack.enter_context(
                connect(scheduler, experiment.threads, console.say, console.log)
            )
        results = Runner(experiment, Path(reuse) if reuse else None).run(stage, stop_stage)
    console.say(f"The experiment is in {folder}.")
    return results


def plugin_files(exp: Path) -> list[str]:
    """The code that an experiment's settings name. Trust it only for one that the user has just run."""
    return Experiment(exp, Setup.read(exp)).plan.recipe.plugin_files


def _remembered(exp: Path) -> Setup | None:
    return Setup.read(exp) if (exp / SETUP).is_file() else None


def _still_valid(
    overrides: dict[str, Override], given: dict[str, Override], file: Path
) -> dict[str, Override]:
    """Forget the settings of stages that have since left the recipe."""
    stages = stage_names(file, overrides | given) if overrides else []
    return {key: value for key, value in overrides.items() if "." not in key or key.split(".")[0] in stages}


def _choosing_the_encoder(
    kept: dict[str, Override], given: dict[str, Override], file: Path
) -> dict[str, Override]:
    """--encoder adds its system to those that the recipe or an earlier run chose."""
    if "systems" in given or not (optional.KEY in given and given[optional.KEY].text):
        return {}
    chosen = chosen_systems(file, kept)
    if not chosen or "encoder" in chosen:
        return {}
    return {"systems": Override(",".join([*chosen, "encoder"]), str(Path.cwd()))}


def _as_text(value: Any) -> str:
    return str(value) if isinstance(value, str | Path) else json.dumps(value, ensure_ascii=False, default=str)
