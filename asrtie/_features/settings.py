"""What a front end can be told, and which values make sense. conf/frontends/mfcc.toml explains each key."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from asrtie._errors import choices

TELEPHONE_RATE = 8000
TELEPHONE_BAND = (300.0, 3400.0)

_WORDS = {
    "engine": ("compiled", "psf", "archive"),
    "taper": ("povey", "hamming", "hann", "rectangular"),
    "normalisation": ("mean", "variance", "none"),
    "split": ("none", "order", "order+energy"),
}
_RANGES = {
    "rate": (4000, 96000),
    "shift": (0.001, 0.1),
    "window": (0.004, 0.2),
    "dither": (0, 1000),
    "preemphasis": (0, 1),
    "bands": (1, 256),
    "low_hz": (0, 48000),
    "high_hz": (0, 48000),
    "cepstra": (0, 256),
    "lifter": (0, 1000),
    "deltas": (0, 2),
    "delta_frames": (3, 51),
    "delta_delta_frames": (5, 101),
    "archive_dim": (0, 8192),
}


@dataclass(frozen=True)
class Settings:
    engine: str
    rate: int
    telephone: bool
    shift: float
    window: float
    dither: float
    remove_dc: bool
    preemphasis: float
    taper: str
    bands: int
    low_hz: float
    high_hz: float
    snap_bands: bool
    cepstra: int
    c0: bool
    lifter: float
    log_energy: bool
    pitch: bool
    normalisation: str
    deltas: int
    delta_frames: int
    delta_delta_frames: int
    split: str
    archive_dim: int = 0  # columns of the user's own features, when the engine is "archive"

    @property
    def passband(self) -> tuple[float, float]:
        """The frequencies that the bands cover. Outside a telephone's there is only quantisation noise."""
        low, high = TELEPHONE_BAND if self.telephone else (0.0, self.rate / 2)
        return max(low, self.low_hz), min(high, self.high_hz or high)

    @property
    def width(self) -> int:
        """Samples in a frame."""
        return round(self.window * self.rate)

    @property
    def hop(self) -> float:
        """Samples between frames. It is not rounded, so that times do not drift."""
        return round(self.shift * self.rate, 9)

    @property
    def fft_size(self) -> int:
        return 1 << (self.width - 1).bit_length()

    def conflicts(self) -> Iterator[str]:
        if self.passband[0] >= self.passband[1]:
            yield f"low_hz must be below the highest frequency, {self.passband[1]:g} Hz"
        if self.cepstra > self.bands - (not self.c0):
            yield f"{self.bands} bands cannot give {self.cepstra} cepstra; raise bands or lower cepstra"
        if self.delta_frames % 2 == 0 or self.delta_delta_frames % 2 == 0:
            yield "delta_frames and delta_delta_frames must be odd"
        if self.split == "order+energy" and not (self.log_energy or (self.c0 and self.cepstra)):
            yield "split = 'order+energy' needs log_energy or c0"
        if self.telephone and self.rate != TELEPHONE_RATE:
            yield f"a telephone channel has a rate of {TELEPHONE_RATE}"
        if self.engine == "psf" and (self.hop % 1 or self.remove_dc or not self.snap_bands):
            yield "engine 'psf' needs a shift of whole samples, remove_dc = false and snap_bands = true"
        if self.engine == "archive" and (self.pitch or self.telephone):
            yield "pitch and telephone need audio, but the features come from feats.scp"
        if (self.engine == "archive") != (self.archive_dim > 0):
            yield "engine 'archive' is only for a corpus with its own feats.scp"


def faults(values: Mapping[str, Any]) -> list[str]:
    """Everything that is wrong with `values` as a whole set of settings."""
    kinds: dict[str, Any] = {field.name: field.type for field in fields(Settings)}
    found = [f"{key} is missing" for key in kinds if key not in values]
    for key, value in values.items():
        if key not in kinds:
            found.append(f"there is no setting {key!r}. {choices(key, kinds)}")
        elif type(value) is not kinds[key] and (kinds[key], type(value)) != (float, int):
            found.append(f"{key} must be of type {kinds[key].__name__}, not {value!r}")
        elif key in _WORDS and value not in _WORDS[key]:
            found.append(f"{key} cannot be {value!r}. {choices(value, _WORDS[key])}")
        elif key in _RANGES and not _RANGES[key][0] <= value <= _RANGES[key][1]:
            found.append(f"{key} must be from {_RANGES[key][0]} to {_RANGES[key][1]}, not {value}")
    return found or list(Settings(**values).conflicts())
