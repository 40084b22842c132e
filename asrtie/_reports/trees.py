"""Why states were tied as they were: the questions that mattered, a unit's tree, a triphone's path.

A question's *importance* is the log likelihood that its splits gained. A unit's tree is the part of the
forest that it can reach, without the questions about the centre unit, whose answers it already knows.
So where units share a root, a split counts once in the total, and once for each unit that reaches it.

Any tying will do. It may be hundreds of questions deep, and several ways may lead to one node or state.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from asrtie._formats.sheet import write_sheet
from asrtie._model.tying import CENTRE, COLUMNS, LEFT, POSITION, RIGHT, SLOT, Tying
from asrtie._model.units import Units

ABOUT = ("left", "centre", "right", "position", "slot")  # a context's columns
POSITION_NAMES = ("begin", "inside", "end", "single")
MAX_WAYS = 1_000  # to one state, that are followed


class Importance(NamedTuple):
    question: str
    about: str  # one of ABOUT
    splits: int
    gain: float
    share: float  # per cent of the gain of all the splits considered


class Branch(NamedTuple):
    depth: int
    parent: int | None  # a node; None at the root
    answer: bool  # the parent's
    reference: int
    repeated: bool  # a node that was met before, and is not followed again


@dataclass(frozen=True, eq=False)
class Forest:
    tying: Tying
    units: Units

    def roots(self, unit: int) -> dict[int, list[int]]:
        """The unit's roots, each with the slots that start there."""
        roots: dict[int, list[int]] = {}
        for slot in range(self.units.topologies[unit].slots):
            roots.setdefault(self._past_centre(int(self.tying.roots[unit, slot]), unit), []).append(slot)
        return roots

    def branches(self, unit: int, root: int) -> Iterator[Branch]:
        """One of the unit's trees, depth first, yes before no."""
        seen: set[int] = set()
        waiting = [Branch(0, None, True, root, False)]
        while waiting:
            branch = waiting.pop()
            node = branch.reference
            yield branch._replace(repeated=node in seen)
            if node >= 0 and node not in seen:
                seen.add(node)
                _, yes, no = self._nodes[node]
                for answer, child in ((False, no), (True, yes)):
                    waiting.append(
                        Branch(branch.depth + 1, node, answer, self._past_centre(child, unit), False)
                    )

    def importance(self, unit: int | None = None) -> list[Importance]:
        """The questions of the whole forest, or of one unit's trees, the most important first."""
        nodes: Iterable[int] = range(len(self._nodes))
        if unit is not None:
            reached = {branch.reference for root in self.roots(unit) for branch in self.branches(unit, root)}
            nodes = sorted(node for node in reached if node >= 0)
        gains: dict[int, list[float]] = {}
        for node in nodes:
            gains.setdefault(self._nodes[node][0], []).append(float(self.tying.gains[node]))
        total = sum(map(sum, gains.values())) or 1.0
        rows = [
            Importance(self.tying.names[q], ABOUT[self._keys[q]], len(own), sum(own), 100 * sum(own) / total)
            for q, own in gains.items()
        ]
        return sorted(rows, key=lambda row: (-row.gain, -row.splits, row.question))

    def question(self, node: int) -> str:
        return self.tying.names[self._nodes[node][0]]

    def tied(self, state: int) -> list[dict[str, list[str]]]:
        """The contexts that share a state. For each way to it, the values that each column may take."""
        names, roots = self.units.names, self.tying.roots
        regions = []
        for root, allowed in islice(self._ways_up(~state), MAX_WAYS):
            centres: dict[tuple[str, ...], list[str]] = {}  # by the slots that lead here
            for unit in np.flatnonzero((roots == root).any(1) & allowed[CENTRE, : len(names)]).tolist():
                own = range(self.units.topologies[unit].slots)
                slots = tuple(
                    str(slot + 1) for slot in own if roots[unit, slot] == root and allowed[SLOT, slot]
                )
                centres.setdefault(slots, []).append(names[unit])
            left, right = list(compress(names, allowed[LEFT])), list(compress(names, allowed[RIGHT]))
            positions = list(compress(POSITION_NAMES, allowed[POSITION]))
            for slots, centre in centres.items():
                regions.append(dict(zip(ABOUT, (left, centre, right, positions, list(slots)), strict=True)))
        return [region for region in regions if all(region.values())]

    def to_json(self) -> dict[str, Any]:
        """What the report's explorer needs. A question's members are a string of 0 and 1."""
        tying = self.tying
        members = [row.tobytes().decode() for row in tying.members + ord("0")]
        questions = zip(tying.names, self._keys, members, strict=True)
        rounded = ("gains", "node_frames", "state_frames")
        return {
            "units": self.units.names,
            "roots": [
                row[: own.slots] for row, own in zip(tying.roots.tolist(), self.units.topologies, strict=True)
            ],
            "nodes": self._nodes,
            "questions": [{"name": name, "key": key, "members": own} for name, key, own in questions],
            **{name: list(map(round, getattr(tying, name).tolist())) for name in rounded},
        }

    @cached_property
    def _nodes(self) -> list[list[int]]:
        return self.tying.nodes.tolist()

    @cached_property
    def _keys(self) -> list[int]:
        return self.tying.keys.tolist()

    def _past_centre(self, reference: int, unit: int) -> int:
        while reference >= 0:
            question, yes, no = self._nodes[reference]
            if self._keys[question] != CENTRE:
                break
            reference = yes if self.tying.members[question, unit] else no
        return reference

    def _ways_up(self, leaf: int) -> Iterator[tuple[int, np.ndarray]]:
        """Where each way to the leaf starts, and bool[columns, values]: what its answers allow."""
        parents: dict[int, list[tuple[int, bool]]] = {}
        for node, (_, yes, no) in enumerate(self._nodes):
            parents.setdefault(yes, []).append((node, True))
            parents.setdefault(no, []).append((node, False))
        roots = set(self.tying.roots.ravel().tolist())
        waiting = [(leaf, np.ones((COLUMNS, self.tying.members.shape[1]), bool))]
        while waiting:
            reference, allowed = waiting.pop()
            if reference in roots or reference not in parents:
                yield reference, allowed
            for node, answer in reversed(parents.get(reference, [])):
                question, narrowed = self._nodes[node][0], allowed.copy()
                narrowed[self._keys[question]] &= self.tying.members[question] == answer
                waiting.append((node, narrowed))


def importance_table(rows: Iterable[Importance]) -> list[list[str]]:
    """With its header."""
    cells = ([name, about, str(n), f"{gain:.1f}", f"{share:.2f}"] for name, about, n, gain, share in rows)
    return [list(Importance._fields), *cells]


def write_importance(forest: Forest, folder: Path) -> None:
    write_sheet(folder / "importance.tsv", importance_table(forest.importance()))
    by_unit = [
        [name, *row]
        for unit, name in enumerate(forest.units.names)
        for row in importance_table(forest.importance(unit))[1:]
    ]
    write_sheet(folder / "importance-by-unit.tsv", [["unit", *Importance._fields], *by_unit])
