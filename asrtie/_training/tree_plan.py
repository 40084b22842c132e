"""A plan for a tree: what it may ask, where it starts and when it stops.

The plan is kept beside the tree, so that a system with new features can grow it again.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from asrtie._executor import Executor
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._model.stored import Arrays
from asrtie._model.tying import BEGIN, CENTRE, INSIDE, LAST, LEFT, POSITION, RIGHT, SINGLE, SLOT, Tying
from asrtie._model.units import Units
from asrtie._questions import Question
from asrtie._questions.question import PREFIXES
from asrtie._training.cluster import cluster_questions
from asrtie._training.objectives import ContextStats
from asrtie._training.tree import Ask, grow_tree

ROOTS = ("state", "unit", "global")
_KEYS = {"left": LEFT, "centre": CENTRE, "right": RIGHT}
_POSITIONS = {
    "WordBegin": (BEGIN, SINGLE),
    "WordEnd": (LAST, SINGLE),
    "WordInside": (INSIDE,),
    "WordWhole": (SINGLE,),
}
_NAMED_UNITS = 8  # of a clustered question


@dataclass(frozen=True)
class TreePlan:
    given: list[Ask]
    clustered: bool  # also ask about sets of units clustered from the data
    positions: bool  # also ask about the position in the word
    roots: str  # one of ROOTS
    leaves: int
    min_gain: float
    min_frames: float
    silence: bool = True  # also ask whether a neighbour is a pause

    def asks(self, stats: ContextStats, units: Units) -> list[Ask]:
        """The given questions come first, so that they win ties and name the splits."""
        quiet = frozenset(unit for unit, speech in enumerate(units.speech) if not speech)
        asks = list(self.given)
        if self.silence:
            asks += [Ask("L_Silence", LEFT, quiet), Ask("R_Silence", RIGHT, quiet)]
        slots = max(
            topology.slots for topology, speech in zip(units.topologies, units.speech, strict=True) if speech
        )
        if self.roots != "state":
            asks += [Ask(f"State{slot + 1}", SLOT, frozenset([slot])) for slot in range(slots)]
            asks += [
                Ask(f"State1-{slot + 1}", SLOT, frozenset(range(slot + 1))) for slot in range(1, slots - 2)
            ]
        if self.positions:
            asks += [Ask(name, POSITION, frozenset(values)) for name, values in _POSITIONS.items()]
        if self.clustered:
            shared = self.roots == "global" or len(set(units.bases)) < len(units.bases)
            sets = cluster_questions(stats, len(units.names))
            asks += to_asks(
                [
                    Question(
                        PREFIXES[side] + _name(own, units), side, frozenset(units.names[unit] for unit in own)
                    )
                    for side in PREFIXES
                    if shared or side != "centre"
                    for own in sets
                ],
                units.index,
            )
        distinct: dict[tuple[int, frozenset[int]], Ask] = {}
        for ask in asks:
            distinct.setdefault((ask.key, ask.values), ask)
        return list(distinct.values())

    def grow(self, stats: ContextStats, units: Units, executor: Executor) -> tuple[Tying, list[Ask]]:
        """Pauses and noise keep a state for each slot, whatever their context."""
        roots = np.full(units.untied().roots.shape, -1, np.int32)
        numbers: dict[tuple[int, ...], int] = {}
        frozen = set()
        for unit, (base, topology, speech) in enumerate(
            zip(units.bases, units.topologies, units.speech, strict=True)
        ):
            for slot in range(topology.slots):
                key = (base, slot)[: 2 - ROOTS.index(self.roots)] if speech else (base, slot)
                roots[unit, slot] = numbers.setdefault(key, len(numbers))
                if not speech:
                    frozen.add(numbers[key])
        asks = self.asks(stats, units)
        return grow_tree(
            stats, asks, roots, frozen, self.leaves, self.min_gain, self.min_frames, executor
        ), asks

    def to_arrays(self) -> dict[str, np.ndarray]:
        given = [(name, key, sorted(values)) for name, key, values in self.given]
        return {"header": pack_json(vars(self) | {"given": given})}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "TreePlan":
        fields = unpack_json(arrays["header"])
        return cls(
            **fields | {"given": [Ask(name, key, frozenset(own)) for name, key, own in fields["given"]]}
        )


def to_asks(questions: Iterable[Question], index: Mapping[str, int]) -> list[Ask]:
    return [Ask(name, _KEYS[side], frozenset(index[unit] for unit in own)) for name, side, own in questions]


def _name(members: frozenset[int], units: Units) -> str:
    names = [units.names[unit] for unit in sorted(members)]
    more = [f"+{len(names) - _NAMED_UNITS}"] if len(names) > _NAMED_UNITS else []
    return "{" + " ".join(names[:_NAMED_UNITS] + more) + "}"
