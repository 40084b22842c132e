"""A simulated telephone line, which the signal may pass before analysis."""

import numpy as np

from asrtie._features.settings import TELEPHONE_BAND, TELEPHONE_RATE

_MU = 255
_LEVELS = 127  # on each side of zero, in eight bits
_REACH = 80  # of the band-pass filter, in samples: its edges are about 160 Hz wide


def telephone(samples: np.ndarray) -> np.ndarray:
    """8 kHz samples, band-limited with no delay, then rounded to eight bits on a mu-law scale."""
    n = np.arange(-_REACH, _REACH + 1)
    low, high = (2 * hertz / TELEPHONE_RATE for hertz in TELEPHONE_BAND)
    taps = (high * np.sinc(high * n) - low * np.sinc(low * n)) * np.hamming(len(n))
    passed = np.convolve(samples, taps.astype(np.float32))[_REACH:-_REACH].clip(-1, 1)
    step = np.float32(np.log1p(_MU) / _LEVELS)
    level = np.rint(np.log1p(_MU * np.abs(passed)) / step)
    return np.copysign(np.expm1(level * step) / _MU, passed)
