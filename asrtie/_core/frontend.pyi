import mmap

import numpy as np

CANDIDATES: int

class Analyser:
    """Frames `hop` samples apart, windowed, to `transform @ [log(bank @ power spectrum), log energy]`."""

    def __init__(
        self,
        hop: float,
        window: np.ndarray,
        bank: np.ndarray,
        transform: np.ndarray,
        preemphasis: float,
        remove_dc: bool,
        dither: float,
    ) -> None: ...
    def rows(self, path: int, samples: np.ndarray, frames: int, seed: int) -> np.ndarray: ...

class Tracker:
    """Each frame's correlation and fractional candidate on the best pitch path. See frontend.h."""

    def __init__(
        self,
        step: float,
        lowpass: np.ndarray,
        hop: float,
        start: float,
        width: int,
        first: np.ndarray,
        blend: np.ndarray,
        favour: np.ndarray,
        ballast: float,
        jump: float,
        dither: float,
    ) -> None: ...
    def rows(self, path: int, samples: np.ndarray, frames: int, seed: int) -> np.ndarray: ...

def derive(path: int, rows: np.ndarray, mean: np.ndarray, scale: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Each filter of `taps` run along the normalised first len(mean) columns, side by side."""

def moments(rows: np.ndarray, dim: int, floor: float) -> np.ndarray:
    """[2, 3, dim]: count, sum and sum of squares, of rows that start above `floor` and of the others."""

def gather(source: mmap.mmap | bytes, offsets: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Runs of `counts` floats from byte `offsets`, which need no alignment, joined."""
