import numpy as np

MAX_TOP: int
MAX_ENTRIES: int

class Codebooks:
    capsule: object
    def __init__(
        self, book_of: np.ndarray, rows: np.ndarray, weights: np.ndarray, top: int, discrete: bool, path: int
    ) -> None: ...
    def posteriors(
        self, frames: np.ndarray, states: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]: ...
