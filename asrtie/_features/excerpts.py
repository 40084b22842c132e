"""A stored set, and after its utterances some excerpts of the long ones, as utterances of their own.

The set's own utterances and speakers keep their numbers, so what refers to them stays valid.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from asrtie._features.front_end import Features
from asrtie._features.store import FeatureSet, Indices


class Excerpt(NamedTuple):
    utterance: str
    first: int  # frames
    last: int  # the one after its last

    @property
    def id(self) -> str:
        return f"{self.utterance}@{self.first:08}-{self.last}"


class Cut:
    def __init__(self, whole: Features, excerpts: Mapping[str, Excerpt]) -> None:
        self.whole: Any = whole
        self.front_end: Any = whole.front_end
        self.excerpts, self.ids = excerpts, [*whole.ids, *excerpts]
        numbers = {name: number for number, name in enumerate(whole.ids)}
        self._spans = [(number, 0, length) for number, length in enumerate(whole.lengths.tolist())]
        self._spans += [(numbers[name], first, last) for name, first, last in excerpts.values()]
        self.lengths = np.array([last - first for _, first, last in self._spans], np.int64)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.whole, self.excerpts)

    def load(self, indices: Indices) -> np.ndarray:
        return self._read(indices, self.whole.rows) if len(indices) else self.whole.load([])

    def _read(self, indices: Indices, read: Callable[[int, int, int], np.ndarray]) -> np.ndarray:
        return np.concatenate([read(*self._spans[index]) for index in indices])


class CutSet(Cut, FeatureSet):
    """The same for the Gaussians' features."""

    def __init__(self, whole: FeatureSet, excerpts: Mapping[str, Excerpt]) -> None:
        super().__init__(whole, excerpts)
        self.speakers = [whole.speakers[number] for number, _, _ in self._spans]

    def energy(self, indices: Indices) -> np.ndarray:
        return self._read(indices, self.whole.energy_rows) if len(indices) else self.whole.energy([])

    def likewise(self, other: Features) -> Cut:
        """The same excerpts of another front end's frames."""
        lengths, excerpts = dict(zip(other.ids, other.lengths.tolist(), strict=True)), {}
        ratio = self.front_end.shift / other.front_end.shift
        for name, (utterance, first, last) in self.excerpts.items():
            if length := lengths.get(utterance):
                first = min(round(first * ratio), length - 1)
                excerpts[name] = Excerpt(utterance, first, min(max(round(last * ratio), first + 1), length))
        return Cut(other, excerpts)


def with_excerpts(features: FeatureSet, excerpts: list[Excerpt]) -> FeatureSet:
    return CutSet(features, {excerpt.id: excerpt for excerpt in excerpts}) if excerpts else features


def excerpts_of(features: FeatureSet) -> Mapping[str, Excerpt]:
    return features.excerpts if isinstance(features, CutSet) else {}
