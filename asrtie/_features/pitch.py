"""Pitch features, after Ghahremani and others (ICASSP 2014).

No frame is declared unvoiced. A Viterbi search follows the peaks of the normalised cross-correlation
(NCCF) of a low-passed signal, and pays for jumps. A ballast in the NCCF's denominator mutes quiet
frames, so the path glides across pauses. The three features are a warped NCCF that stands for voicing,
log pitch less its local mean, and the slope of log pitch.
"""

import functools

import numpy as np

from asrtie._core import frontend, vector
from asrtie._features.settings import FrontEndSettings

COLUMNS = 3

_LOWEST, _HIGHEST = 50.0, 400.0  # Hz
_RATE, _CUTOFF = 4000, 1000.0  # Hz, of the signal that is correlated
_WIDTH = 100  # samples of it: 25 ms
_TYPICAL_LAG = 28  # the two windows are centred on the frame at this lag
_PHASES = 32
_BLEND = 10  # whole lags interpolated to a candidate
_BALLAST = 7000.0
_JUMP = 0.1  # cost of a squared change in log pitch from one 10 ms to the next
_SOFT_LOWEST = 10.0  # Hz
_MEAN_REACH = 0.75  # seconds on each side
_SLOPE_NOISE = 0.005  # a path that stands still would otherwise give a Gaussian of no width
_STEP = np.log(_HIGHEST / _LOWEST) / (frontend.CANDIDATES - 1)


def _sinc_filter(distances: np.ndarray, cutoff: float, reach: float) -> np.ndarray:
    """Rows of Hann-tapered low-pass taps that sum to 1; `cutoff` is in cycles a sample."""
    taps = np.sinc(2 * cutoff * distances) * (1 + np.cos(np.pi * np.clip(distances / reach, -1, 1)))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)


@functools.lru_cache(maxsize=8)
def _tracker(settings: FrontEndSettings) -> frontend.Tracker:
    reach = settings.rate / _CUTOFF
    half = 8 * int(np.ceil(reach / 8))
    distances = np.arange(1 - half, half + 1) - np.arange(_PHASES)[:, None] / _PHASES
    lags = _RATE / _HIGHEST * np.exp(_STEP * np.arange(frontend.CANDIDATES))
    first = lags.astype(np.int32) - _BLEND // 2 + 1
    return frontend.Tracker(
        step=settings.rate / _RATE,
        lowpass=_sinc_filter(distances, _CUTOFF / settings.rate, reach),
        hop=settings.shift * _RATE,
        start=(settings.window * _RATE - _WIDTH - _TYPICAL_LAG) / 2,
        width=_WIDTH,
        first=first,
        blend=_sinc_filter((first - lags)[:, None] + np.arange(_BLEND), 0.5, _BLEND / 2),
        favour=(1 - _SOFT_LOWEST * lags / _RATE).astype(np.float32),
        ballast=_BALLAST,
        jump=_JUMP * (_STEP * 0.01 / settings.shift) ** 2,
        dither=settings.dither,
    )


def track(
    settings: FrontEndSettings, samples: np.ndarray, frames: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's NCCF, and the natural log of its pitch in Hz."""
    nccf, candidate = _tracker(settings).rows(vector.current(), samples, frames, seed).T.astype(np.float64)
    return nccf.clip(-1, 1), np.log(_HIGHEST) - _STEP * candidate


def _voicing_probability(nccf: np.ndarray) -> np.ndarray:
    """The paper's fit to frames whose voicing was known."""
    a = np.abs(nccf)
    odds = -5.2 + 5.4 * np.exp(7.5 * (a - 1)) + 4.8 * a - 2 * np.exp(-10 * a) + 4.2 * np.exp(20 * (a - 1))
    return 1 / (1 + np.exp(-odds))


def _local_sums(values: np.ndarray, reach: int) -> np.ndarray:
    sums = np.concatenate([np.zeros(reach + 1), values, np.zeros(reach)]).cumsum()
    return sums[2 * reach + 1 :] - sums[: len(values)]


def features(settings: FrontEndSettings, samples: np.ndarray, frames: int, seed: int) -> np.ndarray:
    """[frames, 3], scaled as Kaldi scales them."""
    nccf, log_pitch = track(settings, samples, frames, seed)
    weights, reach = _voicing_probability(nccf), round(_MEAN_REACH / settings.shift)
    level = log_pitch - _local_sums(weights * log_pitch, reach) / _local_sums(weights, reach)
    padded = log_pitch.take(np.arange(-2, frames + 2), mode="clip")
    slope = np.convolve(padded, [0.2, 0.1, 0, -0.1, -0.2], "valid")
    slope += np.random.default_rng(seed).normal(0, _SLOPE_NOISE, frames)
    return np.column_stack([2 * ((1.0001 - nccf) ** 0.15 - 1), 2 * level, 10 * slope]).astype(np.float32)
