"""Several streams: each part of the frame has emissions of its own, and their log scores add."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from asrtie._core import scoring
from asrtie._model.emissions import emissions_from_arrays, emissions_to_arrays, kind_of
from asrtie._model.emissions.base import Emissions, Start, Stats
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.stored import Arrays, array_of, check, nested, part_of


@dataclass(frozen=True, eq=False)
class Streams(Emissions):
    stream_of: np.ndarray  # int64[dim]: the stream that each column belongs to
    parts: tuple[Emissions, ...]

    @property
    def states(self) -> int:
        return self.parts[0].states

    @property
    def dim(self) -> int:
        return len(self.stream_of)

    @property
    def size(self) -> dict[str, int]:
        return dict(sum((Counter(part.size) for part in self.parts), Counter()))

    @property
    def scale(self) -> float:
        return self.parts[0].scale

    def make_scorer(self) -> scoring.Product:
        columns = (np.flatnonzero(self.stream_of == i).tolist() for i in range(len(self.parts)))
        return scoring.Product([(p.scorer, c, 1) for p, c in zip(self.parts, columns, strict=True)], self.dim)

    @classmethod
    def start(cls, start: Start, streams: Sequence[Sequence[int]] = ()) -> Self:
        stream_of = np.zeros(start.sample.shape[1], np.int64)
        for number, columns in enumerate(streams):
            stream_of[list(columns)] = number
        samples = (start.sample.compress(stream_of == i, axis=1) for i in range(stream_of.max() + 1))
        kind = kind_of(start.settings.kind)
        return cls(stream_of, tuple(kind.start(replace(start, sample=sample)) for sample in samples))

    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> Stats:
        stats = {
            str(i): part.accumulate(frames.compress(self.stream_of == i, axis=1), states)
            for i, part in enumerate(self.parts)
        }
        return nested(stats) | {"log_likelihood": np.sum([own["log_likelihood"] for own in stats.values()])}

    def update(self, stats: Stats, settings: EmissionSettings) -> Self:
        parts = (part.update(part_of(stats, str(i)), settings) for i, part in enumerate(self.parts))
        return replace(self, parts=tuple(parts))

    def grow(self, share: float, settings: EmissionSettings) -> Self:
        return replace(self, parts=tuple(part.grow(share, settings) for part in self.parts))

    def adapted(self, stats: Stats, prior: float) -> Self:
        parts = (part.adapted(part_of(stats, str(i)), prior) for i, part in enumerate(self.parts))
        return replace(self, parts=tuple(parts))

    def blended(self, shares: np.ndarray, most: int) -> Self:
        return replace(self, parts=tuple(part.blended(shares, most) for part in self.parts))

    def to_arrays(self) -> Arrays:
        parts = {str(i): emissions_to_arrays(part) for i, part in enumerate(self.parts)}
        return {"stream_of": self.stream_of, **nested(parts)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        stream_of = array_of(arrays, "stream_of", np.int64, None)
        check(stream_of.size and 0 <= stream_of.min() <= stream_of.max() < len(stream_of), "the streams")
        stored = [part_of(arrays, str(i)) for i in range(stream_of.max() + 1)]
        check(not any("stream_of" in part for part in stored), "the streams")
        parts = tuple(map(emissions_from_arrays, stored))
        check([part.dim for part in parts] == np.bincount(stream_of).tolist(), "the streams' widths")
        check(len({part.states for part in parts}) == 1, "the streams' states")
        return cls(stream_of, parts)


KIND = Streams
