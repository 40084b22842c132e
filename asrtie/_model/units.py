"""A model's units: their numbers, their topologies and the learned probabilities of their moves.

Unit 0 is silence, which also stands as the neighbour beyond both ends of an utterance.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from asrtie import _ragged
from asrtie._core import hmm
from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._language import NOISE, SILENCE, Lexicon
from asrtie._model.stored import Arrays, array_of, check
from asrtie._model.topology import Class, Topology
from asrtie._model.tying import LEFT, RIGHT, Tying

VERSION = 1
MAX_UNITS = 4_000
_PRIOR_MOVES = 5  # how many moves out of each cell the topology's own probabilities count for
_LEAST_PROBABILITY = 0.01
_SIDES = ("left", "right")


@dataclass(frozen=True, eq=False)
class Units:
    names: tuple[str, ...]
    bases: tuple[int, ...]  # the first unit with the same base; such variants share a monophone and a root
    topologies: tuple[Topology, ...]  # of each unit
    speech: tuple[bool, ...]  # false for pauses and noise, which have no context
    move_logs: np.ndarray  # float32[moves of all the units]

    @classmethod
    def of(
        cls, lexicon: Lexicon, pauses: Iterable[str], topology_of: Callable[[str, bool], Topology]
    ) -> "Units":
        """`topology_of` takes a base unit's name, and whether it is speech."""
        quiet = dict.fromkeys([SILENCE, *pauses, NOISE])
        names = tuple(dict.fromkeys([*quiet, *lexicon.units]))
        base_names = [lexicon.bases.get(name, name) for name in names]
        speech = tuple(name not in quiet for name in names)
        topologies = tuple(map(topology_of, base_names, speech))
        return cls(
            names, tuple(map(base_names.index, base_names)), topologies, speech, _stated_logs(topologies)
        )

    def reshaped(self, topologies: Iterable[Topology]) -> "Units":
        new = tuple(topologies)
        return replace(self, topologies=new, move_logs=_stated_logs(new))

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    @property
    def spoken(self) -> list[str]:
        return [name for name, speech in zip(self.names, self.speech, strict=True) if speech]

    @property
    def quiet(self) -> list[str]:
        return [name for name, speech in zip(self.names, self.speech, strict=True) if not speech]

    def untied(self) -> Tying:
        return Tying.untied([topology.slots for topology in self.topologies], self.bases)

    def slots(self, units: np.ndarray, cells: np.ndarray) -> np.ndarray:
        return self._tables["cell_slots"][self._tables["first_cell"][units] + cells]

    def shortest(self, segments: np.ndarray) -> np.ndarray:
        """Whether each of an alignment's segments has the fewest frames that its unit allows there."""
        units, names = np.maximum(segments["unit"], 0), self.names
        fewest = self._fewest_frames[units]
        for k in np.flatnonzero(fewest == 0):
            fewest[k] = self.topologies[units[k]].fewest_frames(
                *(names[segments[k][side]] for side in _SIDES)
            )
        return segments["frames"] <= fewest

    @cached_property
    def _fewest_frames(self) -> np.ndarray:
        """0 for a unit whose neighbours decide it."""
        return np.array([0 if each.conditional else each.fewest_frames("", "") for each in self.topologies])

    def updated(self, made: np.ndarray) -> "Units":
        """With probabilities learned from how often each move was made.

        A topology with context classes keeps its own: how often a move is made there says more about
        how common its context is than about durations.
        """
        stated = np.array([move.probability for topology in self.topologies for move in topology.moves])
        units = _ragged.owners(self._tables["first_move"])
        source = self._tables["first_cell"][units] + units + self._tables["moves"][:, 0] + 1
        counts = made + _PRIOR_MOVES * stated
        learned = np.maximum(counts / np.bincount(source, counts)[source], _LEAST_PROBABILITY)
        fixed = np.array([topology.conditional for topology in self.topologies])[units]
        return replace(self, move_logs=np.log(np.where(fixed, stated, learned)).astype(np.float32))

    def compiled(self, tying: Tying) -> hmm.Hmm:
        return hmm.Hmm(
            **self._tables,
            move_logs=self.move_logs,
            as_left=self._alike(tying, LEFT),
            as_right=self._alike(tying, RIGHT),
            roots=tying.roots,
            nodes=tying.nodes,
            keys=tying.keys,
            members=tying.members,
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        distinct = list(dict.fromkeys(self.topologies))
        header = pack_header(
            VERSION,
            names=self.names,
            bases=self.bases,
            speech=self.speech,
            topologies=[topology.to_json() for topology in distinct],
            topology_of=[distinct.index(topology) for topology in self.topologies],
        )
        return {"header": header, "move_logs": self.move_logs}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Units":
        shapes = {
            "names": [str],
            "bases": [int],
            "speech": [bool],
            "topologies": [dict],
            "topology_of": [int],
        }
        header = unpack_header(arrays.get("header"), "list of units", VERSION, **shapes)
        names, bases, chosen = header["names"], header["bases"], header["topology_of"]
        check(names[:1] == [SILENCE] and len(set(names)) == len(names) <= MAX_UNITS, "the units' names")
        check(len(names) == len(bases) == len(chosen) == len(header["speech"]), "the number of units")
        check(set(bases) <= set(range(len(names))), "the units' bases")
        check(set(chosen) == set(range(len(header["topologies"]))), "the units' topologies")
        distinct = [Topology.from_json(table, "A stored topology") for table in header["topologies"]]
        topologies = tuple(distinct[number] for number in chosen)
        logs = array_of(arrays, "move_logs", np.float32, sum(len(topology.moves) for topology in topologies))
        return cls(tuple(names), tuple(bases), topologies, tuple(header["speech"]), logs)

    @cached_property
    def _tables(self) -> Mapping[str, np.ndarray]:
        classes: dict[Class, int] = {None: -1}
        moves = [
            (source, target, *(classes.setdefault(side, len(classes) - 1) for side in sides))
            for topology in self.topologies
            for source, target, _, *sides in topology.moves
        ]
        members = [[name in units for name in self.names] for units in classes if units is not None]
        return {
            "first_cell": _ragged.offsets([len(topology.cells) for topology in self.topologies]),
            "cell_slots": np.array(
                [slot for topology in self.topologies for _, slot in topology.cells], np.int32
            ),
            "first_move": _ragged.offsets([len(topology.moves) for topology in self.topologies]),
            "moves": np.array(moves, np.int32),
            "classes": np.array(members, np.uint8).reshape(-1, len(self.names)),
        }

    def _alike(self, tying: Tying, side: int) -> list[int]:
        """For each unit, the first that has the same effect as a neighbour on that side."""
        answers = np.vstack([tying.members[tying.keys == side, : len(self.names)], self._tables["classes"]])
        first: dict[bytes, int] = {}
        return [first.setdefault(column.tobytes(), unit) for unit, column in enumerate(answers.T)]


def _stated_logs(topologies: Iterable[Topology]) -> np.ndarray:
    return np.log([move.probability for topology in topologies for move in topology.moves]).astype(np.float32)
