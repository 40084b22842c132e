"""All that a stage knows of the experiment that it runs in."""

import os
from collections.abc import Callable, Iterable, Iterator, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from asrtie._errors import UsageError
from asrtie._executor import Executor
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._experiment.console import Console
from asrtie._experiment.plan import Plan, Step
from asrtie._resources import CONF

Item = TypeVar("Item")


@dataclass
class Context:
    exp: Path
    out: Path  # the folder to fill; it becomes `final` when the stage ends
    corpus: Path | None
    allow_pipes: bool
    executor: Executor
    _plan: Plan
    _step: Step
    _console: Console
    _results: Callable[[], dict[str, Any]]
    skipped: dict[tuple[str, str], str] = field(default_factory=dict)
    checkpoint: Checkpoint = field(init=False)  # only while the stage runs

    @property
    def name(self) -> str:
        return self._step.stage.name

    @property
    def final(self) -> Path:
        return self.exp / self._step.name

    @property
    def settings(self) -> dict[str, Any]:
        return self._step.stage.settings.values

    @property
    def seed(self) -> int:
        return self._plan.recipe.settings.get("seed")

    @property
    def system(self) -> str:
        """The system at hand, for a kind that runs for each."""
        return self._step.system

    @property
    def stages(self) -> list[str]:
        """All of the recipe's, whether this run needs them or not."""
        return list(self._plan.recipe.stages)

    @property
    def recipe_dir(self) -> Path:
        return self._plan.recipe.files[0].parent

    def recipe_file(self, name: str) -> Path | None:
        """A file beside the recipe, or else beside the nearest one that it extends."""
        paths = (file.with_name(name) for file in self._plan.recipe.files)
        return next((path for path in paths if path.is_file()), None)

    def folders(self, setting: str) -> list[Path]:
        """The folders of the stages that a setting of `Kind.reads` names."""
        return [self.folder_of(name) for name in self._step.links[setting]]

    def folder(self, setting: str) -> Path:
        folders = self.folders(setting)
        if len(folders) != 1:
            raise UsageError(f"{self.name}.{setting} must name one stage, but names {len(folders)}.")
        return folders[0]

    def folder_of(self, stage: str) -> Path:
        return self.exp / stage

    def settings_of(self, stage: str) -> dict[str, Any]:
        return self._plan.recipe.stages[stage].settings.values

    def kind_of(self, stage: str) -> str:
        return self._plan.recipe.stages[stage].kind_name

    def paths(self, setting: str) -> list[Path]:
        """The paths in a setting, taken from where they were written, or else from conf/."""
        value = self._step.stage.settings.get(setting)
        folder = self._step.stage.settings.folders.get(setting, self.recipe_dir)
        paths = []
        for text in filter(None, [value] if isinstance(value, str) else value):
            places = [folder / os.path.expanduser(text), folder / text.replace("\\", "/"), CONF / text]
            paths.append(next((path for path in places if path.exists()), places[0]))
        return paths

    def path(self, setting: str) -> Path | None:
        return next(iter(self.paths(setting)), None)

    def relative(self, path: Path) -> str:
        """A path as results.json gives it: from the experiment folder, once this stage has ended."""
        if path.is_relative_to(self.out):
            path = self.final / path.relative_to(self.out)
        return path.relative_to(self.exp).as_posix()

    def results(self) -> dict[str, Any]:
        """What results.json would hold if the run ended before this stage."""
        if not self._step.stage.kind.summary:
            raise RuntimeError("a kind that reads the results must set Kind.summary")
        return self._results()

    def log(self, text: str) -> None:
        self._console.log(text)

    def say(self, text: str) -> None:
        self._console.say(f"  {text}")

    def progress(self, items: Iterable[Item], total: int | None = None, what: str = "") -> Iterator[Item]:
        if total is None and isinstance(items, Sized):
            total = len(items)
        return self._console.progress(items, total, what or self.name)

    def skip(self, set_name: str, utterance: str, reason: str) -> None:
        self.skipped.setdefault((set_name, utterance), reason)
        self.log(f"Skipped {utterance} of {set_name}: {reason}")
