"""Spectral features: taper a frame, sum its power in mel bands, take logs, and map them to cepstra.

Each engine gives a row a frame: the log energy if asked for, the cepstra or the log bands, and last
the frame's energy in dB. Samples count in 16-bit steps, as in Kaldi and HTK.
"""

import functools

import numpy as np

from asrtie._core import frontend, vector
from asrtie._errors import AsrtieError, how_to_install
from asrtie._features.settings import FrontEndSettings

DECIBELS = 10 / np.log(10)  # in one unit of natural log power


def taper(name: str, width: int) -> np.ndarray:
    hann = np.hanning(width)
    tapers = {"povey": hann**0.85, "hann": hann, "hamming": np.hamming(width), "rectangular": np.ones(width)}
    return tapers[name]


def _mel(hertz: np.ndarray | float) -> np.ndarray:
    return np.log1p(hertz / 700)


def mel_bank(settings: FrontEndSettings) -> np.ndarray:
    """[bands, bins] triangles, evenly spaced in mel."""
    low, high = settings.passband
    edges = 700 * np.expm1(np.linspace(_mel(low), _mel(high), settings.bands + 2))
    bins = np.arange(settings.fft_size // 2 + 1)
    if settings.snap_bands:
        points, edges = bins, np.floor((settings.fft_size + 1) * edges / settings.rate)
    else:
        points, edges = _mel(bins * settings.rate / settings.fft_size), _mel(edges)
    return np.array([np.interp(points, edges[band : band + 3], [0, 1, 0]) for band in range(settings.bands)])


def column_map(settings: FrontEndSettings) -> np.ndarray:
    """The matrix from [log bands, log energy] to a row."""
    bands = settings.bands
    identity = np.eye(bands + 1)
    body, energy = identity[:bands], identity[bands:]
    if settings.cepstra:
        k = np.arange(settings.cepstra)[:, None] + (not settings.c0)
        cosines = np.cos(np.pi * k * (np.arange(bands) + 0.5) / bands) * np.sqrt((2 - (k == 0)) / bands)
        lifter = settings.lifter
        body = (cosines * (1 + lifter / 2 * np.sin(np.pi * k / lifter) if lifter else 1)) @ body
    return np.vstack([energy[: int(settings.log_energy)], body, energy * DECIBELS])


@functools.lru_cache(maxsize=32)
def _analyser(settings: FrontEndSettings) -> frontend.Analyser:
    return frontend.Analyser(
        settings.hop,
        taper(settings.taper, settings.width).astype(np.float32),
        mel_bank(settings).astype(np.float32),
        column_map(settings).astype(np.float32),
        settings.preemphasis,
        settings.remove_dc,
        settings.dither,
    )


def compiled_rows(settings: FrontEndSettings, samples: np.ndarray, frames: int, seed: int) -> np.ndarray:
    return _analyser(settings).rows(vector.current(), samples, frames, seed)


def psf_rows(settings: FrontEndSettings, samples: np.ndarray, frames: int, seed: int) -> np.ndarray:
    """The bands and energy of python_speech_features, a block at a time to bound its memory."""
    try:
        import python_speech_features
    except ImportError as error:
        raise AsrtieError(f"The front end needs {error.name}. {how_to_install('psf')}") from error
    mapping, hop, block = column_map(settings), int(settings.hop), 4096
    noise = np.random.default_rng(seed)
    rows = np.empty((frames, len(mapping)), np.float32)
    for first in range(0, frames, block):
        lead = min(first, 1)  # a frame to drop, so that pre-emphasis runs on across blocks
        last = min(first + block, frames) - 1
        signal = samples[(first - lead) * hop : last * hop + settings.width].astype(np.float64) * 32768
        bands, energy = python_speech_features.fbank(
            signal + noise.normal(0, settings.dither, len(signal)),
            settings.rate,
            settings.width / settings.rate,
            hop / settings.rate,
            settings.bands,
            settings.fft_size,
            *settings.passband,
            settings.preemphasis,
            functools.partial(taper, settings.taper),
        )
        rows[first : last + 1] = np.log(np.column_stack([bands, energy]))[lead:] @ mapping.T
    return rows
