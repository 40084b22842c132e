"""Sending a model, or a part of one, to another process. Nothing that is stored is ever pickled."""

import io
import pickle
from functools import cache, cached_property
from typing import Any


@cache
def _cached_names(kind: type) -> frozenset[str]:
    members = (member for base in kind.__mro__ for member in vars(base).items())
    return frozenset(name for name, member in members if isinstance(member, cached_property))


class _Pickler(pickle.Pickler):
    """Leaves out cached properties. They hold compiled objects, which the receiver builds anew."""

    def reducer_override(self, value: Any) -> Any:
        kind: type = type(value)
        if not (cached := _cached_names(kind)):
            return NotImplemented
        make, arguments, state, *rest = (*value.__reduce_ex__(pickle.HIGHEST_PROTOCOL), None)[:5]
        if isinstance(state, dict):
            state = {name: part for name, part in state.items() if name not in cached}
        return make, arguments, state, *rest


def pack(value: object) -> bytes:
    stream = io.BytesIO()
    _Pickler(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


class Portable:
    """A public object that the plain `pickle` and `copy` can take, whatever it has built since."""

    def __getstate__(self) -> bytes:
        return pack(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))
