"""Utterances as the frames that a model sees, and the time that each frame speaks for."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from asrtie._aligning.fine import COLUMNS, fine_spectrum
from asrtie._corpus import Utterance
from asrtie._executor import Executor
from asrtie._features import FeatureSet, Spectral
from asrtie._features.extraction import temporary_features
from asrtie._features.sources import Source


@dataclass(frozen=True, eq=False)
class Frames:
    features: FeatureSet
    spans: np.ndarray  # float64[utterances of `features`, 2]: start and end in the recording
    kept: list[int]  # their places in the list that was given
    unusable: dict[int, str]  # the others' places, and why
    folder: Path  # of their fine spectra

    def fine(self, utterances: Sequence[int] | np.ndarray) -> np.ndarray:
        """Their fine spectra, end to end."""
        files = (self.folder / f"{self.features.ids[utterance]}.f32" for utterance in utterances)
        return np.concatenate([np.fromfile(file, np.float32) for file in files]).reshape(-1, COLUMNS)

    def times(self, utterances: Sequence[int] | np.ndarray) -> np.ndarray:
        """float64[frames, 2]: each frame's start and end. Those of an utterance cover all of it."""
        front_end, parts = self.features.front_end, []
        for utterance in utterances:
            start, end = self.spans[utterance]
            steps = np.arange(int(self.features.lengths[utterance]) + 1) * front_end.shift
            edges = (start + front_end.boundary(0) + steps).round(6)
            edges[0], edges[-1] = start, end
            parts.append(np.column_stack([edges[:-1], edges[1:]]))
        return np.concatenate(parts)


@dataclass(frozen=True)
class _KeepingFine:
    """A source that also writes each utterance's fine spectrum, so that its audio is decoded only once."""

    source: Source
    folder: Path

    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        samples = self.sound(utterance, front_end.rate, checked=True)
        if len(rows := front_end.analyse(samples)):
            (self.folder / f"{utterance.id}.f32").write_bytes(fine_spectrum(front_end, samples).tobytes())
        return rows

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        return self.source.sound(utterance, rate, checked)


def bounded(utterance: Utterance, duration: float) -> Utterance:
    """The utterance with a start and an end that lie inside its recording."""
    end = duration if utterance.end is None else min(utterance.end, duration)
    return replace(utterance, start=max(utterance.start, 0.0), end=end)


def seconds(utterance: Utterance) -> float:
    assert utterance.end is not None, "it has been through `bounded`"
    return utterance.end - utterance.start


@contextmanager
def frames_of(
    front_end: Spectral, utterances: Sequence[Utterance], source: Source, executor: Executor
) -> Iterator[Frames]:
    """The features of bounded utterances, in their order. They lie in a scratch file, not in memory."""
    numbered = [replace(utterance, id=f"{place:012}") for place, utterance in enumerate(utterances)]
    with (
        tempfile.TemporaryDirectory(prefix="asrtie-") as folder,
        temporary_features(front_end, numbered, executor, _KeepingFine(source, Path(folder))) as (
            features,
            reasons,
        ),
    ):
        kept = list(map(int, features.ids))
        spans = np.array([(utterances[place].start, utterances[place].end) for place in kept], float)
        yield Frames(
            features, spans, kept, {int(place): reason for place, reason in reasons.items()}, Path(folder)
        )
