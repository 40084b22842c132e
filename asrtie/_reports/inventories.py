"""Several trees side by side: which questions lead, and how the states are shared out.

Only questions about a neighbour are ranked. Those about the centre unit or its state gain far more, and
say nothing of context. A unit's *first* question is the one that gained most in its trees.
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest

import numpy as np

from asrtie._reports.tables import ABSENT, Grid
from asrtie._reports.trees import Forest, Importance

_SIDES = ("left", "right")
_RANKS = 10


def _ranked(forest: Forest, unit: str | None = None) -> list[Importance]:
    rows = forest.importance(None if unit is None else forest.units.index[unit])
    return [row for row in rows if row.about in _SIDES]


def _leader(forest: Forest, unit: str) -> str:
    return next((row.question for row in _ranked(forest, unit)), ABSENT)


def _states(forest: Forest, units: Sequence[str]) -> int:
    numbers = [forest.units.index[unit] for unit in units]
    branches = (b for unit in numbers for root in forest.roots(unit) for b in forest.branches(unit, root))
    return len({branch.reference for branch in branches if branch.reference < 0})


def _balance(forest: Forest) -> str:
    """Of the splits by a neighbour, the median share of the frames that go the lesser way."""
    tying, names = forest.tying, {row.question for row in _ranked(forest)}
    frames = np.concatenate([tying.node_frames, tying.state_frames[::-1]])  # indexed by reference
    children = frames[tying.nodes[[forest.question(n) in names for n in range(len(tying.nodes))], 1:]]
    return f"{100 * np.median(children.min(axis=1) / children.sum(axis=1)):.0f}" if names else ABSENT


def all_gains(forest: Forest) -> dict[str, float]:
    return {row.question: row.gain for row in _ranked(forest)}


def first_gains(forest: Forest) -> dict[str, float]:
    """What each question gained in the units whose first it is. Units with one base count once."""
    gains: dict[str, float] = {}
    for base in sorted(set(forest.units.bases)):
        for row in _ranked(forest, forest.units.names[base])[:1]:
            gains[row.question] = gains.get(row.question, 0) + row.gain
    return gains


def rankings(gains: Mapping[str, Mapping[str, float]], published: Sequence[str] = ()) -> Grid:
    """Each tree's best questions, with their shares of its gains."""
    columns = [["Rank", *map(str, range(1, _RANKS + 1))]]
    for name, own in gains.items():
        best, total = sorted(own, key=own.__getitem__, reverse=True)[:_RANKS], sum(own.values()) or 1
        columns.append([name, *(f"{question} {100 * own[question] / total:.0f}%" for question in best)])
    if published:
        columns.append(["paper", *published[:_RANKS]])
    return [list(line) for line in zip_longest(*columns, fillvalue=ABSENT)]


def leaders(forests: Mapping[str, Forest], units: Sequence[str], published: Mapping[str, str]) -> Grid:
    """Each unit's first question and number of states, in each tree."""
    grid = [["Unit", *forests, *(["paper"] if published else [])]]
    for unit in units:
        cells = [f"{_leader(forest, unit)} ({_states(forest, [unit])})" for forest in forests.values()]
        grid.append([unit, *cells, *([published.get(unit, ABSENT)] if published else [])])
    return grid


def overview(
    forests: Mapping[str, Forest], groups: Mapping[str, Sequence[str]], published: Mapping[str, str]
) -> Grid:
    first_name, first = next(iter(forests.items()))
    others = {first_name: {unit: _leader(first, unit) for own in groups.values() for unit in own}}
    others |= {"the paper": dict(published)} if published else {}
    columns = [_facts(forest, groups, others) for forest in forests.values()]
    return [["Tree", *forests], *([fact, *(column[fact] for column in columns)] for fact in columns[0])]


def _facts(
    forest: Forest, groups: Mapping[str, Sequence[str]], others: Mapping[str, Mapping[str, str]]
) -> dict[str, str]:
    facts = {
        "States": str(forest.tying.states),
        "Frames in a split's lesser half, median %": _balance(forest),
    }
    for name, units in groups.items():
        ranked = [_ranked(forest, unit) for unit in units]
        gains = [[sum(row.gain for row in rows if row.about == side) for side in _SIDES] for rows in ranked]
        left, right = np.reshape(gains, (-1, 2)).T
        facts[f"{name}: states"] = str(_states(forest, units))
        facts[f"{name}: gain from the right, %"] = f"{100 * right.sum() / (np.sum(gains) or 1):.0f}"
        facts[f"{name}: units that gain more from the right"] = f"{sum(right > left)} of {sum(right != left)}"
    for name, theirs in others.items():
        same = [_leader(forest, unit) == asked for unit, asked in theirs.items() if asked != ABSENT]
        facts[f"Units whose first question is as in {name}"] = f"{sum(same)} of {len(same)}"
    return facts
