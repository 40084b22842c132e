"""Utterances that stages left out: listed with reasons, counted, and limited."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from asrtie._errors import AsrtieError
from asrtie._formats.atomic import update_text
from asrtie._formats.text import read_lines
from asrtie._formats.tsv import tsv


class Skipped:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._utterances: set[tuple[str, str]] = set()
        self._reasons: dict[tuple[str, str], tuple[str, str]] = {}  # the first step to skip it, and why

    def add_corpus(self, data: Path) -> None:
        """Count the utterances in the folder of a data stage."""
        for path in data.glob("*/utt2spk"):
            self._utterances.update((path.parent.name, line.split()[0]) for _, line in read_lines(path))

    def add(self, step: str, skipped: Iterable[list[str]]) -> None:
        for set_name, utterance, reason in skipped:
            self._utterances.add((set_name, utterance))
            self._reasons.setdefault((set_name, utterance), (step, reason))

    def write(self) -> None:
        if self._reasons or self._path.exists():
            rows = [(*key, *why) for key, why in sorted(self._reasons.items())]
            update_text(self._path, tsv([("set", "utterance", "stage", "reason"), *rows]))

    def summary(self) -> str:
        if not self._reasons:
            return ""
        counts = Counter(set_name for set_name, _ in self._reasons)
        (_, first), (_, reason) = next(iter(self._reasons.items()))
        return (
            f"Skipped {len(self._reasons)} of {len(self._utterances)} utterances "
            f"({', '.join(f'{name} {count}' for name, count in sorted(counts.items()))}), "
            f"such as {first}: {' '.join(reason.split()).rstrip('.')}.\n"
            f"All are listed with their reasons in {self._path}."
        )

    def check(self, limit: float) -> None:
        if not self._reasons:
            return
        left = {set_name for set_name, _ in self._utterances - self._reasons.keys()}
        if emptied := sorted({set_name for set_name, _ in self._reasons} - left):
            raise AsrtieError(f"Every utterance of {' and '.join(emptied)} was skipped.\n{self.summary()}")
        if len(self._reasons) > limit * len(self._utterances):
            raise AsrtieError(
                f"{self.summary()}\nThat is more than max_skipped = {limit:g} of the corpus. Mend them, or "
                "go on without them by raising the limit, as in --set max_skipped=1."
            )
