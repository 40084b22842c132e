"""How much speech each round takes, and when the rounds end.

The first teachers are weak, so they get little: rounds grow until they take all. While there is speech left,
only clear harm on dev ends them. After that, each must earn the next.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from asrtie import _ragged

ROUNDS = "rounds.json"

_FIRST_SECONDS, _FIRST_SHARE = 1_800, 2  # the least of the first round: outright, and of the transcribed
_GROWTH = 2.5
_BLOCK_SECONDS = 60  # utterances are drawn in runs, so that there is enough of a speaker to adapt to
_WORTH_ANOTHER = 0.98  # of the fewest errors before


class Round(NamedTuple):
    """Round 0 is the system that they start from."""

    minutes: float  # that its teacher transcribed
    kept_minutes: float
    error_rate: float  # on dev
    character_error_rate: float
    cost: float  # what tuning lowers: one of those, or the geometric mean of both
    harmful: bool  # clearly worse on dev than the best before it, or with nothing to learn from
    usual: Sequence[Any]  # a `trust.Usual` of its guesses on dev


def chosen(seconds: np.ndarray, transcribed: float, number: int, seed: int) -> np.ndarray:
    """The places of the utterances for a round, from 1. It has all that the one before had."""
    first = max(_FIRST_SECONDS, _FIRST_SHARE * transcribed)
    steps = max(round(np.log(max(seconds.sum() / first, 1)) / np.log(_GROWTH)), 0)
    if number > steps:
        return np.arange(len(seconds))
    blocks = _ragged.batches(np.ceil(seconds * 100).astype(np.int64), 100 * _BLOCK_SECONDS)
    order = np.concatenate([blocks[i] for i in np.random.default_rng(seed).permutation(len(blocks))])
    count = np.searchsorted(np.cumsum(seconds[order]), seconds.sum() / _GROWTH ** (steps + 1 - number))
    return np.sort(order[: count + 1])


def best(rounds: Sequence[Round]) -> int:
    return min(range(len(rounds)), key=lambda number: rounds[number].cost)


def are_over(rounds: Sequence[Round], minutes: float) -> bool:
    """`minutes` is all the untranscribed speech."""
    *earlier, last = rounds
    if not earlier:
        return not minutes or not last.cost
    if last.harmful or last.minutes < minutes:
        return last.harmful
    return last.cost >= _WORTH_ANOTHER * min(each.cost for each in earlier)
