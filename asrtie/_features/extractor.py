"""A user's own feature extractor. It gives the static columns; the front end does all the rest."""

from typing import Any

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._features.settings import LARGEST_VALUE, FrontEndSettings
from asrtie._plugins import Plugin, blaming

EXTRACTORS = Plugin("feature extractor", "asrtie.extractors")
MAX_COLUMNS = 8192
_SLACK = 3  # rows: libraries differ on the frames that hang over the end


def columns(reference: str, settings: FrontEndSettings) -> int:
    """Found by trying it on a second of noise."""
    noise = np.random.default_rng(0).normal(0, 0.1, settings.rate).astype(np.float32)
    return _extracted(reference, settings, noise).shape[1]


def static_rows(
    reference: str, settings: FrontEndSettings, samples: np.ndarray, shape: tuple[int, int]
) -> np.ndarray:
    rows = _extracted(reference, settings, samples)
    if abs(len(rows) - shape[0]) > _SLACK or rows.shape[1] != shape[1]:
        raise AsrtieError(
            f"{reference}: extract() gave {len(rows)} rows of {rows.shape[1]} columns for {len(samples)} "
            f"samples, but the front end expects {shape[0]} of {shape[1]}. Give a row every `shift` seconds, "
            "and train again if the columns have changed."
        )
    return rows[np.minimum(np.arange(shape[0]), len(rows) - 1)]


def _extracted(reference: str, settings: FrontEndSettings, samples: np.ndarray) -> np.ndarray:
    extract: Any = EXTRACTORS.load(reference, "extract").extract
    with blaming(reference):
        rows = np.asarray(extract(samples.copy(), settings.rate, settings.window, settings.shift), np.float32)
    if rows.ndim != 2 or not (len(rows) and 0 < rows.shape[1] <= MAX_COLUMNS):
        raise AsrtieError(
            f"{reference}: extract() must give an array shaped (frames, columns), not {rows.shape}."
        )
    if not (np.abs(rows) < LARGEST_VALUE).all():
        raise AsrtieError(f"{reference}: extract() gave NaN or infinity. Add a floor before taking logs.")
    return rows
