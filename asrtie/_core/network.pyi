import numpy as np

def activate(
    units: np.ndarray,
    sums: np.ndarray,
    normal: np.ndarray,
    factors: np.ndarray,
    path: int,
) -> None: ...
def activate_backward(
    units: np.ndarray,
    sums: np.ndarray,
    normal: np.ndarray,
    factors: np.ndarray,
    gradient: np.ndarray,
    path: int,
) -> None: ...
def softmax(scores: np.ndarray, bias: np.ndarray, weights: np.ndarray, path: int) -> None: ...

class Dots:
    capsule: object
    def __init__(self, rows: np.ndarray, path: int) -> None: ...
