"""Keeps what was costly to get from a recording, for the segments of it that follow.

Each thread holds on to the last few values that it asked for, and threads share what any of them
holds. So memory follows the number of threads, and no thread's work pushes out another's.
"""

import threading
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakValueDictionary

Value = TypeVar("Value")


class _Slot:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.value: Any = None


class _Held(threading.local):
    def __init__(self) -> None:
        self.slots: deque[_Slot] = deque(maxlen=2)


_LOCK = threading.Lock()
_SLOTS: WeakValueDictionary[Hashable, _Slot] = WeakValueDictionary()
_HELD = _Held()


def recent(key: Hashable, make: Callable[[], Value]) -> Value:
    with _LOCK:
        slot = _SLOTS.setdefault(key, _Slot())
    if slot not in _HELD.slots:
        _HELD.slots.append(slot)
    with slot.lock:
        if slot.value is None:
            slot.value = make()
        return slot.value
