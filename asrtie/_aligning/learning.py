"""Learning conventions from boundaries that someone has corrected.

A lab may put a boundary a fixed way from an event in the signal, or go by other events. The first is learned
as shifts, by a regression on the units' classes that heeds the median. The second is learned as the cues'
weights, by maximum likelihood. Both start from the usual conventions, and leave them only as far as the
examples insist.
"""

from dataclasses import replace

import numpy as np

from asrtie._aligning.boundaries import Choices
from asrtie._aligning.cues import OFFSETS
from asrtie._aligning.fine import steps_to_a_frame
from asrtie._model.conventions import CUES, Conventions
from asrtie._model.units import Units

_CLASSES = 6  # of speech; pauses and noise make one more
_SOFTNESS = 1.0
# How many examples go half way: for all boundaries, a class on one side, a pair of classes, and a unit.
_SHIFT_PRIORS = 3.0, 15.0, 15.0, 15.0
_WEIGHT_PRIORS = 10.0, 30.0  # for all boundaries, and for a class on one side
_TYPICAL_ERROR = 0.005  # seconds; an example that is further off counts for less
_BLUR = 0.7  # steps over which an example is spread
_MOST_EXAMPLES = 20_000
_ROUNDS = 12


def learned(examples: Choices, moves: np.ndarray, units: Units, shift: float) -> Conventions:
    """`moves` are the seconds from each guess to its corrected boundary."""
    classes = _classes(examples, np.array(units.speech))
    some = slice(None, None, -(-len(moves) // _MOST_EXAMPLES))
    examples, moves, count = examples.take(some), moves[some], classes.shape[1]
    usual = np.tile(list(CUES.values()), (count, count, 1))
    unshifted = Conventions(classes, usual, np.zeros((count, count)), np.zeros((2, len(classes))))
    shifted = _with_shifts(unshifted, examples, moves - examples.moves(unshifted, shift))
    left_over = moves - shifted.between(examples.left, examples.right)[1]
    weights = _weights(classes, examples, left_over * steps_to_a_frame(shift) / shift)
    unshifted = replace(unshifted, weights=weights)
    return _with_shifts(unshifted, examples, moves - examples.moves(unshifted, shift))


def _classes(examples: Choices, speech: np.ndarray) -> np.ndarray:
    """Soft k-means of the units' mean spectra. A unit with no example belongs to all the classes alike."""
    counts = np.bincount(examples.left, minlength=len(speech))
    totals = np.zeros((len(speech), examples.spectra.shape[1]))
    np.add.at(totals, examples.left, examples.spectra)
    classes = np.where(
        speech[:, None], np.append(np.full(_CLASSES, 1 / _CLASSES), 0), np.eye(_CLASSES + 1)[-1]
    )
    seen = np.flatnonzero(speech & (counts > 0))
    if len(seen) <= _CLASSES:
        return classes
    points, sizes = totals[seen] / counts[seen, None], np.sqrt(counts[seen])
    centres = points[[sizes.argmax()]]
    for _ in range(_CLASSES - 1):
        centres = np.vstack([centres, points[(sizes * _distances(points, centres).min(axis=1)).argmax()]])
    for _ in range(_ROUNDS):
        distances = _distances(points, centres)
        nearest = distances.min(axis=1, keepdims=True)
        odds = np.exp((nearest - distances) / (_SOFTNESS * nearest.mean() + 1e-6))
        classes[seen, :-1] = odds / odds.sum(axis=1, keepdims=True)
        shares = classes[seen, :-1].T * sizes + 1e-9
        centres = shares @ points / shares.sum(axis=1, keepdims=True)
    return classes


def _distances(points: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return ((points[:, None] - centres) ** 2).sum(axis=2)


def _with_shifts(conventions: Conventions, examples: Choices, errors: np.ndarray) -> Conventions:
    classes, count = conventions.classes, conventions.classes.shape[1]
    left, right = classes[examples.left], classes[examples.right]
    seen = np.union1d(examples.left, examples.right)
    blocks = [
        np.ones((len(errors), 1)),
        np.hstack([left, right]),
        (left[:, :, None] * right[:, None]).reshape(len(errors), -1),
        np.hstack([examples.left[:, None] == seen, examples.right[:, None] == seen]),
    ]
    widths = [block.shape[1] for block in blocks]
    rows, prior = np.hstack(blocks), np.diag(np.repeat(_SHIFT_PRIORS, widths))
    found = np.zeros(len(prior))
    for _ in range(_ROUNDS):
        weighted = rows.T * (_TYPICAL_ERROR / np.maximum(abs(errors - rows @ found), _TYPICAL_ERROR))
        found = np.linalg.solve(weighted @ rows + prior, weighted @ errors)
    common, sides, pairs, own = np.split(found, np.cumsum(widths[:-1]))
    unit_shifts = np.zeros((2, len(classes)))
    unit_shifts[:, seen] = own.reshape(2, -1)
    shifts = common + sides[:count, None] + sides[count:] + pairs.reshape(count, count)
    return replace(conventions, shifts=shifts, unit_shifts=unit_shifts)


def _weights(classes: np.ndarray, examples: Choices, steps: np.ndarray) -> np.ndarray:
    """Newton's method, on the examples whose corrected place is among their choices."""
    targets = np.exp(-0.5 * ((OFFSETS - steps[:, None]) / _BLUR) ** 2) * examples.allowed
    within = targets.sum(axis=1) > 0.1
    examples, targets = examples.take(within), targets[within] / targets[within].sum(axis=1, keepdims=True)
    usual, count, cues = np.array(list(CUES.values())), classes.shape[1], examples.cues
    sides = np.hstack([np.ones((len(targets), 1)), classes[examples.left], classes[examples.right]])
    # A weight's prior is as wide as its usual value.
    prior = np.outer(np.repeat(_WEIGHT_PRIORS, [1, 2 * count]), usual**-2.0)

    def cost(changes: np.ndarray) -> float:
        probabilities = examples.probabilities(usual + sides @ changes)
        return (prior * changes**2).sum() / 2 - (targets * np.log(probabilities + 1e-30)).sum()

    changes = np.zeros(prior.shape)
    for _ in range(_ROUNDS):
        probabilities = examples.probabilities(usual + sides @ changes)
        centred = cues - probabilities[:, None] @ cues
        slope = prior * changes - sides.T @ (targets[:, None] @ centred)[:, 0]
        spread = (centred.transpose(0, 2, 1) * probabilities[:, None]) @ centred
        curvature = np.einsum("ba,bc,bij->aicj", sides, sides, spread, optimize=True).reshape(prior.size, -1)
        step = np.linalg.solve(curvature + np.diag(prior.ravel()), slope.ravel()).reshape(prior.shape)
        changes = min((changes - share * step for share in (1, 0.25, 0.03, 0)), key=cost)
    return usual + changes[0] + changes[1 : 1 + count, None] + changes[1 + count :]
