"""Allophone models: all the realisations of a phoneme in one unit (Jouvet, Bartkova and Stouff).

    in -> an entry for each class of left neighbour -> a target -> an exit for each right class -> out

The target is shared by all contexts. Beside it, a vowel has a devoiced target that opens after silence,
another before silence, and a nasalised one after a nasal. So a unit has left + right densities where
triphones need left * right. Its slots number the entries, then the exits, then the targets.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._language import SILENCE
from asrtie._model.context_tree import ContextTree
from asrtie._model.stored import Arrays
from asrtie._model.topology import IN, OUT, Arc, Class, Topology
from asrtie._model.units import Units
from asrtie._questions import FeatureTable

VERSION = 1
MAX_CLASSES = 100
_VOWEL_TARGETS = ("devoiced-after-silence", "devoiced-before-silence", "nasalised", "plain")
_STAY = 0.5


class Part(NamedTuple):
    """The entries, exits or targets of a kind of unit. Leaf i of the tree is the slot `first` + i."""

    name: str
    first: int
    tree: ContextTree


@dataclass(frozen=True)
class Allophones:
    left: ContextTree  # the a priori trees; in each, leaf 0 is silence
    right: ContextTree
    vowels: frozenset[str]
    nasals: frozenset[str]

    @classmethod
    def of(
        cls, table: FeatureTable, units: Iterable[str], vowels: Iterable[str], nasals: Iterable[str]
    ) -> "Allophones":
        """Classes and trees from the table's tiers, in order. A unit that it lacks is a class alone."""
        rows = {SILENCE: ()} | {unit: table.rows.get(unit, (f"only {unit}",)) for unit in units}
        # A neighbour that changes on its way, such as a diphthong, counts by its nearer end.
        left, right = (
            ContextTree.from_features(
                {unit: [value.split(":")[end] for value in row] for unit, row in rows.items()}
            )
            for end in (-1, 0)
        )
        return cls(left, right, frozenset(vowels), frozenset(nasals))

    def parts(self, vowel: bool) -> tuple[Part, Part, Part]:
        entries, exits = len(self.left.classes), len(self.right.classes)
        targets = ContextTree.of([name] for name in (_VOWEL_TARGETS if vowel else _VOWEL_TARGETS[-1:]))
        return (
            Part("left", 0, self.left),
            Part("right", entries, self.right),
            Part("target", entries + exits, targets),
        )

    def topology(self, vowel: bool, quiet: Collection[str]) -> Topology:
        """`quiet` lists the model's pauses and noises, which all count as silence."""
        entries, exits, targets = self.parts(vowel)
        silence = frozenset(quiet)
        arcs = []
        for leaf, units in enumerate([silence, *entries.tree.classes[1:]]):
            arcs += _state(IN, f"entry {leaf}", "entered", entries.first + leaf, left=frozenset(units))
        # A first alignment takes the first way that is open, so the plain target comes last.
        special = [(silence, None), (None, silence), (self.nasals, None)] if vowel else []
        for leaf, (left, right) in enumerate([*special, (None, None)]):
            arcs += _state(
                "entered", targets.tree.classes[leaf][0], "leaving", targets.first + leaf, left, right
            )
        for leaf, units in enumerate([silence, *exits.tree.classes[1:]]):
            arcs += _state("leaving", f"exit {leaf}", OUT, exits.first + leaf, right=frozenset(units))
        return Topology(tuple(arcs))

    def fitted(self, units: Units) -> Units:
        """The same units, with an allophone model for each that is speech."""
        consonant, vowel = (self.topology(kind, units.quiet) for kind in (False, True))
        return units.reshaped(
            (vowel if name in self.vowels else consonant) if speech else own
            for name, speech, own in zip(units.names, units.speech, units.topologies, strict=True)
        )

    def to_arrays(self) -> dict[str, np.ndarray]:
        trees = (self.left, self.right)
        header = pack_header(
            VERSION,
            classes=[tree.classes for tree in trees],
            nodes=[list(map(sorted, tree.nodes)) for tree in trees],
            vowels=sorted(self.vowels),
            nasals=sorted(self.nasals),
        )
        return {"header": header}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Allophones":
        shapes = {"classes": [[[str]]], "nodes": [[[int]]], "vowels": [str], "nasals": [str]}
        header = unpack_header(arrays.get("header"), "description of allophone models", VERSION, **shapes)
        left, right = (
            ContextTree.of(classes, map(frozenset, nodes))
            for classes, nodes in zip(header["classes"], header["nodes"], strict=True)
        )
        return cls(left, right, frozenset(header["vowels"]), frozenset(header["nasals"]))


def _state(
    before: str, name: str, after: str, slot: int, left: Class = None, right: Class = None
) -> list[Arc]:
    """The arc into a state and its loop bear the same density. The way on takes no time."""
    return [
        Arc(before, name, slot, 1.0, left, right),
        Arc(name, name, slot, _STAY),
        Arc(name, after, None, 1 - _STAY),
    ]
