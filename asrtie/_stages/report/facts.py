"""Gathers the facts of an experiment for its report.

It goes by the finished steps' records and files, so it needs neither the recipe nor the corpus. A part whose
files cannot be read is left out, and the page says why: a report must never be what fails a long run.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError
from asrtie._experiment import record
from asrtie._experiment.folder import Setup
from asrtie._experiment.record import Record
from asrtie._experiment.results import Row, by_system, merge_results
from asrtie._features import FeatureSet
from asrtie._features.store import INDEX
from asrtie._formats.text import read_text
from asrtie._language import LangDir
from asrtie._model.system import System
from asrtie._reports import mistakes
from asrtie._reports.page import render
from asrtie._reports.trees import Forest
from asrtie._scoring import Score, read_transcripts, score
from asrtie._stages._system import HISTORY, MODEL

REPORT = "report.html"
MOST_WORST, MOST_FORESTS, MOST_SKIPPED = 100, 8, 500


def results_so_far(exp: Path) -> dict[str, Any]:
    """For an experiment whose first run did not get as far as writing results.json."""
    paths = [*exp.glob(f"*/{record.FILE}"), *exp.glob(f"*/*/{record.FILE}")]
    folders = [path.parent for path in sorted(paths, key=lambda path: path.stat().st_mtime_ns)]
    return merge_results(exp, _records(exp, folders))


def report_page(exp: Path, results: dict[str, Any], worst: int, allow_pipes: bool) -> str:
    setup, facts = Setup.read(exp), _Facts(exp, results)
    about = [
        f"recipe {Path(setup.recipe).name}",
        *([f"corpus {Path(setup.corpus).name}"] if setup.corpus else []),
    ]
    about += [f"{key} = {override.text}" for key, override in setup.overrides.items()]
    return render(
        {
            "name": exp.resolve().name,
            "about": about,
            "systems": by_system(facts.rows),
            "stages": results["stages"],
            "skipped": facts.skipped(),
            "curves": facts.attempt("training curves", facts.curves) or [],
            "forests": facts.attempt("trees", facts.forests) or [],
            "mistakes": facts.attempt("confusions", lambda: facts.mistakes(worst, allow_pipes)),
            "problems": facts.problems,
        }
    )


def _records(exp: Path, folders: list[Path]) -> dict[str, Record]:
    return {folder.relative_to(exp).as_posix(): done for folder in folders if (done := Record.read(folder))}


class _Facts:
    def __init__(self, exp: Path, results: dict[str, Any]) -> None:
        self.exp = exp
        self.problems: list[str] = []
        self.rows: list[Row] = [row | {"best": bool(row.get("best"))} for row in results["results"]]
        self.best = list(next((line for line in by_system(self.rows) if _is_best(line)), {}).values())
        stages = [exp / stage["name"] for stage in results["stages"]]
        scored = dict.fromkeys(row["system"] for row in self.rows)
        self.steps = _records(
            exp, [step for own in stages for step in (own, *(own / name for name in scored))]
        )

    def attempt(self, what: str, gather: Callable[[], Any]) -> Any:
        try:
            return gather()
        except (AsrtieError, OSError, ValueError, KeyError, TypeError) as error:
            self.problems.append(f"The {what} are left out. {error}")
            return None

    def skipped(self) -> dict[str, Any]:
        first: dict[tuple[str, str], tuple[str, str]] = {}
        for step, done in self.steps.items():
            for set_name, utterance, reason in done.skipped:
                first.setdefault((set_name, utterance), (step, reason))
        return {
            "count": len(first),
            "rows": [(*key, *why) for key, why in sorted(first.items())[:MOST_SKIPPED]],
        }

    def curves(self) -> list[dict[str, Any]]:
        curves = []
        for system in (step for step, done in self.steps.items() if HISTORY in done.outputs):
            steps = json.loads(read_text(self.exp / system / HISTORY))
            if history := [step for step in steps if "log_likelihood" in step]:
                curves.append({"system": system, "history": history})
        return curves

    def forests(self) -> list[dict[str, Any]]:
        """The best system's first, then the latest. Of systems that share a tree stage's tying, only one."""
        systems = [step for step, done in self.steps.items() if MODEL in done.outputs and "/" not in step]
        systems = [row["system"] for row in self.best[:1] if row["system"] in systems] + systems[::-1]
        distinct: dict[tuple[str, str], str] = {}
        for system in systems:
            tree = self._setting(system, "tree")
            own = not tree or self._setting(system, "regrow")
            distinct.setdefault(("system", system) if own else ("tree", tree), system)
        with_trees_first = sorted(
            distinct.values(), key=lambda s: s != systems[0] and not self._setting(s, "tree")
        )
        forests: list[dict[str, Any]] = []
        for system in with_trees_first[:MOST_FORESTS]:
            acoustics = System.load(self.exp / system / MODEL).acoustics
            forest = Forest(acoustics.tying, acoustics.units).to_json()
            if forest["nodes"] and all(forest["nodes"] != other["nodes"] for other in forests):
                forests.append(forest | {"system": system})
        return forests

    def mistakes(self, worst: int, allow_pipes: bool) -> dict[str, Any] | None:
        """Of the best system. Its worst utterances come from the first test set, or else from dev."""
        if not self.best:
            return None
        scores = {row["set"]: self._score(row) for row in self.best}
        shown = min(self.best, key=lambda row: row["set"] == "dev")
        names = mistakes.worst(scores[shown["set"]], worst)
        examples = names and self.attempt(
            "worst utterances", lambda: self._examples(shown, scores[shown["set"]], names, allow_pipes)
        )
        return {
            "system": shown["system"],
            "unit": shown["unit"],
            "sets": [{"set": name, **mistakes.summary(scored)} for name, scored in scores.items()],
            "worst_set": shown["set"],
            "worst": examples or [],
        }

    def _score(self, row: Row) -> Score:
        features = FeatureSet(self.exp / self._features_stage(row) / row["set"])
        references, hypotheses = (
            read_transcripts(self.exp / row[key]) for key in ("references", "hypotheses")
        )
        return score(
            references, hypotheses, dict(zip(features.ids, features.speakers, strict=True)), row["unit"]
        )

    def _examples(self, row: Row, scored: Score, names: list[str], allow_pipes: bool) -> list[dict[str, Any]]:
        stage, set_name = self._features_stage(row), row["set"]
        features, model = FeatureSet(self.exp / stage / set_name), System.load(self.exp / row["model"])
        utterances = {u.id: u for u in DataDir(self.exp / self._setting(stage, "data")).utterances(set_name)}
        said = LangDir((self.exp / row["references"]).parents[1]).words(set_name)
        heard = read_transcripts(self.exp / row["hypotheses"])
        return [
            mistakes.example(
                scored,
                utterances[name],
                model,
                features,
                {"said": said.get(name), "heard": heard.get(name)},
                allow_pipes,
            )
            for name in names
        ]

    def _features_stage(self, row: Row) -> str:
        """The one whose files were read by the step that wrote the row."""
        step, ending = Path(row["hypotheses"]).parents[1].as_posix(), f"/{row['set']}/{INDEX}"
        for name in self.steps[step].fingerprint.files:
            if name.endswith(ending):
                return name.removesuffix(ending)
        raise AsrtieError(f"{step} read no features of {row['set']}.")

    def _setting(self, stage: str, key: str) -> Any:
        return self.steps[stage].fingerprint.settings.get(f"{stage}.{key}")


def _is_best(line: dict[str, Row]) -> bool:
    return next(iter(line.values()))["best"]
