"""Cepstra on a linear scale of frequency (LFCC)."""

import numpy as np

CEPSTRA = 20


def extract(samples: np.ndarray, rate: int, window: float, shift: float) -> np.ndarray:
    width = round(window * rate)
    starts = np.round(np.arange(0, len(samples) - width + 1, shift * rate)).astype(int)
    frames = np.lib.stride_tricks.sliding_window_view(samples, width)[starts] * np.hamming(width)
    return np.fft.irfft(np.log(np.abs(np.fft.rfft(frames)) + 1e-4))[:, :CEPSTRA]
