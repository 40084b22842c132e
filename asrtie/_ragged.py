"""Runs of different lengths that lie end to end in one array: run i is first[i]:first[i + 1]."""

from collections.abc import Sequence

import numpy as np


def offsets(lengths: Sequence[int] | np.ndarray) -> np.ndarray:
    first = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=first[1:])
    return first


def owners(first: np.ndarray) -> np.ndarray:
    """The run that each item belongs to."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def ranks(first: np.ndarray) -> np.ndarray:
    """Each item's place within its run."""
    return np.arange(first[-1]) - np.repeat(first[:-1], np.diff(first))


def take(items: np.ndarray, first: np.ndarray, runs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The items of some runs, and their new offsets."""
    lengths = first[runs + 1] - first[runs]
    taken = offsets(lengths)
    if len(runs) and (np.diff(runs) == 1).all():
        return items[first[runs[0]] : first[runs[-1] + 1]], taken
    return items[np.repeat(first[runs] - taken[:-1], lengths) + np.arange(taken[-1])], taken


def groups(keys: np.ndarray) -> list[np.ndarray]:
    """The places of each key that occurs, from the lowest key up."""
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []


def batches(lengths: np.ndarray, size: int) -> list[np.ndarray]:
    """The runs' numbers in order, cut into batches of nearly equal total length, near `size`."""
    if not len(lengths):
        return []
    starts = offsets(lengths)
    count = max(1, round(starts[-1] / size))
    batch = (starts[:-1] + lengths // 2) * count // (starts[-1] + 1)
    return np.split(np.arange(len(lengths)), np.flatnonzero(np.diff(batch)) + 1)
