"""Tying: which contexts share a state.

A context is a row of five integers: the left, centre and right units, the position in the word
(0 to 3: begin, inside, end, single) and the emission slot of the centre unit. Every tying is one
forest of yes/no questions about those columns, entered by centre unit and slot:

    monophones              every root is a leaf
    decision trees          questions about classes of neighbours
    generalised triphones   a binary search for each pair of neighbours

So no table over all triphones exists, and a context never seen in training still gets a state.
A *reference* is a node's number, or the tied state ~reference if it is negative.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from asrtie._errors import AsrtieError

LEFT, CENTRE, RIGHT, POSITION, SLOT = range(5)
COLUMNS = 5
BEGIN, INSIDE, LAST, SINGLE = range(4)
POSITIONS = 4
# By whether a unit is the first of its word, and the last.
PLACES = {(True, False): BEGIN, (False, False): INSIDE, (False, True): LAST, (True, True): SINGLE}

# The type and the number of dimensions of each stored array.
_LAYOUT = {
    "roots": (np.int32, 2),
    "nodes": (np.int32, 2),
    "keys": (np.int32, 1),
    "members": (np.uint8, 2),
    "names": (np.str_, 1),
    "gains": (np.float32, 1),
    "node_frames": (np.float32, 1),
    "state_frames": (np.float32, 1),
    "fallbacks": (np.int32, 1),
}


def value_count(roots: np.ndarray) -> int:
    """A bound on the values in any column of a context, given roots shaped (units, slots)."""
    return max(*roots.shape, POSITIONS)


@dataclass(frozen=True, eq=False)
class Tying:
    roots: np.ndarray  # int32[units, slots] references; ~0 where the unit lacks the slot
    nodes: np.ndarray  # int32[nodes, 3]: question, yes and no references; children come after parents
    keys: np.ndarray  # int32[questions]: the column that each asks about
    members: np.ndarray  # uint8[questions, values]: 1 where the answer is yes
    names: tuple[str, ...]  # of the questions
    gains: np.ndarray  # float32[nodes]: the log-likelihood that each split won
    node_frames: np.ndarray  # float32[nodes]: the training frames under each node
    state_frames: np.ndarray  # float32[states]
    # int32[states], or empty: another state that also trains on each one's frames, or -1
    fallbacks: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int32))

    @property
    def states(self) -> int:
        return len(self.state_frames)

    @staticmethod
    def untied(slot_counts: Sequence[int], bases: Sequence[int]) -> "Tying":
        """Monophones: a state for each slot, shared by the units that have one base."""
        roots = np.full((len(slot_counts), max(slot_counts)), ~0, np.int32)
        states: dict[tuple[int, int], int] = {}
        for unit, (count, base) in enumerate(zip(slot_counts, bases, strict=True)):
            roots[unit, :count] = [~states.setdefault((base, slot), len(states)) for slot in range(count)]
        return Tying(
            roots,
            nodes=np.zeros((0, 3), np.int32),
            keys=np.zeros(0, np.int32),
            members=np.zeros((0, value_count(roots)), np.uint8),
            names=(),
            gains=np.zeros(0, np.float32),
            node_frames=np.zeros(0, np.float32),
            state_frames=np.zeros(len(states), np.float32),
        )

    def lookup(self, contexts: np.ndarray) -> np.ndarray:
        """The tied state of each row of int32[m, 5] contexts."""
        references = self.roots[contexts[:, CENTRE], contexts[:, SLOT]]
        walking = np.flatnonzero(references >= 0)
        while len(walking):
            question, yes, no = self.nodes[references[walking]].T
            children = np.where(self.members[question, contexts[walking, self.keys[question]]], yes, no)
            references[walking] = children
            walking = walking[children >= 0]
        return ~references

    def path(self, context: Sequence[int]) -> list[tuple[int, bool]]:
        """Each node on the way from the root to the context's state, with its answer there."""
        steps = []
        reference = int(self.roots[context[CENTRE], context[SLOT]])
        while reference >= 0:
            question, yes, no = self.nodes[reference].tolist()
            answer = bool(self.members[question, context[self.keys[question]]])
            steps.append((reference, answer))
            reference = yes if answer else no
        return steps

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {name: np.asarray(getattr(self, name), kind) for name, (kind, _) in _LAYOUT.items()}
        return {name: array for name, array in arrays.items() if name != "fallbacks" or len(array)}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> "Tying":
        """The inverse of to_arrays. Compiled code may walk the result without checking it again."""
        fields: dict = {}
        for name, (kind, dimensions) in _LAYOUT.items():
            array = arrays.get(name, np.zeros(0, kind) if name == "fallbacks" else None)
            if array is None or array.dtype.type is not kind or array.ndim != dimensions:
                raise _damaged(f"{name!r} is missing or of the wrong type")
            fields[name] = np.ascontiguousarray(array, kind)
        fields["names"] = tuple(fields["names"].tolist())
        tying = Tying(**fields)
        tying._check()
        return tying

    def _check(self) -> None:
        nodes, questions = len(self.nodes), len(self.keys)
        if not (
            self.roots.size
            and self.nodes.shape[1] == 3
            and self.members.shape == (questions, value_count(self.roots))
            and len(self.names) == questions
            and len(self.gains) == len(self.node_frames) == nodes
            and len(self.fallbacks) in (0, self.states)
        ):
            raise _damaged("its arrays disagree in size")
        children = self.nodes[:, 1:]
        if not (
            _within(self.roots, -self.states, nodes)
            and _within(children, -self.states, nodes)
            and _within(self.nodes[:, 0], 0, questions)
            and _within(self.fallbacks, -1, self.states)
            and _within(self.keys, 0, COLUMNS)
            and _within(self.members, 0, 2)
        ):
            raise _damaged("a number is out of range")
        if ((children >= 0) & (children <= np.arange(nodes)[:, None])).any():
            raise _damaged("a node leads back to an earlier one")
        if not all(np.isfinite(array).all() for array in (self.gains, self.node_frames, self.state_frames)):
            raise _damaged("a gain or frame count is not finite")


def _within(array: np.ndarray, low: int, high: int) -> bool:
    return bool(((array >= low) & (array < high)).all())


def _damaged(cause: str) -> AsrtieError:
    return AsrtieError(f"The stored state tying is damaged: {cause}. Copy the file again, or train again.")
