"""Some utterances of several stored sets, seen as one set."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

from asrtie._features.front_end import Features
from asrtie._features.store import FeatureSet, Indices
from asrtie._features.transform import Pipeline


class Gathered:
    def __init__(self, parts: Sequence[tuple[Features, np.ndarray]]) -> None:
        """Each part is a set, and the numbers of the utterances to take from it. All have one front end."""
        self._parts = parts
        self._places = [(part, number) for part, (_, own) in enumerate(parts) for number in own.tolist()]
        self.front_end: Any = parts[0][0].front_end
        self.ids = [f"{part}:{parts[part][0].ids[number]}" for part, number in self._places]
        self.lengths = np.concatenate([features.lengths[own] for features, own in parts])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._parts,)

    def load(self, indices: Indices) -> np.ndarray:
        return self._read(indices, lambda features, own: features.load(own))

    def _read(self, indices: Indices, read: Callable[[Any, list[int]], np.ndarray]) -> np.ndarray:
        runs = groupby((self._places[index] for index in indices), lambda place: place[0])
        found = [read(self._parts[part][0], [number for _, number in run]) for part, run in runs]
        return found[0] if len(found) == 1 else np.concatenate(found or [read(self._parts[0][0], [])])


class GatheredSet(Gathered, FeatureSet):
    """The same for the Gaussians' features. Speakers of different parts stay apart, whatever their names."""

    def __init__(self, parts: Sequence[tuple[FeatureSet, np.ndarray]]) -> None:
        super().__init__(parts)
        self.speakers = [f"{part} {parts[part][0].speakers[number]}" for part, number in self._places]

    def energy(self, indices: Indices) -> np.ndarray:
        return self._read(indices, lambda features, own: features.energy(own))


def gathered(*parts: tuple[Pipeline, np.ndarray]) -> Pipeline:
    """Some utterances of each pipeline, with their inputs, but with no transform."""
    inputs = [(each.inputs, each.in_inputs[own]) for each, own in parts if each.inputs]
    features = GatheredSet([(each.features, own) for each, own in parts])
    return Pipeline(features, inputs=Gathered(inputs) if inputs else None)
