"""A question asks whether the unit on one side of a context belongs to a set."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from asrtie._formats.letters import composed

Side = Literal["left", "right", "centre"]
PREFIXES: dict[Side, str] = {"left": "L_", "right": "R_", "centre": "C_"}


class Question(NamedTuple):
    name: str
    side: Side
    units: frozenset[str]


def merge(*lists: Iterable[Question]) -> list[Question]:
    """The union. Of equal questions the first stays; different ones that share a name are numbered."""
    merged: dict[tuple[Side, frozenset[str]], Question] = {}
    uses: dict[str, int] = {}
    for questions in lists:
        for name, side, units in questions:
            if units and (side, units) not in merged:
                while name in uses:
                    uses[name] += 1
                    name = f"{name}~{uses[name]}"
                uses[name] = 1
                merged[side, units] = Question(name, side, units)
    return list(merged.values())


def check(questions: Sequence[Question], units: Iterable[str]) -> list[str]:
    """Warnings about units that no question names, and units that no question tells apart."""
    answers: dict[str, list[int]] = {unit: [] for unit in sorted(units)}
    for index, question in enumerate(questions):
        for unit in answers.keys() & question.units:
            answers[unit].append(index)
    groups: dict[tuple[int, ...], list[str]] = {}
    for unit, indices in answers.items():
        groups.setdefault(tuple(indices), []).append(unit)
    warnings = []
    if lacking := groups.pop((), None):
        warnings.append(
            f"No question names these units: {' '.join(lacking)}. "
            "Give each a row with features in the table, or a place in a question."
        )
    if twins := [f"{{{' '.join(group)}}}" for group in groups.values() if len(group) > 1]:
        warnings.append(
            f"No question tells apart the units within {', '.join(twins)}. "
            "As contexts they will share states; add a tier or a question if they should not."
        )
    return warnings


def loosely(name: str) -> str:
    """A unit's name whatever its letter case and composition; `sil` also stands for `<sil>`."""
    return composed(name.casefold()).removeprefix("<").removesuffix(">")


def matcher(names: Iterable[str], others: Iterable[str]) -> Callable[[str], str | None]:
    """Finds which of `names` one of `others` means.

    Case may tell units apart (X-SAMPA has s and S), so a loose match counts only where it is the
    only one on both sides.
    """
    exact = {composed(name): name for name in names}
    loose: dict[str, list[str]] = {}
    for name in exact.values():
        loose.setdefault(loosely(name), []).append(name)
    taken = {exact.get(composed(other)) for other in others}

    def match(other: str) -> str | None:
        near = loose.get(loosely(other), [])
        only = near[0] if len(near) == 1 and near[0] not in taken else None
        return exact.get(composed(other), only)

    return match
