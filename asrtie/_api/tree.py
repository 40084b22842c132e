"""Decision trees from the caller's own statistics."""

import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from asrtie._api.errors import os_errors
from asrtie._errors import UsageError, choices
from asrtie._executor import Threads
from asrtie._formats.pickling import Portable
from asrtie._model.topology import MAX_SLOTS
from asrtie._model.tying import CENTRE, SINGLE, SLOT, Tying
from asrtie._model.units import MAX_UNITS
from asrtie._questions import Question, read_questions
from asrtie._questions.question import PREFIXES, Side
from asrtie._training.cluster import cluster_questions
from asrtie._training.objectives import ContextStats, GaussianStats
from asrtie._training.tree import grow_tree
from asrtie._training.tree_plan import to_asks

Context = tuple[str, str, str, int]
Questions = Mapping[str, Collection[str]] | str | os.PathLike[str] | None

_SIDES: tuple[Side, ...] = ("left", "right")


class Tree(Portable):
    """Maps any context of known phones to a leaf, even one that had no statistics. Made by `build_tree`."""

    def __init__(self, tying: Tying, index: dict[str, int], rooted: np.ndarray) -> None:
        self._tying, self._index, self._rooted = tying, index, rooted

    @property
    def leaves(self) -> int:
        """The number of leaves, or tied states."""
        return self._tying.states

    def leaf(self, left: str, centre: str, right: str, state: int) -> int:
        """The context's leaf, from 0."""
        return int(self._tying.lookup(np.array([self._row(left, centre, right, state)], np.int32))[0])

    def path(self, left: str, centre: str, right: str, state: int) -> list[tuple[str, bool]]:
        """The names of the questions on the way to that leaf, and their answers."""
        tying, row = self._tying, self._row(left, centre, right, state)
        return [(tying.names[tying.nodes[node, 0]], answer) for node, answer in tying.path(row)]

    def _row(self, left: str, centre: str, right: str, state: int) -> list[int]:
        for phone in (left, centre, right):
            if phone not in self._index:
                raise UsageError(f"The tree knows no phone {phone!r}. {choices(phone, self._index)}")
        if not (0 <= state < self._rooted.shape[1] and self._rooted[self._index[centre], state]):
            raise UsageError(f"The tree had no statistics for state {state} of {centre!r}.")
        return [self._index[left], self._index[centre], self._index[right], SINGLE, state]


@os_errors()
def build_tree(
    contexts: Sequence[Context],
    counts: ArrayLike,
    sums: ArrayLike,
    squares: ArrayLike,
    questions: Questions = None,
    *,
    leaves: int,
    min_frames: float = 1.0,
    min_gain: float = 0.0,
) -> Tree:
    """Tie contexts by the likelihood of diagonal Gaussians, with a root for each state of each phone.

    A context is (left, centre, right, state). Each has a count of frames, and a row in `sums` and
    `squares`: the sum of its frames, and of their squares. `questions` maps names to sets of phones, to be
    asked on both sides; or it is a file of HTK or Kaldi questions; or None, to cluster them from the data.
    Splitting stops at `leaves` in all. A split must gain more than `min_gain` in log likelihood, and
    leave `min_frames` on each side.
    """
    table = _table(contexts, counts, sums, squares)
    named = [phone for own in questions.values() for phone in own] if isinstance(questions, Mapping) else []
    phones = sorted({*named, *(phone for context in contexts for phone in context[:3])})
    if len(phones) > MAX_UNITS or leaves < 1:
        raise UsageError(f"A tree needs at least one leaf, and takes at most {MAX_UNITS} phones.")
    index = {phone: number for number, phone in enumerate(phones)}
    rows = np.array([(*(index[phone] for phone in c[:3]), SINGLE, c[3]) for c in contexts], np.int32)
    rooted = np.zeros((len(phones), rows[:, SLOT].max() + 1), bool)
    rooted[rows[:, CENTRE], rows[:, SLOT]] = True
    roots = np.where(rooted, rooted.cumsum().reshape(rooted.shape) - 1, -1).astype(np.int32)

    stats = ContextStats(rows, GaussianStats.floored(table))
    if isinstance(questions, str | os.PathLike):
        asked = read_questions(Path(questions), phones)
    else:
        if questions is None:
            sets = [[phones[unit] for unit in sorted(own)] for own in cluster_questions(stats, len(phones))]
            questions = {"{" + " ".join(own) + "}": own for own in sets}
        asked = [
            Question(PREFIXES[side] + name, side, frozenset(own))
            for side in _SIDES
            for name, own in questions.items()
        ]
    tying = grow_tree(stats, to_asks(asked, index), roots, (), leaves, min_gain, min_frames, Threads())
    return Tree(tying, index, rooted)


def _table(contexts: Sequence[Context], counts: ArrayLike, sums: ArrayLike, squares: ArrayLike) -> np.ndarray:
    if not all(len(context) == 4 and context[3] in range(MAX_SLOTS) for context in contexts):
        raise UsageError(
            f"A context is (left, centre, right, state), with a state from 0 to {MAX_SLOTS - 1}."
        )
    try:
        frames, first, second = (np.asarray(array, float) for array in (counts, sums, squares))
    except ValueError as error:
        raise UsageError("The statistics must be numbers, and each row as long as the others.") from error
    if not (first.ndim == 2 and first.size and first.shape == second.shape) or not (
        frames.shape == (len(contexts),) == first.shape[:1]
    ):
        raise UsageError(
            f"For {len(contexts)} contexts, give as many counts, and sums and squares shaped (contexts, "
            f"dimensions). Their shapes are {frames.shape}, {first.shape} and {second.shape}."
        )
    table = np.column_stack([frames, first, second])
    if not (np.isfinite(table).all() and frames.min() >= 0 and frames.max() > 0 and second.min() >= 0):
        raise UsageError(
            "The statistics must be finite, with some frames, and no negative counts or squares."
        )
    return np.ascontiguousarray(table)
