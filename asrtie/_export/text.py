"""Kaldi's text forms."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np


def write_lines(path: Path, lines: Iterable[str]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "w", encoding="utf-8", errors="surrogateescape", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lines)


def joined(items: Iterable[object], separator: str = " ") -> str:
    return separator.join(map(str, items))


def bracketed(array: np.ndarray) -> str:
    """A vector or a matrix. Nine digits give back any float32 exactly."""
    row = " ".join(["%.9g"] * array.shape[-1])
    return "[ " + "\n".join(row % tuple(values) for values in np.atleast_2d(array).tolist()) + " ]"
