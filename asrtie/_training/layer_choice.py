"""Choosing which of an encoder's layers a network reads.

For a language that the encoder has heard, its last layer makes half the errors of the middle one. For a new
language with tones it is the other way round, and a network given all layers does worse than with the right
ones. Accuracy on frames does not tell which those are, as upper layers blur time. Accuracy on whole phones
does: so each aligned phone is averaged over its frames, and a linear discriminant names held-out ones.
"""

from itertools import combinations_with_replacement

import numpy as np

from asrtie import _ragged
from asrtie._encoder.front_end import Encoder
from asrtie._executor import Executor
from asrtie._forced_alignment.speech import Speech
from asrtie._model.network import padded, product
from asrtie._model.units import Units

_SAMPLE_SECONDS = 1_500
_FOLDS = 4
_SHRINKAGE = 0.2  # of the covariance, towards its diagonal

Layers = tuple[int, ...]


def phone_errors(speech: Speech, units: Units, executor: Executor) -> dict[Layers, float]:
    """For the mean of each run of layers in the speech's inputs, the share of phones that are misnamed."""
    inputs = speech.pipeline.inputs
    assert inputs and isinstance(inputs.front_end, Encoder)
    layers = inputs.front_end.layers
    phones, labels = _phones(speech.sample(_SAMPLE_SECONDS / speech.pipeline.features.front_end.shift), units)
    runs = [slice(first, last + 1) for first, last in combinations_with_replacement(range(len(layers)), 2)]
    by_layer = phones.reshape(len(phones), len(layers), inputs.front_end.architecture.width)
    errors = executor.map(_errors, (by_layer, labels), runs)
    return {layers[run]: share for run, share in zip(runs, errors, strict=True)}


def _phones(speech: Speech, units: Units) -> tuple[np.ndarray, np.ndarray]:
    """The mean input frame of each aligned phone, and its unit."""
    pipeline, alignment, means, labels = speech.pipeline, speech.alignment, [], []
    assert pipeline.inputs
    spoken = np.append(units.speech, False)
    for place, utterance in enumerate(speech.utterances):
        frames = pipeline.inputs.load(pipeline.in_inputs[[utterance]])
        segments = alignment.segments[slice(*alignment.first_segment[place : place + 2])]
        edges = _ragged.offsets(segments["frames"])
        places = pipeline.inputs.front_end.places(pipeline.features.front_end, edges[-1] + 1)
        edges = np.rint(places[edges]).astype(np.intp).clip(0, len(frames) - 1)
        for number in np.flatnonzero(spoken[segments["unit"]]):
            first = edges[number]
            means.append(frames[first : max(edges[number + 1], first + 1)].mean(axis=0, dtype=np.float32))
            labels.append(segments["unit"][number])
    return np.array(means, np.float16), np.unique(labels, return_inverse=True)[1]


def _errors(shared: tuple[np.ndarray, np.ndarray], run: slice) -> float:
    """Cross-validated over stretches of the sample, which mostly differ in speaker."""
    by_layer, labels = shared
    phones = by_layer[:, run].mean(axis=1, dtype=np.float32)
    phones -= phones.mean(axis=0)
    classes = np.eye(padded(labels.max() + 1), dtype=np.float32)[labels]
    folds = np.array_split(np.arange(len(phones)), _FOLDS)
    moments = [
        (classes[f].sum(axis=0), product(classes[f].T, phones[f]), product(phones[f].T, phones[f]))
        for f in folds
    ]
    totals, wrong = [np.sum(each, axis=0, dtype=float) for each in zip(*moments, strict=True)], 0
    for fold, own in zip(folds, moments, strict=True):
        counts, sums, squares = (total - part for total, part in zip(totals, own, strict=True))
        means = sums / (counts[:, None] + 1)
        within = (squares - means.T @ sums) / max(counts.sum(), 1)
        weights = np.linalg.solve(within + np.diag(_SHRINKAGE * np.diag(within) + 1e-2), means.T)
        biases = np.log(counts + 1e-9) - (means * weights.T).sum(axis=1) / 2
        named = (product(phones[fold], weights.astype(np.float32)) + biases).argmax(axis=1)
        wrong += int(np.count_nonzero(named != labels[fold]))
    return wrong / len(labels)
