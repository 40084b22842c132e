"""A topology: the paths through one unit.

Arcs lead from the node "in" to the node "out". An arc emits one frame from the density in its *slot*,
or has no slot and takes no time. It may require the unit's left or right neighbour to be in a class.
So one form holds three states, skips, and allophone models with an entry for each context.

The search wants densities on states. Arcs that have the same target and slot cannot be told apart by
what follows, so each such pair becomes a *cell*, and each way from cell to cell a *move*.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from asrtie._errors import AsrtieError
from asrtie._formats.toml import read_toml
from asrtie._settings import Range, Reader, Settings, definition

IN, OUT = "in", "out"
OUTSIDE = -1  # the cell that a move enters the unit from, or leaves it to
MAX_ARCS, MAX_SLOTS, MAX_MOVES, MAX_EMPTY_ARCS = 2_000, 500, 50_000, 8

Class = frozenset[str] | None  # None admits any neighbour


@dataclass(frozen=True)
class ArcSettings(Settings):
    """An arc as a file gives it, in the order of Arc's fields."""

    from_: str | int
    """The node that it leaves. Paths start at "in"."""

    to: str | int
    """The node that it enters. Paths end at "out"."""

    slot: Annotated[int, Range(0, MAX_SLOTS - 1)] | None = None
    """The density from which it emits a frame. With none, it takes no time."""

    p: Annotated[float, Range(above=0, most=1)] = 1.0
    """Its probability before training."""

    left: tuple[str, ...] | None = None
    """It is open only after these units."""

    right: tuple[str, ...] | None = None
    """It is open only before these units."""

    def conflicts(self) -> Iterator[str]:
        if self.p <= math.ulp(1):
            yield "p is too near 0. Leave the arc out."


@dataclass(frozen=True)
class TopologySettings(Settings):
    """A file of conf/topologies, or your own."""

    arcs: tuple[ArcSettings, ...]
    """The paths through a unit."""


class Arc(NamedTuple):
    source: str
    target: str
    slot: int | None = None
    probability: float = 1.0
    left: Class = None
    right: Class = None


class Move(NamedTuple):
    source: int
    target: int
    probability: float
    left: Class
    right: Class

    def admits(self, left: str, right: str) -> bool:
        return (self.left is None or left in self.left) and (self.right is None or right in self.right)


@dataclass(frozen=True)
class Topology:
    arcs: tuple[Arc, ...]

    @cached_property
    def cells(self) -> list[tuple[str, int]]:
        """Each cell's node and slot."""
        return list(dict.fromkeys((arc.target, arc.slot) for arc in self.arcs if arc.slot is not None))

    @property
    def slots(self) -> int:
        return 1 + max(slot for _, slot in self.cells)

    @property
    def conditional(self) -> bool:
        return any(arc.left is not None or arc.right is not None for arc in self.arcs)

    @cached_property
    def moves(self) -> list[Move]:
        moves = []
        for cell, node in [(OUTSIDE, IN), *enumerate(node for node, _ in self.cells)]:
            for move in self._moves_from(node, Move(cell, OUTSIDE, 1.0, None, None), 0):
                moves.append(move)
                if len(moves) > MAX_MOVES:
                    raise ValueError(f"its arcs join up in more than {MAX_MOVES} ways")
        return moves

    def spine(self, left: str, right: str) -> list[int]:
        """A path of cells for these neighbours, over which to spread frames before there is a model."""
        return _spine(move for move in self.moves if move.admits(left, right))

    def fewest_frames(self, left: str, right: str) -> int:
        moves, reached = [move for move in self.moves if move.admits(left, right)], {OUTSIDE}
        for frames in range(len(self.cells)):
            reached = {move.target for move in moves if move.source in reached}
            if OUTSIDE in reached:
                return frames
        return len(self.cells)

    def to_json(self) -> dict[str, Any]:
        rows = (zip(definition(ArcSettings), arc, strict=True) for arc in self.arcs)
        return {
            "arcs": [
                {key: sorted(v) if isinstance(v, frozenset) else v for key, v in row if v is not None}
                for row in rows
            ]
        }

    @classmethod
    def from_json(cls, table: Mapping[str, Any], source: object) -> "Topology":
        try:
            rows = table.get("arcs")
            if not isinstance(rows, list) or not 0 < len(rows) <= MAX_ARCS:
                raise ValueError(f"it needs a list `arcs` of 1 to {MAX_ARCS} arcs")
            reader = Reader()
            settings = reader.read(TopologySettings, {"arcs": rows})
            if reader.faults or not settings:
                raise ValueError(" ".join(reader.faults[:10]).removesuffix("."))
            topology = cls(tuple(map(_arc, settings.arcs)))
            topology._check()
        except ValueError as error:
            raise AsrtieError(f"{source}: {error}. See conf/topologies for examples.") from error
        return topology

    @cached_property
    def _leaving(self) -> dict[str, list[tuple[Arc, int]]]:
        """Each node's arcs, with the cells that they lead to."""
        numbers: dict[tuple[str, int | None], int] = {cell: i for i, cell in enumerate(self.cells)}
        leaving: dict[str, list[tuple[Arc, int]]] = {}
        for arc in self.arcs:
            leaving.setdefault(arc.source, []).append((arc, numbers.get((arc.target, arc.slot), OUTSIDE)))
        return leaving

    def _moves_from(self, node: str, so_far: Move, empty_arcs: int) -> Iterator[Move]:
        if empty_arcs > MAX_EMPTY_ARCS:
            raise ValueError(f"arcs without a slot form a loop, or a chain of more than {MAX_EMPTY_ARCS}")
        if node == OUT:
            yield so_far
        elif node not in self._leaving:
            raise ValueError(f"no arc leaves the node {node!r}")
        for arc, cell in self._leaving.get(node, ()):
            left, right = _both(so_far.left, arc.left), _both(so_far.right, arc.right)
            move = Move(so_far.source, cell, so_far.probability * arc.probability, left, right)
            yield from self._moves_from(arc.target, move, empty_arcs + 1) if arc.slot is None else [move]

    def _check(self) -> None:
        if any(move.source == move.target == OUTSIDE for move in self.moves):
            raise ValueError(f"a path from {IN!r} to {OUT!r} emits no frame")
        if not _spine(self.moves):
            raise ValueError(f"no path leads to {OUT!r}")
        if unused := set(range(self.slots)).difference(slot for _, slot in self.cells):
            raise ValueError(f"no arc has slot {min(unused)}; number the slots from 0")


def read_topology(path: Path) -> Topology:
    return Topology.from_json(read_toml(path), path)


def _spine(moves: Iterable[Move]) -> list[int]:
    """Take the first move listed that leads to a new cell and can still reach the way out."""
    onward: dict[int, list[int]] = {}
    for move in moves:
        onward.setdefault(move.source, []).append(move.target)
    path, seen = [OUTSIDE], set()
    while path:
        targets = onward.get(path[-1], [])
        fresh = next((cell for cell in targets if cell != OUTSIDE and cell not in seen), None)
        if fresh is not None:
            seen.add(fresh)
            path.append(fresh)
        elif OUTSIDE in targets:
            return path[1:]
        else:
            path.pop()
    return []


def _both(first: Class, second: Class) -> Class:
    return second if first is None else first if second is None else first & second


def _arc(given: ArcSettings) -> Arc:
    left, right = (None if side is None else frozenset(side) for side in (given.left, given.right))
    return Arc(str(given.from_), str(given.to), given.slot, given.p, left, right)
