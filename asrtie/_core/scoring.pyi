from collections.abc import Sequence
from typing import Protocol, type_check_only

import numpy as np

@type_check_only
class Scorer(Protocol):
    @property
    def capsule(self) -> object: ...

class Mixtures:
    capsule: object
    def __init__(self, first: np.ndarray, rows: np.ndarray, path: int) -> None: ...
    def accumulate(self, frames: np.ndarray, states: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]: ...
    def average(
        self, frames: np.ndarray, states: np.ndarray, values: np.ndarray, weights: np.ndarray | None = None
    ) -> np.ndarray: ...

class RoundedMixtures:
    capsule: object
    def __init__(
        self,
        first: np.ndarray,
        weights: np.ndarray,
        last: np.ndarray,
        centres: np.ndarray,
        factors: np.ndarray,
        path: int,
    ) -> None: ...

class Table:
    capsule: object
    def __init__(self, states: int) -> None: ...

class Product:
    capsule: object
    def __init__(self, parts: Sequence[tuple[Scorer, Sequence[int], float]], dim: int) -> None: ...

def multiplies_pairs(path: int) -> bool: ...
def scores(owner: Scorer, frames: np.ndarray, states: np.ndarray) -> np.ndarray: ...
def moments(frames: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray: ...
def estimates(counts: np.ndarray, sums: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
def gaussian_rows(means: np.ndarray, variances: np.ndarray) -> np.ndarray: ...
