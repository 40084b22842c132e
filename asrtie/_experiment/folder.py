"""The experiment folder: what it remembers, and how a step's outputs take their place in it.

    experiment.json     the format version, recipe, corpus and --set values
    STEP/               a finished step, with its record
    .asrtie/work/STEP/  a step in progress: out/, and its checkpoint
    .asrtie/old/STEP/   a replaced step, while it is cleared away

Every move is one rename, and `Folder.tidy` completes whatever a kill cut short. Outside .asrtie/work,
a file is deleted only if a record lists it with the contents that it still has, or if its new copy is equal.
"""

import itertools
import json
import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from urllib.parse import quote, unquote

from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._experiment import record
from asrtie._experiment.hashes import UNHASHED, Hashes, walk
from asrtie._experiment.record import Record
from asrtie._experiment.settings import Override
from asrtie._formats.atomic import move, update_text

VERSION = 1
SETUP, RESULTS, SKIPPED, LOGS, PRIVATE = "experiment.json", "results.json", "skipped.tsv", "log", ".asrtie"


@dataclass(frozen=True)
class Setup:
    """What an experiment remembers, so that its folder alone resumes it."""

    recipe: str
    corpus: str | None
    overrides: dict[str, Override]

    def write(self, exp: Path) -> None:
        update_text(exp / SETUP, json.dumps({"format": VERSION, **asdict(self)}, indent=1) + "\n")

    @staticmethod
    def read(exp: Path) -> "Setup":
        path = exp / SETUP
        if not path.is_file():
            raise AsrtieError(f"{exp} is not an experiment folder: it has no {SETUP}. Check the path.")
        with suppress(ValueError, KeyError, TypeError, RecursionError):
            match json.loads(path.read_bytes()):
                case {"format": int(version)} if version > VERSION:
                    raise AsrtieError(
                        f"{path}: written by a newer asrtie (experiment format {version}; this one reads up "
                        f"to {VERSION}). Upgrade asrtie."
                    )
                case {"recipe": str(recipe), "corpus": str() | None as corpus, "overrides": dict(stored)}:
                    overrides = {key: Override(str(v["text"]), str(v["folder"])) for key, v in stored.items()}
                    return Setup(recipe, corpus, overrides)
        raise AsrtieError(
            f"{path} is damaged, or is not asrtie's. Move it away, and run with the recipe, corpus and "
            "settings spelt out; finished stages are kept."
        )


class Folder:
    def __init__(self, path: Path, threads: Threads) -> None:
        self.path = path
        self.private = path / PRIVATE
        self.hashes = Hashes(self.private / "hashes.json", threads)

    def claim(self, stages: Iterable[str]) -> None:
        """Make the folder ours. It may hold the user's files, but none under a name that we need."""
        if self.path.exists() and not self.path.is_dir():
            raise AsrtieError(f"{self.path} is a file. Choose a folder for the experiment.")
        if not self.private.is_dir() and not (self.path / SETUP).is_file():
            names = [name for name in (RESULTS, SKIPPED, LOGS, *stages) if os.path.lexists(self.path / name)]
            if names:
                raise AsrtieError(
                    f"{self.path} is not an experiment folder, and a run would write over its "
                    f"{', '.join(names)}. Nothing was changed. Choose another folder with --exp."
                )
        self.private.mkdir(parents=True, exist_ok=True)

    def work(self, step: str) -> Path:
        return self.private / "work" / quote(step, safe="")

    def drop_work(self, step: str) -> None:
        if self.work(step).exists():
            shutil.rmtree(self.work(step))

    def damage(self, step: str, done: Record) -> list[str]:
        """How a finished step's files differ from those that it wrote."""
        now = self.hashes.below(self.path / step, done.outputs)
        return [f"its output {step}/{change}" for change in record.file_changes(done.outputs, now)]

    def publish(self, step: str, done: Record, say: Callable[[str], None]) -> None:
        out, final = self.work(step) / "out", self.path / step
        old = self.private / "old" / quote(step, safe="")
        done.write(out)
        final.parent.mkdir(exist_ok=True)
        if os.path.lexists(final):
            old.parent.mkdir(exist_ok=True)
            self.hashes.moved(final, old, walk(final))
            move(final, old)
        move(out, final)
        self.hashes.moved(out, final, done.outputs)
        self.drop_work(step)
        self.tidy(say)

    def tidy(self, say: Callable[[str], None]) -> None:
        """Clear replaced steps away. Files that the user added or edited move to the new folder."""
        for old in sorted((self.private / "old").glob("*")):
            final = self.path / unquote(old.name)
            if ".." in final.parts or not final.is_relative_to(self.path):
                continue
            if old.is_symlink() or not old.is_dir():
                _keep(old, final, say)
                continue
            written = done.outputs if (done := Record.read(old)) else {}
            found = self.hashes.below(old, set(walk(old)) - {record.FILE})
            for name, digest in found.items():
                if digest == written.get(name) or self._is_twin(final / name, digest):
                    (old / name).unlink()
                else:
                    _keep(old / name, final / name, say)
            shutil.rmtree(old)  # by now, only the record and empty folders

    def _is_twin(self, path: Path, digest: str) -> bool:
        return path.is_file() and digest not in UNHASHED and self.hashes.of([str(path)])[str(path)] == digest


def _keep(path: Path, wanted: Path, say: Callable[[str], None]) -> None:
    names = (f"{wanted.name}.kept{number}" for number in itertools.count(1))
    places = itertools.chain([wanted], map(wanted.with_name, names))
    place = next(place for place in places if not os.path.lexists(place))
    place.parent.mkdir(parents=True, exist_ok=True)
    move(path, place)
    if place != wanted:
        say(f"  {wanted} was not as asrtie wrote it, and is kept as {place.name}.")
