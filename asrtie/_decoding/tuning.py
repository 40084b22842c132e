"""Choosing the language-model weight and the insertion penalty on a development set.

The set is decoded once into lattices, whose best paths are then scored on a grid of settings. The
errors are smoothed over neighbouring settings, as on a small set the very lowest point is mostly luck.
A higher penalty does much what a higher weight does, so they form a long valley, whose middle is the safest.
Where errors are counted in several ways, as words and characters, a tenth more of each weighs the same.

Lattices lack the paths that win under far other weights, so the errors level off where they would still
fall. If a far higher weight beats the first one, the set is decoded again half way there. That is where it
starts if many words are `unwritable`, as only a high weight keeps each from being heard as several.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from asrtie._decoding.recogniser import LATTICE_BEAM, Recogniser, Search, Weights
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._progress import Progress, unshown

_WEIGHT_FACTORS = 2 ** (np.arange(-7, 5) / 4)
_PENALTY_STEPS = np.arange(-3, 6) * 0.75  # in units of the emissions' scale
_PIECE_PENALTY_STEPS = np.arange(-4, 5) * 0.25  # each letter pays it
_ROUNDS = 3
_FAR = 4  # times the first weight
_MANY_UNWRITABLE = 0.2  # of the words
_RELUCTANCE = 0.15  # a move, such as halving the weight, must save this share of the errors' standard error
_AS_GOOD = 0.4  # settings within this share of it are as good as the best

ErrorCount = Callable[[int, Sequence[str]], int | Sequence[int]]  # from an utterance's number and words


def tune(
    recogniser: Recogniser,
    pipeline: Pipeline,
    search: Search,
    errors: ErrorCount,
    executor: Executor,
    progress: Progress = unshown,
    unwritable: float = 0.0,
) -> tuple[Weights, list[list[str]]]:
    """The chosen weights, and each utterance's words under them."""
    weights, scale = recogniser.weights, recogniser.scale
    if unwritable > _MANY_UNWRITABLE and not recogniser.model.weights:
        weights = (_FAR**0.5 * weights[0], weights[1])
    steps = _PIECE_PENALTY_STEPS if recogniser.spells else _PENALTY_STEPS
    distance = np.add.outer(np.log2(_WEIGHT_FACTORS) ** 2, steps**2 / 4)
    search = replace(search, lattice_beam=LATTICE_BEAM)
    for round_ in range(_ROUNDS):
        grid = list(
            product(
                (weights[0] * _WEIGHT_FACTORS).round(2).tolist(),
                (weights[1] + scale * steps).round(2).tolist(),
            )
        )
        tried = [*grid, (_FAR * weights[0], weights[1])]
        found = recogniser.lattices(pipeline, search, weights, executor)
        lattices, totals = [], np.zeros((len(tried), 1))
        for number, lattice in enumerate(progress(found, len(pipeline.features.lengths))):
            lattices.append(lattice)
            heard = list(map(tuple, recogniser.words(lattice, tried)))
            counted = {words: errors(number, words) for words in set(heard)}
            totals = totals + np.reshape([counted[words] for words in heard], (len(tried), -1))
        least = totals[:-1].min(axis=0) + 1
        costs = (totals * (least[0] / least)).mean(axis=1)
        surface = _smoothed(costs[:-1].reshape(distance.shape))
        surface += _RELUCTANCE * np.sqrt(surface.min() + 1) * distance
        row, column = np.unravel_index(surface.argmin(), surface.shape)
        start, weights = weights, grid[surface.argmin()]
        if not round_ and costs[-1] + _AS_GOOD * np.sqrt(costs[-1] + 1) < costs[distance.argmin()]:
            weights = (round(start[0] * _FAR**0.5, 2), weights[1])
        elif 0 < row < surface.shape[0] - 1 and 0 < column < surface.shape[1] - 1:
            weights = grid[_middle(surface)] if distance[row, column] else weights
            break
    return weights, [recogniser.words(lattice, [weights])[0] for lattice in lattices]


def _middle(surface: np.ndarray) -> int:
    """The flat index of the centre of the low points; or of the lowest, if that centre lies on a hill."""
    depths = np.maximum(surface.min() + _AS_GOOD * np.sqrt(surface.min() + 1) - surface, 0)
    row, column = (round(np.average(places, weights=depths)) for places in np.indices(surface.shape))
    return row * surface.shape[1] + column if depths[row, column] else int(surface.argmin())


def _smoothed(surface: np.ndarray) -> np.ndarray:
    padded = np.pad(surface, 1, "edge")
    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return (rows[:, :-2] + 2 * rows[:, 1:-1] + rows[:, 2:]) / 16
