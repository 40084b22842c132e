"""What a finished step remembers: what it was made from, and what it wrote.

The record lies in the step's folder, so one rename makes both the outputs and their record appear.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import xxhash

from asrtie._experiment.hashes import MISSING, UNHASHED
from asrtie._experiment.settings import show
from asrtie._formats.atomic import update_text
from asrtie._formats.paths import within

FILE = ".stage.json"
# As a reason to skip an utterance. An offset may follow the file.
_FAILED_READ = re.compile(r"(.*?)(?::\d+)?: cannot be read: ")
_FAILED_COMMAND = re.compile(r"(.*?\|): the command failed ")


def digest(value: Any) -> str:
    return xxhash.xxh3_128_hexdigest(json.dumps(value, sort_keys=True).encode())


@dataclass(frozen=True)
class Fingerprint:
    """All that decides a step's outputs. It is kept in parts, so that a change can be named."""

    code: str  # the kind and its version
    settings: dict[str, Any]  # by dotted key, the seed among them
    facts: dict[str, str]  # see Kind.facts
    files: dict[str, str]  # hashes; a path inside the experiment is relative to it

    def changes(self, old: "Fingerprint", defaults: Mapping[str, Any]) -> list[str]:
        """A setting that `old` lacks was added since, and counts as having had its default."""
        reasons = [f"its code changed from {old.code} to {self.code}"] if old.code != self.code else []
        values, old_values = self.settings | self.facts, {**defaults, **old.settings, **old.facts}
        for key in sorted(values.keys() | old_values.keys()):
            before, now = old_values.get(key), values.get(key)
            if before != now and _quoted(before) != _quoted(now):
                before, now = ("unset" if value is None else show(value) or '""' for value in (before, now))
                reasons.append(f"{key} changed from {before} to {now}")
        return reasons + file_changes(old.files, self.files)


def _quoted(value: Any) -> Any:
    """In a list of names, 2019 and "2019" are the same."""
    return [str(item) for item in value] if isinstance(value, list) else value


def file_changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    reasons = []
    for name in sorted(old.keys() | new.keys()):
        before, now = old.get(name, MISSING), new.get(name, MISSING)
        if before != now:
            gone = "is missing" if name in new else "is no longer among its inputs"
            reasons.append(
                f"{name} {'is new' if before == MISSING else gone if now == MISSING else 'changed'}"
            )
    return reasons


@dataclass(frozen=True)
class Record:
    fingerprint: Fingerprint
    outputs: dict[str, str]  # hashes, by path in the step's folder
    skipped: list[list[str]]  # set, utterance, reason
    usage: dict[str, float]  # time and memory

    @property
    def kind(self) -> str:
        return self.fingerprint.code.rpartition(" ")[0]

    @property
    def sources(self) -> set[str]:
        """The first folder of each file that it read: so, the stages that it was made from."""
        return {name.partition("/")[0] for name in self.fingerprint.files}

    def unread(self, exp: Path) -> list[str]:
        """The files that it failed to read, though they could be hashed. Such a failure may well pass."""
        paths = {os.path.abspath(found[1]) for *_, why in self.skipped if (found := _FAILED_READ.match(why))}
        names = sorted(within(path, exp) for path in paths)
        return [name for name in names if self.fingerprint.files.get(name, MISSING) not in UNHASHED]

    def failed_commands(self) -> list[str]:
        """The lines of wav.scp that it ran in vain."""
        return sorted({found[1] for *_, why in self.skipped if (found := _FAILED_COMMAND.match(why))})

    def write(self, folder: Path) -> None:
        body = asdict(self)
        update_text(folder / FILE, json.dumps({"check": digest(body), **body}, indent=1) + "\n")

    @staticmethod
    def read(folder: Path) -> "Record | None":
        """None if there is no record, or if it is cut off or edited."""
        try:
            body = json.loads((folder / FILE).read_bytes())
            if body.pop("check") != digest(body):
                return None
            return Record(Fingerprint(**body.pop("fingerprint")), **body)
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            return None
