"""An experiment: a plan of steps, set against what its folder holds."""

import os
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Literal

from asrtie._errors import AsrtieError
from asrtie._executor import Executor, Threads
from asrtie._experiment.console import Console
from asrtie._experiment.context import Context
from asrtie._experiment.folder import Folder, Setup
from asrtie._experiment.hashes import walk
from asrtie._experiment.plan import Step, make_plan, without
from asrtie._experiment.recipe import find_recipe, load_recipe
from asrtie._experiment.record import Fingerprint, Record, digest
from asrtie._experiment.results import merge_results
from asrtie._experiment.settings import flatten
from asrtie._resources import CONF, RECIPES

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
    ) -> None:
        self.setup = setup
        self.plan = make_plan(load_recipe(find_recipe(setup.recipe, RECIPES), setup.overrides))
        self.threads = Threads(jobs)
        self.executor: Executor = self.threads
        self.folder = Folder(path.resolve(), self.threads)
        self.allow_pipes = allow_pipes
        self.console = console or Console()
        self.done: dict[str, Record] = {}  # the steps found or made current so far
        for step in self.plan.steps:
            if reason := step.stage.kind.lacks(self.context(step)):
                self.plan = without(self.plan, step.name)
                if not self.plan.systems:
                    raise AsrtieError(f"{reason} No system can be trained without it.")
                self.console.say(f"{reason} So {step.name} is left out, with the stages that read it.")

    @property
    def corpus(self) -> Path | None:
        settings = self.plan.recipe.settings
        if self.setup.corpus:
            return Path(self.setup.corpus)
        if text := settings.get("corpus"):
            return (settings.folders["corpus"] / os.path.expanduser(text.replace("\\", "/"))).resolve()
        return None

    def results(self) -> dict[str, Any]:
        return merge_results(self.folder.path, self.done)

    def context(self, step: Step) -> Context:
        exp, out = self.folder.path, self.folder.work(step.name) / "out"
        return Context(
            exp,
            out,
            self.corpus,
            self.allow_pipes,
            self.executor,
            self.plan,
            step,
            self.console,
            self.results,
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
        roots = {f"{self.folder.path}/": "", f"{CONF}/": "conf:", f"{RECIPES}/": "recipes:"}
        for path, contents in self.folder.hashes.of(paths).items():
            root = next((root for root in roots if path.startswith(root)), "")
            files[roots.get(root, "") + path.removeprefix(root)] = contents
        facts = dict(step.stage.kind.facts(self.context(step)))
        return self._fingerprint(step, facts, dict(sorted(files.items())))

    def _fingerprint(self, step: Step, facts: dict[str, str], files: dict[str, str]) -> Fingerprint:
        stage = step.stage
        # What scores or sums up a system may describe it by its settings.
        systems = self.plan.systems if stage.kind.summary else [step.system] if step.system else []
        tables = {name: self.plan.recipe.stages[name].settings.values for name in [stage.name, *systems]}
        settings = dict(flatten(tables))
        if step.system:
            settings.pop(f"{stage.name}.systems", None)  # the other systems do not matter to this one
        settings["seed"] = self.plan.recipe.settings.get("seed")
        return Fingerprint(f"{stage.kind_name} {stage.kind.version}", settings, facts, files)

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
            reasons = self._fingerprint(step, old.facts, old.files).changes(old)
            stages = dict.fromkeys(other.partition("/")[0] for other in waiting)
            reasons.append(f"it waits for {', '.join(stages)}")
        else:
            try:
                reasons = (fingerprint or self.fingerprint(step)).changes(record.fingerprint)
            except AsrtieError as error:
                reasons = [str(error).partition("\n")[0]]
        reasons += self.folder.damage(step.name, record)
        if not reasons:
            self.done[step.name] = record
        return State("stale" if reasons else "done", reasons)
