"""What a front end can be told, and which values make sense."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from asrtie._settings import Range, Reader, Settings

LARGEST_VALUE = 1e15  # of a feature that a user brings: its square still fits a float
TELEPHONE_RATE = 8000
TELEPHONE_BAND = (300.0, 3400.0)


@dataclass(frozen=True)
class FrontEndSettings(Settings):
    """A front end. The defaults give 13 MFCC with deltas and delta-deltas; a preset lists what it changes."""

    engine: Literal["compiled", "psf", "archive"] = "compiled"
    """"psf" is python_speech_features. "archive" is set by asrtie itself, for a corpus's own feats.scp."""

    rate: Literal[0] | Annotated[int, Range(4000, 96000)] = 0
    """In Hz; 0 is the corpus's rate, or 8000 with `telephone`."""

    telephone: bool = False
    """Simulate a line: 8 kHz, 300-3400 Hz, eight-bit mu-law."""

    shift: Annotated[float, Range(0.001, 0.1)] = 0.010
    """Seconds between frames."""

    window: Annotated[float, Range(0.004, 0.2)] = 0.025
    """Seconds in a frame."""

    dither: Annotated[float, Range(0, 1000)] = 1.0
    """The deviation of added noise, in 16-bit steps, so that exact zeros still vary."""

    remove_dc: bool = True
    """Subtract each frame's mean."""

    preemphasis: Annotated[float, Range(0, 1)] = 0.97
    """The share of the sample before that is subtracted from each."""

    taper: Literal["povey", "hamming", "hann", "rectangular"] = "povey"
    """The window function. Povey's is Hann's to the power 0.85."""

    bands: Annotated[int, Range(1, 256)] = 23
    """Triangles, evenly spaced in mel."""

    low_hz: Annotated[float, Range(0, 48000)] = 20.0
    """Where the lowest band starts."""

    high_hz: Annotated[float, Range(0, 48000)] = 0.0
    """Where the highest ends; 0 is half the rate."""

    snap_bands: bool = False
    """Move the triangles' corners to FFT bins, as python_speech_features does."""

    cepstra: Annotated[int, Range(0, 256)] = 13
    """How many; 0 keeps the log bands themselves."""

    c0: bool = True
    """The cepstra start from c0, not c1."""

    lifter: Annotated[float, Range(0, 1000)] = 22.0
    """The length of the cepstral lifter; 0 is none."""

    log_energy: bool = False
    """Put the frame's log energy before the cepstra."""

    pitch: bool = False
    """Put voicing, log pitch and its slope after them."""

    normalisation: Literal["mean", "variance", "none"] = "mean"
    """By speaker: of the mean (CMN), or of the mean and the variance (CMVN)."""

    deltas: Annotated[int, Range(0, 2)] = 2
    """Orders of derivative."""

    delta_frames: Annotated[int, Range(3, 51)] = 5
    """The frames that a delta spans."""

    delta_delta_frames: Annotated[int, Range(5, 101)] = 9
    """The frames that a delta-delta spans."""

    split: Literal["none", "order", "order+energy"] = "none"
    """Streams: "order" gives one for each order of derivative; "order+energy" also sets the energy apart."""

    archive_dim: Annotated[int, Range(0, 8192)] = 0
    """The columns of a corpus's own features. It is set by asrtie itself."""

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
            yield f"low_hz must be below the highest frequency, {self.passband[1]:g} Hz."
        if self.cepstra > self.bands - (not self.c0):
            yield f"{self.bands} bands cannot give {self.cepstra} cepstra; raise bands or lower cepstra."
        if self.delta_frames % 2 == 0 or self.delta_delta_frames % 2 == 0:
            yield "delta_frames and delta_delta_frames must be odd."
        if self.split == "order+energy" and not (self.log_energy or (self.c0 and self.cepstra)):
            yield "split = 'order+energy' needs log_energy or c0."
        if self.telephone and self.rate != TELEPHONE_RATE:
            yield f"a telephone channel has a rate of {TELEPHONE_RATE}."
        if self.engine == "psf" and (self.hop % 1 or self.remove_dc or not self.snap_bands):
            yield "engine 'psf' needs a shift of whole samples, remove_dc = false and snap_bands = true."
        if self.engine == "archive" and (self.pitch or self.telephone):
            yield "pitch and telephone need audio, but the features come from feats.scp."
        if (self.engine == "archive") != (self.archive_dim > 0):
            yield "engine 'archive' is only for a corpus with its own feats.scp."


def key_faults(values: Mapping[str, Any]) -> list[str]:
    """What is wrong with each of some settings by itself. Conflicts must wait for the corpus's rate."""
    reader = Reader(whole=False)
    reader.read(FrontEndSettings, values)
    return reader.faults
