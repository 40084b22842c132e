"""An experiment: a plan of steps, set against what its folder holds."""

import os
from collections.abc import Hashable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from asrtie._errors import AsrtieError
from asrtie._executor import Executor, Threads
from asrtie._experiment.console import Console
from asrtie._experiment.context import Context
from asrtie._experiment.folder import Folder, Setup
from asrtie._experiment.hashes import walk
from asrtie._experiment.kind import Stage
from asrtie._experiment.plan import Step, make_plan, without
from asrtie._experiment.recipe import find_recipe, load_recipe
from asrtie._experiment.record import Fingerprint, Record, digest
from asrtie._experiment.results import merge_results
from asrtie._experiment.settings import flatten
from asrtie._formats.paths import within
from asrtie._plugins import stored_name
from asrtie._resources import CONF, RECIPES
from asrtie._settings import plain

SHOWN_REASONS = 3


@dataclass(frozen=True)
class State:
    word: Literal["done", "stale", "missing"]
    reasons: list[str]

    @property
    def why(self) -> str:
        more = len(self.reasons) - SHOWN_REASONS
        return "; ".join(self.reasons[:SHOWN_REASONS]) + (f"; and {more} more" if more > 0 else "")


class Experiment:
    """Making one, and asking for the state of its steps, writes nothing."""

    def __init__(
        self,
        path: Path,
        setup: Setup,
        jobs: int | None = None,
        allow_pipes: bool = False,
        console: Console | None = None,
        to_run: bool = False,
    ) -> None:
        self.setup = setup
        file = find_recipe(setup.recipe, RECIPES)
        self.plan = make_plan(load_recipe(file, setup.overrides, path if to_run else None))
        self.threads = Threads(jobs)
        self.executor: Executor = self.threads
        self.folder = Folder(path.resolve(), self.threads)
        self.allow_pipes = allow_pipes
        self.console = console or Console()
        self._memo: dict[Hashable, Any] = {}
        self.done: dict[str, Record] = {}  # the steps found or made current so far
        for step in self.plan.steps:
            if reason := step.stage.kind.lacks(self.context(step)):
                self.plan = without(self.plan, step.name)
                if not self.plan.systems:
                    raise AsrtieError(f"{reason} No system can be trained without it.")
                self.console.say(f"{reason} So {step.name} is left out, with the stages that read it.")

    @property
    def corpus(self) -> Path | None:
        return Path(self.setup.corpus) if self.setup.corpus else self.plan.recipe.corpus

    def results(self) -> dict[str, Any]:
        steps = (step.name for step in self.plan.steps + self.plan.unneeded)
        return merge_results(self.folder.path, {name: self.done[name] for name in steps if name in self.done})

    def context(self, step: Step) -> Context:
        return Context(
            name=step.stage.name,
            system=step.system,
            settings=step.stage.settings,
            seed=self.plan.recipe.settings.seed,
            exp=self.folder.path,
            out=self.folder.work(step.name) / "out",
            final=self.folder.path / step.name,
            corpus=self.corpus,
            allow_pipes=self.allow_pipes,
            executor=self.executor,
            _links=step.links,
            _recipe_files=self.plan.recipe.files,
            _console=self.console,
            _results=self.results if step.stage.kind.summary else None,
            memo=self._memo,
        )

    def fingerprint(self, step: Step) -> Fingerprint:
        """Only for a step whose upstream steps are all done."""
        files = {
            f"{other}/{name}": contents
            for other, patterns in step.reads.items()
            for name, contents in self.done[other].outputs.items()
            if any(fnmatchcase(name, pattern) for pattern in patterns)
        }
        if step.stage.kind.summary:
            files["the results"] = digest(self.results()["results"])
        paths = []
        for given in {os.path.abspath(path) for path in step.stage.kind.inputs(self.context(step)) if path}:
            paths += [os.path.join(given, name) for name in walk(given)] if os.path.isdir(given) else [given]
        # Neither a moved experiment nor a new installation should look like a change.
        roots = ((self.folder.path, ""), (CONF, "conf:"), (RECIPES, "recipes:"))
        for path, contents in self.folder.hashes.of(paths).items():
            names = (within(path, root, prefix) for root, prefix in roots)
            files[next((name for name in names if name != path), path)] = contents
        facts = dict(step.stage.kind.facts(self.context(step)))
        for plugin, reference in step.stage.plugins.values():
            facts[f"the {plugin.what} {stored_name(reference)}"] = plugin.digest(reference)
        return self._fingerprint(step, facts, dict(sorted(files.items())))

    def _fingerprint(self, step: Step, facts: dict[str, str], files: dict[str, str]) -> Fingerprint:
        stage = step.stage
        settings = dict(flatten({each.name: each.values for each in self._described(step)}))
        if step.system:
            settings.pop(f"{stage.name}.systems", None)  # the other systems do not matter to this one
        settings["seed"] = self.plan.recipe.settings.seed
        return Fingerprint(f"{stage.kind_name} {stage.kind.version}", settings, facts, files)

    def _described(self, step: Step) -> list[Stage]:
        """What scores or sums up a system is redone with any of its settings."""
        systems = self.plan.systems if step.stage.kind.summary else [step.system] if step.system else []
        return [step.stage, *(self.plan.recipe.stages[name] for name in systems)]

    def changes(self, step: Step, new: Fingerprint, old: Fingerprint) -> list[str]:
        """How a step differs from a stored one, which an earlier release may have made."""
        known = {step.stage.name, *(key.partition(".")[0] for key in old.settings)}
        tables = {
            each.name: plain(each.kind.settings()) for each in self._described(step) if each.name in known
        }
        defaults = {key: value for key, value in flatten(tables) if key in new.settings}
        files = {
            name: contents
            for name, contents in old.files.items()
            if name in new.files or not any(fnmatchcase(name, each) for each in step.stage.kind.former_inputs)
        }
        return new.changes(replace(old, files=files), defaults)

    def examine(self, step: Step, fingerprint: Fingerprint | None = None) -> State:
        """The state of a step, which joins `done` if it is current. Examine steps in their order."""
        folder = self.folder.path / step.name
        record = Record.read(folder)
        if record is None:
            started = self.folder.work(step.name).exists()
            reasons = ["it was started, but has not finished"] if started else []
            return State("missing", ["its record is missing or damaged"] if folder.exists() else reasons)
        if waiting := [other for other in step.reads if other not in self.done]:
            old = record.fingerprint
            reasons = self.changes(step, self._fingerprint(step, old.facts, old.files), old)
            stages = dict.fromkeys(other.partition("/")[0] for other in waiting)
            reasons.append(f"it waits for {', '.join(stages)}")
        else:
            try:
                reasons = self.changes(step, fingerprint or self.fingerprint(step), record.fingerprint)
            except AsrtieError as error:
                reasons = [str(error).partition("\n")[0]]
        reasons += [f"{name} could not be read when it ran" for name in record.unread(self.folder.path)]
        reasons += self.folder.damage(step.name, record)
        if not reasons:
            self.done[step.name] = record
        return State("stale" if reasons else "done", reasons)
