"""The scores of a system with a network: the network's, added to those of the emissions that it grew from.

The two make different mistakes, so their sum makes fewer than either. But beside a pretrained encoder the
emissions add nothing, and without them no speaker need be adapted to. A state is scored only when the
search asks for it: each frame carries just the network's summary of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from asrtie._core import network, scoring, vector
from asrtie._features.transform import Pipeline
from asrtie._model.emissions import Emissions, Scores
from asrtie._model.network import Network

_SCALE_ALONE = 5.0


@dataclass(frozen=True, eq=False)
class Hybrid(Scores):
    network: Network
    emissions: Emissions

    @property
    def states(self) -> int:
        return self.emissions.states

    @property
    def scale(self) -> float:
        return _SCALE_ALONE * self.network.shares[0] if self.network.is_alone else self.emissions.scale

    @cached_property
    def rough(self) -> "Hybrid":
        return Hybrid(self.network, self.emissions.rough)

    @cached_property
    def rounded(self) -> scoring.Product:
        return self._added_to(lambda: self.emissions.rounded)

    def make_scorer(self) -> scoring.Product:
        return self._added_to(lambda: self.emissions.scorer)

    def _added_to(self, scorer: Callable[[], "scoring.Scorer"]) -> scoring.Product:
        rows = self.network.matrices[-1].T[: self.emissions.states]
        (own, theirs), summary = self.network.shares, rows.shape[1]
        dots = network.Dots(rows, vector.current()), range(summary), own
        if self.network.is_alone:
            return scoring.Product([dots], summary)
        one_frame = self.emissions.prepared(np.zeros((1, self.emissions.dim), np.float32), np.arange(2))
        width = summary + one_frame.shape[1]
        return scoring.Product([dots, (scorer(), range(summary, width), theirs)], width)

    def read(self, pipeline: Pipeline, utterances: np.ndarray) -> np.ndarray:
        if not self.network.front_end:
            return super().read(pipeline, utterances)
        summaries = np.concatenate([self._resampled(pipeline, utterance) for utterance in utterances])
        if self.network.is_alone:
            return summaries
        return np.hstack([summaries, self.emissions.read(pipeline, utterances)])

    def prepared(self, frames: np.ndarray, first_frame: np.ndarray) -> np.ndarray:
        return np.hstack(
            [self.network.summaries(frames, first_frame), self.emissions.prepared(frames, first_frame)]
        )

    def _resampled(self, pipeline: Pipeline, utterance: int) -> np.ndarray:
        """The summaries of the network's own frames, interpolated at the times of the HMM's."""
        assert pipeline.inputs, "a network with its own front end is given those frames"
        frames, features = pipeline.inputs.load(pipeline.in_inputs[[utterance]]), pipeline.features
        summaries = self.network.summaries(frames, np.array([0, len(frames)]))
        places = pipeline.inputs.front_end.places(features.front_end, features.lengths[utterance])
        places = places.clip(0, len(frames) - 1)
        before = places.astype(np.intp)
        share = (places - before).astype(np.float32)[:, None]
        return (1 - share) * summaries[before] + share * summaries.take(before + 1, axis=0, mode="clip")
