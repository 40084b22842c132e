import numpy as np

MULTIPLIER: object

def add_product(c: np.ndarray, a: np.ndarray, b: np.ndarray, path: int) -> None: ...
def project(
    frames: np.ndarray,
    first_frame: np.ndarray,
    columns: int,
    context: int,
    matrices: np.ndarray,
    choice: np.ndarray,
    path: int,
) -> np.ndarray: ...
def scatter(weights: np.ndarray, x: np.ndarray, path: int) -> np.ndarray: ...
def improve_rows(
    start: np.ndarray, count: float, g: np.ndarray, k: np.ndarray, sweeps: int
) -> np.ndarray: ...
