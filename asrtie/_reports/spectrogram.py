"""A spectrogram as a small PNG picture, written into a URL."""

import base64
import struct
import zlib

import numpy as np

_SHIFT, _WINDOW = 0.005, 0.008  # seconds; so short a window shows formants rather than harmonics
_ROWS, _SHADES, _DECIBELS = 96, 16, 55
_COLOURS = np.array([[12, 14, 34], [46, 38, 110], [150, 52, 122], [238, 118, 70], [253, 238, 170]])


def spectrogram(samples: np.ndarray, rate: int) -> str:
    """Time runs from the first sample to the last, and frequency from 0 up to half the rate."""
    width, hop = max(round(_WINDOW * rate), 4), max(round(_SHIFT * rate), 1)
    emphasised = np.pad(np.diff(samples, prepend=0), width // 2 + 1)
    frames = np.lib.stride_tricks.sliding_window_view(emphasised, width)[::hop] * np.hanning(width)
    power = np.abs(np.fft.rfft(frames, max(width, 2 * _ROWS))) ** 2
    rows = np.linspace(power.shape[1] - 1, 0, _ROWS).round().astype(int)
    levels = 10 * np.log10(power.T[rows] + 1e-20)
    loudest = max(np.percentile(levels, 99.9), -80)  # digital silence stays dark
    shades = np.clip((1 + (levels - loudest) / _DECIBELS) * _SHADES, 0, _SHADES - 1).astype(np.uint8)
    return "data:image/png;base64," + base64.b64encode(_png(shades)).decode()


def _png(shades: np.ndarray) -> bytes:
    places = np.linspace(0, len(_COLOURS) - 1, _SHADES)
    palette = np.column_stack([np.interp(places, range(len(_COLOURS)), own) for own in _COLOURS.T])
    chunks = {
        b"IHDR": struct.pack(
            ">IIBBBBB", shades.shape[1], shades.shape[0], 8, 3, 0, 0, 0
        ),  # bytes into a palette
        b"PLTE": palette.astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(
            np.pad(shades, [(0, 0), (1, 0)]).tobytes(), 3
        ),  # each row starts with filter 0
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
