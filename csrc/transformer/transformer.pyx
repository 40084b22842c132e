"""Layer norm and GELU. See transformer.h."""

include "checks.pxi"

from libc.stdint cimport int64_t

cdef extern from "transformer.h" nogil:
    void c_layer_norm "layer_norm"(int, const float *, int64_t, int64_t, const float *, const float *, float, float *)
    void c_gelu "gelu"(int, float *, int64_t)


def layer_norm(
    const float[:, ::1] x not None,
    const float[::1] gain not None,
    const float[::1] bias not None,
    float epsilon,
    int path,
):
    require(x.shape[1] > 0 and x.shape[1] % 16 == 0, "the width must be a multiple of 16")
    require(gain.shape[0] == bias.shape[0] == x.shape[1], "the gain and the bias do not fit")
    result = np.empty((x.shape[0], x.shape[1]), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        c_layer_norm(path, &x[0, 0], x.shape[0], x.shape[1], &gain[0], &bias[0], epsilon, &out[0, 0])
    return result


def gelu(float[:, ::1] x not None, int path):
    """In place."""
    require(x.shape[1] % 16 == 0, "the width must be a multiple of 16")
    with nogil:
        c_gelu(path, &x[0, 0], x.shape[0] * x.shape[1])
