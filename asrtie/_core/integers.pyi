import numpy as np

BLOCK: int
MULTIPLIER: object

def multiplies_bytes(path: int) -> bool: ...

class IntegerMatrix:
    def __init__(self, weights: np.ndarray, path: int) -> None: ...
    def add_product(self, out: np.ndarray, x: np.ndarray, path: int) -> None: ...
