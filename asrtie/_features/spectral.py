"""The front end of Gaussian systems: MFCC and their kin. It turns samples into frames in two steps.

    analyse   samples -> static columns: log energy, cepstra or bands, pitch
    finish    normalise them by the speaker's moments, and append deltas and delta-deltas

Only whole frames are made, and frame t starts at the sample nearest to t * shift.
"""

import functools
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any

import numpy as np

from asrtie._core import frontend, vector
from asrtie._errors import AsrtieError, UsageError
from asrtie._features import channel, pitch, spectrum
from asrtie._features.extractor import MAX_COLUMNS, columns, static_rows
from asrtie._features.front_end import FrontEnd
from asrtie._features.presets import preset_table
from asrtie._features.settings import TELEPHONE_RATE, FrontEndSettings
from asrtie._formats.versioned import versioned
from asrtie._plugins import from_stored, stored_name
from asrtie._settings import Range, Reader

VERSION = 1
_VARIANCE_FLOOR = 1e-6


def _slope_filter(reach: int) -> np.ndarray:
    offsets = np.arange(-reach, reach + 1)
    return offsets / (offsets @ offsets)


@dataclass(frozen=True)
class Spectral(FrontEndSettings, FrontEnd):
    kind = "spectral"

    extractor: str = ""  # the reference of a user's, whose columns take the place of the energy and cepstra
    extractor_dim: Annotated[int, Range(0, MAX_COLUMNS)] = 0

    def conflicts(self) -> Iterator[str]:
        if bool(self.extractor) != bool(self.extractor_dim) or (self.extractor and self.archive_dim):
            yield "extractor needs its number of columns, and audio."

    @classmethod
    def preset(cls, name: str = "mfcc", corpus_rate: int = 16000, /, **overrides: Any) -> "Spectral":
        """The defaults, under those of preset `name`, under `overrides`."""
        values, reader = preset_table(name) | overrides, Reader()
        if values.get("rate", 0) == 0:
            values["rate"] = TELEPHONE_RATE if values.get("telephone") else corpus_rate
        front_end = reader.read(cls, values)
        if reader.faults or not front_end:
            raise UsageError(
                "\n  ".join([f"The settings of front end {name!r} need changing:", *reader.faults])
            )
        return front_end

    def extracting(self, reference: str) -> "Spectral":
        """The same, but with the static columns of a user's extractor."""
        return replace(self, extractor=reference, extractor_dim=columns(reference, self))

    def to_json(self) -> str:
        values = {"version": VERSION} | asdict(self) | {"extractor": stored_name(self.extractor)}
        return json.dumps({key: v for key, v in values.items() if v or not key.startswith("extractor")})

    @classmethod
    def from_json(cls, text: str) -> "Spectral":
        reader, remedy = Reader(), "Copy or make the file again."
        with versioned(text, "The description of the front end", VERSION, remedy) as values:
            front_end = reader.read(cls, values)
        if reader.faults or not front_end:
            raise AsrtieError(f"The description of the front end is damaged: {' '.join(reader.faults)}")
        return replace(front_end, extractor=from_stored(front_end.extractor))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"settings": np.frombuffer(self.to_json().encode(), np.uint8)}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Spectral":
        return cls.from_json(arrays.get("settings", np.zeros(0)).tobytes().decode(errors="replace"))

    @property
    def static_dim(self) -> int:
        spectral = self.extractor_dim or self.log_energy + (self.cepstra or self.bands)
        return self.archive_dim or spectral + pitch.COLUMNS * self.pitch

    @property
    def dim(self) -> int:
        return self.static_dim * (1 + self.deltas)

    @property
    def streams(self) -> tuple[tuple[int, ...], ...]:
        """The columns of each stream."""
        if self.split == "none":
            return (tuple(range(self.dim)),)
        orders = [tuple(range(i, i + self.static_dim)) for i in range(0, self.dim, self.static_dim)]
        if self.split == "order":
            return tuple(orders)
        return tuple(filter(None, [order[1:] for order in orders] + [order[:1] for order in orders]))

    def frames(self, samples: int) -> int:
        return max(0, int((samples - self.width) // self.hop) + 1)

    def boundary(self, frame: int) -> float:
        return frame * self.shift + (self.window - self.shift) / 2

    def analyse(self, samples: np.ndarray) -> np.ndarray:
        """float32[frames, static_dim + 1]: the static columns, then the energy in dB."""
        if self.engine == "archive":
            raise AsrtieError(
                "The model was trained on a corpus's own feats.scp, so asrtie cannot compute its features "
                "from audio. Train a model from the audio instead."
            )
        samples = np.ascontiguousarray(samples, np.float32)
        if not (frames := self.frames(len(samples))):
            return np.empty((0, self.static_dim + 1), np.float32)
        if self.telephone:
            samples = channel.telephone(samples)
        # The sound seeds its own dither, so neither ids nor the order of work change a feature.
        seed = zlib.crc32(samples[len(samples) // 2 :][:64].tobytes(), len(samples))
        engine = spectrum.psf_rows if self.engine == "psf" else spectrum.compiled_rows
        rows = engine(self, samples, frames, seed)
        if self.extractor:
            own = static_rows(self.extractor, self, samples, (frames, self.extractor_dim))
            rows = np.hstack([own, rows[:, -1:]])
        if self.pitch:
            rows = np.hstack([rows[:, :-1], pitch.features(self, samples, frames, seed), rows[:, -1:]])
        return rows

    def moments(self, rows: np.ndarray) -> np.ndarray:
        """Statistics of the static columns, which add up over a speaker's utterances."""
        return frontend.moments(rows, self.static_dim, _digital_silence(self))

    def finish(self, rows: np.ndarray, moments: np.ndarray | None = None) -> np.ndarray:
        """float32[frames, dim] from analysed rows; normalised if the speaker's `moments` are given."""
        return frontend.derive(vector.current(), rows, *self._mean_and_scale(moments), _delta_filters(self))

    def compute(self, samples: np.ndarray) -> np.ndarray:
        """float32[frames, dim], before speaker normalisation."""
        return self.finish(self.analyse(samples))

    def _mean_and_scale(self, moments: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        mean, scale = np.zeros(self.static_dim, np.float32), np.ones(self.static_dim, np.float32)
        if moments is not None and self.normalisation != "none":
            sounding, silent = moments
            count, total, squares = sounding if sounding[0, 0] else silent
            count = max(count[0], 1)
            mean[:] = total / count
            if self.normalisation == "variance":
                scale[:] = np.maximum(squares / count - (total / count) ** 2, _VARIANCE_FLOOR) ** -0.5
        return mean, scale


@functools.lru_cache(maxsize=32)
def _delta_filters(settings: FrontEndSettings) -> np.ndarray:
    """A filter for each order: the frame itself, the regression slope, and the slope of slopes."""
    reach = settings.delta_delta_frames // 2
    filters = [
        np.ones(1),
        _slope_filter(settings.delta_frames // 2),
        np.convolve(_slope_filter(reach // 2), _slope_filter(reach - reach // 2)),
    ][: 1 + settings.deltas]
    longest = max(map(len, filters))
    return np.array([np.pad(taps, (longest - len(taps)) // 2) for taps in filters], np.float32)


@functools.lru_cache(maxsize=32)
def _digital_silence(front_end: Spectral) -> float:
    """The level of the energy column that exact zeros stay below.

    Editors and codecs leave such stretches. They say nothing of the speaker or the microphone, and lie
    so far from real sound that they would drag the mean, so the moments keep them apart.
    """
    has_energy = front_end.log_energy or (front_end.c0 and front_end.cepstra)
    if front_end.engine == "archive" or front_end.extractor or not has_energy:
        return -np.inf
    levels = front_end.analyse(np.zeros(front_end.width + int(100 * front_end.hop)))[:, 0]
    return float(levels.mean() + 5 * levels.std() + 1e-3)
