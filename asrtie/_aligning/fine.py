"""The fine spectrum: a few mel bands of 10 ms of sound, about every 5 ms.

A model's frames are 25 ms wide and look 50 ms to each side, so they blur every edge. These rows do not. There
is a whole number of them to a frame, and a frame's first row is centred on the time at which it takes over.
"""

from functools import lru_cache

import numpy as np

from asrtie._features import Spectral
from asrtie._features.spectrum import DECIBELS

_STEP, _WINDOW = 0.005, 0.010  # seconds
_BANDS, _HIGHEST_HZ = 12, 8000.0
_RANGE = 50.0  # dB below the loud rows' loudest band, under which nothing counts as a change

COLUMNS = _BANDS + 1


def steps_to_a_frame(shift: float) -> int:
    return max(1, round(shift / _STEP))


def fine_spectrum(front_end: Spectral, samples: np.ndarray) -> np.ndarray:
    """float32[steps, bands + 1] of one utterance: the bands in dB above their floor, and then the loudness.

    Loudness runs from 0 for the utterance's quietest rows to 1 for its loudest.
    """
    analyser = _analyser(front_end.rate, front_end.shift)
    steps = front_end.frames(len(samples)) * steps_to_a_frame(front_end.shift)
    first = round(front_end.boundary(0) * front_end.rate - analyser.width / 2)
    padded = np.zeros(int(steps * analyser.hop) + analyser.width, np.float32)
    inside = samples[max(first, 0) : first + len(padded)]
    padded[max(-first, 0) :][: len(inside)] = inside
    columns = np.ascontiguousarray(analyser.analyse(padded)[:steps].T)
    bands, energy = columns[:-1], columns[-1]
    few = steps // 20
    peak = np.partition(bands.max(axis=0), -1 - few)[-1 - few]
    quiet, loud = np.partition(energy, [few, -1 - few])[[few, -1 - few]]
    bands[:] = np.log(1 + np.exp(bands - (peak - np.float32(_RANGE / DECIBELS)))) * np.float32(DECIBELS)
    energy[:] = (energy - quiet) / (loud - quiet + 1)
    return columns.T


@lru_cache(maxsize=8)
def _analyser(rate: int, shift: float) -> Spectral:
    step, high = shift / steps_to_a_frame(shift), min(_HIGHEST_HZ, rate / 2)
    return Spectral.preset(
        "mfcc", rate, shift=step, window=_WINDOW, taper="hann", bands=_BANDS, high_hz=high, cepstra=0
    )
