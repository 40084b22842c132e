"""Gathers the facts of an experiment for its report.

It goes by the finished steps' records and files, so it needs neither the recipe nor the corpus. Each file is
checked against the hash in its step's record. What needs a damaged one is left out, and no more than that,
and the page says why: a report must never be what fails a long run.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from asrtie._corpus import DataDir, Utterance
from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._experiment import record
from asrtie._experiment.folder import Folder, Setup
from asrtie._experiment.hashes import MISSING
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
from asrtie._self_training.rounds import ROUNDS
from asrtie._stages._system import HISTORY, LEFT_OUT, MODEL

REPORT = "report.html"
MOST_WORST, MOST_FORESTS, MOST_SKIPPED, MOST_LETTERS = 100, 8, 500, 200

Fact = TypeVar("Fact")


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
            "left_out": facts.left_out(worst > 0),
            "curves": facts.curves(),
            "rounds": facts.rounds(),
            "forests": facts.forests(),
            "mistakes": facts.mistakes(worst, allow_pipes),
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
        self.problems += [
            f"Left out: the work of {step.relative_to(exp)}. Its {record.FILE} is missing or damaged."
            for step in self._unrecorded(stages)
        ]
        self._hashes = Folder(exp, Threads(1)).hashes  # never saved: a report changes nothing
        self._written = {
            f"{step}/{name}": digest
            for step, done in self.steps.items()
            for name, digest in done.outputs.items()
        }

    def attempt(self, what: str, gather: Callable[..., Fact], *arguments: Any) -> Fact | None:
        try:
            return gather(*arguments)
        except (AsrtieError, OSError, ValueError, KeyError, TypeError) as error:
            self.problems.append(f"Left out: {what}. {error}")
            return None

    def intact(self, name: str) -> Path:
        """A file of the experiment, if it is as its step wrote it. Text that was cut off may still parse."""
        found = self._hashes.below(self.exp, [name])[name]
        if found != self._written.get(name):
            state = "is missing" if found == MISSING else "is cut off or was edited"
            cause = state if name in self._written else "is in no stage's record"
            raise AsrtieError(f"{name} {cause}. Run the experiment again to write it.")
        return self.exp / name

    def skipped(self) -> dict[str, Any]:
        first: dict[tuple[str, str], tuple[str, str]] = {}
        for step, done in self.steps.items():
            for set_name, utterance, reason in done.skipped:
                first.setdefault((set_name, utterance), (step, reason))
        return {
            "count": len(first),
            "rows": [(*key, *why) for key, why in sorted(first.items())[:MOST_SKIPPED]],
        }

    def left_out(self, with_words: bool) -> list[dict[str, Any]]:
        def read(system: str) -> dict[str, Any]:
            _, *rows = (
                line.split("\t") for line in read_text(self.intact(f"{system}/{LEFT_OUT}")).splitlines()
            )
            shown = [[*row[:-1], row[-1][:MOST_LETTERS] * with_words] for row in rows[:MOST_SKIPPED]]
            return {"file": f"{system}/{LEFT_OUT}", "count": len(rows), "rows": shown}

        systems = [step for step, done in self.steps.items() if LEFT_OUT in done.outputs]
        return [each for name in systems if (each := self.attempt(f"what {name} left out", read, name))]

    def curves(self) -> list[dict[str, Any]]:
        systems = [step for step, done in self.steps.items() if HISTORY in done.outputs]
        histories = {
            name: self.attempt(f"the training curve of {name}", self._history, name) for name in systems
        }
        return [{"system": name, "history": history} for name, history in histories.items() if history]

    def rounds(self) -> list[dict[str, Any]]:
        def read(system: str) -> dict[str, Any]:
            return {"system": system, "rounds": json.loads(read_text(self.intact(f"{system}/{ROUNDS}")))}

        systems = [step for step, done in self.steps.items() if ROUNDS in done.outputs]
        return [each for name in systems if (each := self.attempt(f"the rounds of {name}", read, name))]

    def forests(self) -> list[dict[str, Any]]:
        """The best system's first, then the latest. Each names all the systems that have it."""
        systems = [step for step, done in self.steps.items() if MODEL in done.outputs and "/" not in step]
        best = [row["system"] for row in self.best[:1] if row["system"] in systems]
        owners: dict[str, list[str]] = {}  # by the forest's JSON
        for name in dict.fromkeys(best + systems[::-1]):
            forest = self.attempt(f"the trees of {name}", self._forest, name)
            if forest and forest["nodes"]:
                owners.setdefault(json.dumps(forest), []).append(name)
        return [
            json.loads(forest) | {"systems": sorted(names, key=systems.index)}
            for forest, names in list(owners.items())[:MOST_FORESTS]
        ]

    def mistakes(self, worst: int, allow_pipes: bool) -> dict[str, Any] | None:
        """Of the best system. Its worst utterances come from the first test set, or else from dev."""
        scores = [
            (row, scored)
            for row in self.best
            if (scored := self.attempt(f"the mistakes on {row['set']}", self._score, row))
        ]
        if not scores:
            return None
        shown, scored = min(scores, key=lambda pair: pair[0]["set"] == "dev")
        names = mistakes.worst(scored, worst)
        signals = None
        if names:
            signals = self.attempt("spectrograms and alignments", self._signals, shown, names, allow_pipes)
        return {
            "system": shown["system"],
            "unit": shown["unit"],
            "sets": [{"set": row["set"], **mistakes.summary(own)} for row, own in scores],
            "worst_set": shown["set"],
            "worst": [mistakes.example(scored, name) | (signals[name] if signals else {}) for name in names],
        }

    def _unrecorded(self, stages: list[Path]) -> list[Path]:
        """The stages that have no record, and the steps whose record cannot be read."""
        lost = []
        for stage in stages:
            steps = [path.parent for path in (*stage.glob(record.FILE), *stage.glob(f"*/{record.FILE}"))]
            lost += [step for step in sorted(steps) or [stage] if not Record.read(step)]
        return lost

    def _history(self, system: str) -> list[dict[str, Any]]:
        steps = json.loads(read_text(self.intact(f"{system}/{HISTORY}")))
        return [step for step in steps if "log_likelihood" in step]

    def _forest(self, system: str) -> dict[str, Any]:
        acoustics = System.load(self.intact(f"{system}/{MODEL}")).acoustics
        return Forest(acoustics.tying, acoustics.units).to_json()

    def _score(self, row: Row) -> Score:
        references, hypotheses = (
            read_transcripts(self.intact(row[key])) for key in ("references", "hypotheses")
        )
        speakers = self.attempt(f"the speakers of {row['set']}", self._speakers, row)
        return score(references, hypotheses, speakers, row["unit"])

    def _speakers(self, row: Row) -> dict[str, str]:
        return {name: utterance.speaker for name, utterance in self._utterances(row).items()}

    def _signals(self, row: Row, names: list[str], allow_pipes: bool) -> dict[str, dict[str, Any]]:
        features = FeatureSet(self.intact(f"{self._features_stage(row)}/{row['set']}/{INDEX}").parent)
        model, utterances = System.load(self.intact(row["model"])), self._utterances(row)
        in_phones = LangDir((self.exp / row["references"]).parents[1]).in_phones
        heard = {} if in_phones else read_transcripts(self.exp / row["hypotheses"])
        return {
            name: mistakes.signal(utterances[name], model, features, heard.get(name), allow_pipes)
            for name in names
        }

    def _utterances(self, row: Row) -> dict[str, Utterance]:
        """Of the row's set, those that were skipped among them."""
        data = self._setting(self._features_stage(row), "data")
        for name in self._written:
            if name.startswith(f"{data}/{row['set']}/"):
                self.intact(name)
        return {utterance.id: utterance for utterance in DataDir(self.exp / data).utterances(row["set"])}

    def _features_stage(self, row: Row) -> str:
        """That of the Gaussians, among those that the row's step read. A network may have another."""
        step, ending = Path(row["hypotheses"]).parents[1], f"/{row['set']}/{INDEX}"
        done = self.steps[step.as_posix()].fingerprint
        read = [name.removesuffix(ending) for name in done.files if name.endswith(ending)]
        if not read:
            raise AsrtieError(f"{step} read no features of {row['set']}.")
        named = done.settings.get(f"{step.parts[0]}.features") or done.settings.get(
            f"{row['system']}.features"
        )
        return named if named in read else read[0]

    def _setting(self, stage: str, key: str) -> Any:
        return self.steps[stage].fingerprint.settings.get(f"{stage}.{key}")


def _is_best(line: dict[str, Row]) -> bool:
    return next(iter(line.values()))["best"]
