# Checks at the boundary between Python and C, after which C trusts every shape and index.

import numpy as np


cdef inline int require(bint holds, str what) except -1:
    if not holds:
        raise ValueError(what)
    return 0


cdef inline int allocated(int succeeded) except -1:
    if not succeeded:
        raise MemoryError()
    return 0


cdef inline object owned(values, dtype, int ndim, str what):
    """A private copy, so that what was checked cannot change afterwards."""
    array = np.array(values, dtype=dtype, order="C")
    require(array.ndim == ndim, f"{what} must have {ndim} dimensions")
    return array


cdef inline int within(values, low, high, str what) except -1:
    array = np.asarray(values)
    return require(array.size == 0 or (array.min() >= low and array.max() < high), f"{what} out of range")


cdef inline int partitions(offsets, total, int least, str what) except -1:
    """The offsets cut `total` items into runs of at least `least`."""
    array = np.asarray(offsets, dtype=np.int64)
    valid = len(array) > 0 and array[0] == 0 and array[len(array) - 1] == total
    valid = valid and array.min() >= 0  # or else a difference could overflow
    return require(valid and bool((np.diff(array) >= least).all()), f"{what} do not add up")


cdef inline void *address(array) except? NULL:
    return <void *><size_t>array.__array_interface__["data"][0]


cdef inline object copied(const void *items, size_t count, dtype):
    kind = np.dtype(dtype)
    if not count:
        return np.zeros(0, kind)
    return np.frombuffer(bytearray((<const char *>items)[: count * <size_t>kind.itemsize]), kind)
