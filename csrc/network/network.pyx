"""A network's steps between its matrix products, and the scorer of its last layer. See network.h."""

include "checks.pxi"
include "scorer.pxi"

from libc.stdint cimport int64_t

cdef extern from "network.h" nogil:
    ctypedef struct layer:
        int64_t count, width
        float *units
        float *sums
        float *normal
        float *factors
    ctypedef struct dots:
        scorer base
    void c_activate "activate"(int, const layer *)
    void c_activate_backward "activate_backward"(int, const layer *, const float *)
    void c_softmax "softmax"(int, float *, int64_t, int64_t, const float *, const float *)
    void dots_init(dots *, int, int, int, const float *)


cdef int alike(const float[:, ::1] a, const float[:, ::1] b) except -1:
    return require(a.shape[0] == b.shape[0] and a.shape[1] == b.shape[1], "the layer's arrays do not fit")


cdef int whole_vectors(Py_ssize_t width) except -1:
    return require(width > 0 and width % 16 == 0, "the width must be a multiple of 16")


cdef layer layer_of(float[:, ::1] units, float[:, ::1] sums, float[:, ::1] normal, float[::1] factors) except *:
    alike(units, sums)
    alike(units, normal)
    whole_vectors(units.shape[1])
    require(factors.shape[0] == units.shape[0], "the factors do not fit")
    return layer(units.shape[0], units.shape[1], &units[0, 0], &sums[0, 0], &normal[0, 0], &factors[0])


def activate(
    float[:, ::1] units not None,
    float[:, ::1] sums not None,
    float[:, ::1] normal not None,
    float[::1] factors not None,
    int path,
):
    cdef layer values = layer_of(units, sums, normal, factors)
    with nogil:
        c_activate(path, &values)


def activate_backward(
    float[:, ::1] units not None,
    float[:, ::1] sums not None,
    float[:, ::1] normal not None,
    float[::1] factors not None,
    const float[:, ::1] gradient not None,
    int path,
):
    cdef layer values = layer_of(units, sums, normal, factors)
    alike(units, gradient)
    with nogil:
        c_activate_backward(path, &values, &gradient[0, 0])


def softmax(float[:, ::1] scores not None, const float[::1] bias not None, const float[::1] weights not None, int path):
    whole_vectors(scores.shape[1])
    require(bias.shape[0] == scores.shape[1] and weights.shape[0] == scores.shape[0], "the scores do not fit")
    with nogil:
        c_softmax(path, &scores[0, 0], scores.shape[0], scores.shape[1], &bias[0], &weights[0])


cdef class Dots:
    """A state's score is the dot product of its row with the frame."""

    cdef dots c
    cdef object rows
    cdef readonly object capsule

    def __cinit__(self, rows, int path):
        self.rows = owned(rows, np.float32, 2, "the rows")
        require(len(self.rows) > 0, "a scorer needs a state")
        whole_vectors(self.rows.shape[1])
        dots_init(&self.c, path, self.rows.shape[0], self.rows.shape[1], <const float *>address(self.rows))
        self.capsule = to_capsule(&self.c.base)
