"""A context tree: its leaves are classes of neighbours, and each node above is a larger context."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

Node = frozenset[int]  # the leaves below it


@dataclass(frozen=True)
class ContextTree:
    classes: tuple[tuple[str, ...], ...]  # the units of each leaf
    nodes: tuple[Node, ...]  # each comes after those below it, and the last is the root

    @classmethod
    def of(cls, classes: Iterable[Iterable[str]], nodes: Iterable[Node] = ()) -> "ContextTree":
        """Whatever `nodes` leave apart is joined by the root."""
        leaves = tuple(map(tuple, classes))
        joined = dict.fromkeys([*(node for node in nodes if len(node) > 1), frozenset(range(len(leaves)))])
        return cls(leaves, tuple(joined))

    @classmethod
    def from_features(cls, rows: Mapping[str, Sequence[str]]) -> "ContextTree":
        """Units divide by their first feature, then by the second, and so on. Equal rows share a leaf."""
        classes: dict[tuple[str, ...], list[str]] = {}
        for unit, row in rows.items():
            classes.setdefault(tuple(row), []).append(unit)
        nodes: list[Node] = []
        for depth in range(max(map(len, classes)), 0, -1):
            groups: dict[tuple[str, ...], list[int]] = {}
            for leaf, row in enumerate(classes):
                groups.setdefault(row[:depth], []).append(leaf)
            nodes += map(frozenset, groups.values())
        return cls.of(classes.values(), nodes)

    def climb(self, leaf: int) -> Iterator[Node]:
        """Ever larger contexts: the leaf's own, then each node up to the root."""
        yield frozenset([leaf])
        yield from (node for node in self.nodes if leaf in node)
