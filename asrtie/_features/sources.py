"""Where an utterance's static features come from: its audio, or a user's own Kaldi archive."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from asrtie._corpus import Unusable, Utterance, read_audio
from asrtie._corpus.samples import span, to_samples
from asrtie._errors import AsrtieError
from asrtie._features.settings import LARGEST_VALUE
from asrtie._features.spectral import Spectral
from asrtie._features.spectrum import DECIBELS
from asrtie._formats import ark
from asrtie._formats.audio import AudioInfo


class Source(Protocol):
    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        """As Spectral.analyse gives them. Raises Unusable for an utterance to skip."""

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        """Its float32 samples. Raises Unusable likewise. If `checked`, a low rate is refused as in `rows`."""


@dataclass(frozen=True)
class Audio:
    allow_pipes: bool = False
    allow_upsampling: bool = False

    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        samples = read_audio(utterance, front_end.rate, self.allow_pipes, self.allow_upsampling)
        return front_end.analyse(samples)

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        return read_audio(utterance, rate, self.allow_pipes, self.allow_upsampling or not checked)


@dataclass(frozen=True, eq=False)
class Samples:
    """One recording that is already in memory."""

    samples: np.ndarray  # float32[samples, channels]
    rate: int

    @property
    def info(self) -> AudioInfo:
        return AudioInfo(self.rate, self.samples.shape[1], len(self.samples))

    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        return front_end.analyse(self.sound(utterance, front_end.rate))

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        block = self.samples[slice(*span(utterance, self.info))]
        return to_samples([block], utterance.channel, self.rate, rate)


class Archive:
    """The matrices that a feats.scp lists. Column 0 stands for the log energy, as in Kaldi's MFCC."""

    def __init__(self, script: Path) -> None:
        self.script = script
        self.entries = ark.read_script(script)

    def columns(self, utterances: Iterable[Utterance]) -> int:
        for utterance in utterances:
            if utterance.id in self.entries and (matrix := self._matrix(utterance)).size:
                return matrix.shape[1]
        raise AsrtieError(f"{self.script}: it has features for no utterance of the set. Check its ids.")

    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        if utterance.id not in self.entries:
            raise Unusable("not in feats.scp")
        matrix = self._matrix(utterance)
        if not matrix.size or not (np.abs(matrix) < LARGEST_VALUE).all():
            raise Unusable("its features are empty, or hold NaN or infinity")
        if matrix.shape[1] != front_end.static_dim:
            raise AsrtieError(
                f"{self.entries[utterance.id].origin}: {matrix.shape[1]} columns, where the front end has "
                f"{front_end.static_dim}. Make the features of every set in the same way."
            )
        return np.ascontiguousarray(np.hstack([matrix, matrix[:, :1] * DECIBELS]), np.float32)

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        raise AsrtieError(f"{self.script} holds features, but audio is needed. Unset data.feats.")

    def _matrix(self, utterance: Utterance) -> np.ndarray:
        return ark.read_matrix(self.entries[utterance.id])
