"""Each training frame's tied state: the targets for a neural acoustic model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from asrtie._export.ids import Ids
from asrtie._export.text import joined, write_lines
from asrtie._forced_alignment.alignment import Alignment
from asrtie._formats.sheet import write_sheet
from asrtie._model.system import Acoustics
from asrtie._reports.trees import Forest


@dataclass(frozen=True, eq=False)
class Aligned:
    ids: list[str]
    alignment: Alignment
    transforms: dict[str, np.ndarray]  # each speaker's fMLLR transform, if the system adapts

    @classmethod
    def of(cls, ids: list[str], alignment: Alignment, transforms: dict[str, np.ndarray]) -> "Aligned":
        """Those utterances that have a path, sorted."""
        kept = sorted(np.flatnonzero(~alignment.failed).tolist(), key=ids.__getitem__)
        return cls(
            [ids[number] for number in kept], alignment.split([np.array(kept, np.int64)])[0], transforms
        )

    def renamed(self, ids: Ids) -> "Aligned":
        transforms = {
            new: self.transforms[old] for old, new in ids.speakers.items() if old in self.transforms
        }
        return self.of([ids.utterances[name] for name in self.ids], self.alignment, transforms)

    def lines(self, numbers: np.ndarray) -> Iterator[str]:
        """A number for each frame, as a Kaldi text archive."""
        for name, (start, end) in zip(self.ids, pairwise(self.alignment.first_frame.tolist()), strict=True):
            yield f"{name} {joined(numbers[start:end].tolist())}"


def write_labels(folder: Path, acoustics: Acoustics, aligned: Aligned) -> None:
    states = aligned.alignment.states(acoustics)
    write_lines(folder / "labels.txt", aligned.lines(states))
    forest = Forest(acoustics.tying, acoustics.units)
    users: list[dict[str, None]] = [{} for _ in range(acoustics.tying.states)]
    for unit, name in enumerate(acoustics.units.names):
        for root in forest.roots(unit):
            for branch in forest.branches(unit, root):
                if branch.reference < 0:
                    users[~branch.reference][name] = None
    frames = np.bincount(states, minlength=len(users))
    rows = ([str(state), joined(own), str(frames[state])] for state, own in enumerate(users))
    write_sheet(folder / "states.tsv", [["state", "units", "frames"], *rows])
