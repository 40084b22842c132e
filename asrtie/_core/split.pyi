import numpy as np

# `search` is: contexts, keys, members, min_frames, rows, bounds, path. The result has a record of
# (question, yes_rows, evaluations, gain, yes_frames, no_frames) for each leaf. See csrc/split/splitter.h.
def gaussian_splits(sums: np.ndarray, floor: np.ndarray, *search: object) -> np.ndarray: ...
def count_splits(
    frames: np.ndarray,
    first: np.ndarray,
    codewords: np.ndarray,
    counts: np.ndarray,
    size: int,
    *search: object,
) -> np.ndarray: ...
def pooling_losses(
    table: np.ndarray, floor: np.ndarray | None, item: int, others: np.ndarray
) -> np.ndarray: ...
def add_rows(table: np.ndarray, groups: np.ndarray, rows: np.ndarray) -> None: ...
