"""What a user should be told about a corpus's files: those that were not used, and those that were odd."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from asrtie._formats.tsv import tsv

REMARKS = "remarks.tsv"
_SHOWN = 3  # files of each list


@dataclass
class Remarks:
    unused: dict[str, str] = field(default_factory=dict)  # a file, or a file and line -> why
    odd: dict[str, str] = field(default_factory=dict)  # a file that was used -> what was odd about it
    advice: list[str] = field(default_factory=list)

    def __or__(self, other: "Remarks") -> "Remarks":
        advice = list(dict.fromkeys(self.advice + other.advice))
        return Remarks(self.unused | other.unused, self.odd | other.odd, advice)

    @property
    def count(self) -> int:
        return len(self.unused) + len(self.odd)

    @property
    def is_long(self) -> bool:
        """Whether the summary leaves some out."""
        return max(len(self.unused), len(self.odd)) > _SHOWN

    def table(self) -> str:
        lists = (("no", self.unused), ("yes", self.odd))
        rows = [(file, used, why) for used, reasons in lists for file, why in sorted(reasons.items())]
        return tsv([("file", "used", "remark"), *rows])

    def summary(self, listing: Path | None) -> list[str]:
        """A few short messages. `listing` is the file that holds the table, if any does."""
        messages = []
        for title, reasons in (("Not used", self.unused), ("Read with a remark", self.odd)):
            where = f", all listed in {listing}" if listing and len(reasons) > _SHOWN else ""
            lines = [f"  {file}: {reasons[file].rstrip('.')}." for file in _examples(reasons)]
            messages += ["\n".join([f"{title}: {len(reasons)}{where}.", *lines])] if reasons else []
        return messages + self.advice


def kind_of(reason: str) -> str:
    """What is left of a reason without its paths, names and numbers, by which alike ones are grouped."""
    return re.sub(
        r"\S*[/\\.\d]\S*|'[^']*'", "", reason.rpartition(": ")[2] if os.path.isabs(reason) else reason
    )


def _examples(reasons: dict[str, str]) -> list[str]:
    """One of each kind comes before a second of any."""
    files = sorted(reasons)
    first = {kind_of(reasons[file]): file for file in reversed(files)}
    return sorted(list(dict.fromkeys([*sorted(first.values()), *files[:_SHOWN]]))[:_SHOWN])
