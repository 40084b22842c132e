"""All that a stage knows of the experiment that it runs in."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

from asrtie._errors import AsrtieError, UsageError
from asrtie._executor import Executor
from asrtie._experiment.checkpoint import Checkpoint
from asrtie._experiment.console import Console
from asrtie._experiment.record import Record
from asrtie._settings import Settings

Item = TypeVar("Item")
Own = TypeVar("Own", bound=Settings, covariant=True)


@dataclass
class Context(Generic[Own]):
    name: str
    system: str  # the one at hand, for a kind that runs for each
    settings: Own
    seed: int
    exp: Path
    out: Path  # the folder to fill; it becomes `final` when the stage ends
    final: Path
    corpus: Path | None
    allow_pipes: bool
    executor: Executor
    _links: Mapping[str, Sequence[str]]
    _recipe_files: Sequence[Path]
    _console: Console
    _results: Callable[[], dict[str, Any]] | None
    memo: dict[Hashable, Any]  # shared by the steps of one run, to save work; it must change no result
    skipped: dict[tuple[str, str], str] = field(default_factory=dict)
    earlier: Sequence[Path] = ()  # where this stage may have been made before, from other inputs
    checkpoint: Checkpoint = field(init=False)  # only while the stage runs

    def recipe_file(self, name: str) -> Path | None:
        """A file beside the recipe, or else beside the nearest one that it extends."""
        paths = (file.with_name(name) for file in self._recipe_files)
        return next((path for path in paths if path.is_file()), None)

    def folders(self, setting: str) -> list[Path]:
        """The folders of the stages that a setting of `Kind.reads` names."""
        if setting not in self._links:
            raise UsageError(
                f"{self.name} asks for the folder of {setting!r}, but does not declare that it reads it."
            )
        return [self.folder_of(name) for name in self._links[setting]]

    def folder(self, setting: str) -> Path:
        folders = self.folders(setting)
        if len(folders) != 1:
            raise UsageError(f"{self.name}.{setting} must name one stage, but names {len(folders)}.")
        return folders[0]

    def folder_of(self, stage: str) -> Path:
        return self.exp / stage

    def record_of(self, stage: str) -> Record:
        """What an earlier stage left in its folder about its own making."""
        if record := Record.read(self.folder_of(stage)):
            return record
        raise AsrtieError(f"{self.folder_of(stage)} lost its record during this run. Run again.")

    def relative(self, path: Path) -> str:
        """A path as results.json gives it: from the experiment folder, once this stage has ended."""
        if path.is_relative_to(self.out):
            path = self.final / path.relative_to(self.out)
        return path.relative_to(self.exp).as_posix()

    def results(self) -> dict[str, Any]:
        """What results.json would hold if the run ended before this stage."""
        if not self._results:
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
