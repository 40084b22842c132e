"""A model's parts as named arrays. A file may come from a stranger, so reading checks all of it."""

from collections.abc import Mapping

import numpy as np

from asrtie._errors import AsrtieError

Arrays = Mapping[str, np.ndarray]


def nested(parts: Mapping[str, Arrays]) -> dict[str, np.ndarray]:
    return {f"{part}.{name}": array for part, arrays in parts.items() for name, array in arrays.items()}


def part_of(arrays: Arrays, part: str) -> dict[str, np.ndarray]:
    prefix = f"{part}."
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def check(holds: object, what: str) -> None:
    if not holds:
        raise AsrtieError(f"The stored model is damaged, in {what}. Copy the file again, or train again.")


def array_of(arrays: Arrays, name: str, dtype: type, *shape: int | None) -> np.ndarray:
    """A finite array of that type and shape, where None is any size."""
    array = arrays.get(name, np.zeros((), object))
    fits = array.ndim == len(shape) and all(
        size in (None, got) for size, got in zip(shape, array.shape, strict=True)
    )
    check(fits and array.dtype == dtype and np.isfinite(array).all(), f"the array {name!r}")
    return np.ascontiguousarray(array)
