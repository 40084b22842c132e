"""How long work shows its progress. The library prints nothing, so its caller passes one of these."""

from collections.abc import Callable, Iterable
from typing import Any

Progress = Callable[[Iterable[Any], int], Iterable[Any]]  # passes on so many items, and shows how far it is


def unshown(items: Iterable[Any], total: int) -> Iterable[Any]:
    return items
