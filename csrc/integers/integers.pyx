"""Matrix products in eight bits. See integers.h."""

include "checks.pxi"

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t, uint8_t

cdef extern from "aligned.h" nogil:
    void *aligned_memory(size_t)
    void aligned_free(void *)

cdef extern from "integers.h" nogil:
    enum: DEPTH, COLUMNS
    ctypedef struct weight_block:
        pass
    ctypedef struct matrix:
        const float *values
        int64_t lines, depth
        ptrdiff_t line_step, value_step
    ctypedef struct integer_product:
        int64_t rows, panels, depth
        const uint8_t *levels
        const float *scales
        const weight_block *weights
        float *out
        int adds
    int64_t blocks_of(int64_t)
    void round_inputs(int, const matrix *, uint8_t *, float *)
    void round_weights(int, const matrix *, weight_block *)
    void multiply_integers(int, const integer_product *)
    int c_multiplies_bytes "multiplies_bytes"(int)

BLOCK = DEPTH

cdef enum:  # Inputs are rounded in parts that stay in the second cache.
    SOME_ROWS = 240  # suits each tile, and whole panels
    MOST_ROWS = 320  # in the last part


def multiplies_bytes(int path):
    """Whether the path has instructions for it. Without them, floats are multiplied faster."""
    return bool(c_multiplies_bytes(path))


cdef matrix rows_of(const float[:, :] x) except *:
    require(x.shape[1] > 0 and x.shape[1] % 16 == 0, "the inputs must be a multiple of 16")
    require(x.strides[1] == 4 and x.strides[0] % 4 == 0, "a row's values must lie side by side")
    return matrix(&x[0, 0], x.shape[0], x.shape[1], x.strides[0] // 4, 1)


cdef weight_block *rounded(int path, matrix x) noexcept nogil:
    cdef size_t count = x.lines // COLUMNS * blocks_of(x.depth)
    cdef weight_block *weights = <weight_block *>aligned_memory(count * sizeof(weight_block))
    if weights:
        round_weights(path, &x, weights)
    return weights


cdef bint multiply(int path, matrix x, const weight_block *w, int64_t width, float *out, bint adds) noexcept nogil:
    cdef int64_t blocks = MOST_ROWS * blocks_of(x.depth), left = x.lines
    cdef uint8_t *levels = <uint8_t *>aligned_memory(blocks * (DEPTH + sizeof(float)))
    if not levels:
        return False
    cdef float *scales = <float *>(levels + blocks * DEPTH)
    cdef integer_product job = integer_product(0, width // COLUMNS, x.depth, levels, scales, w, out, adds)
    while left:
        job.rows = x.lines = left if left <= MOST_ROWS else SOME_ROWS
        round_inputs(path, &x, levels, scales)
        multiply_integers(path, &job)
        left -= x.lines
        x.values += x.lines * x.line_step
        job.out += x.lines * width
    aligned_free(levels)
    return True


cdef int multiplier(
    int path, int64_t m, int64_t n, int64_t k, const float *a, ptrdiff_t a_row, ptrdiff_t a_column,
    const float *b, ptrdiff_t b_row, ptrdiff_t b_column, float *c, int adds,
) noexcept nogil:
    cdef weight_block *weights = rounded(path, matrix(b, n, k, b_column, b_row))
    cdef bint ok = weights != NULL and multiply(path, matrix(a, m, k, a_row, a_column), weights, n, c, adds)
    aligned_free(weights)
    return ok


MULTIPLIER = PyCapsule_New(<void *>multiplier, "asrtie.multiplier", NULL)  # see csrc/network/network.h


cdef class IntegerMatrix:
    """Weights shaped (outputs, inputs), rounded once. Both are multiples of 16."""

    cdef weight_block *weights
    cdef Py_ssize_t width, depth

    def __cinit__(self, const float[:, :] weights not None, int path):
        require(weights.shape[0] > 0 and weights.shape[0] % COLUMNS == 0, "the width must be a multiple of 16")
        cdef matrix lines = rows_of(weights)
        self.width, self.depth = lines.lines, lines.depth
        with nogil:
            self.weights = rounded(path, lines)
        allocated(self.weights != NULL)

    def __dealloc__(self):
        aligned_free(self.weights)

    def add_product(self, float[:, ::1] out not None, const float[:, :] x not None, int path):
        """out += x @ weights.T, where the rows of x may overlap."""
        require(x.shape[1] == self.depth, "the inputs do not fit the weights")
        require(out.shape[0] == x.shape[0] and out.shape[1] == self.width, "the outputs do not fit")
        cdef matrix inputs = rows_of(x)
        with nogil:
            ok = multiply(path, inputs, self.weights, self.width, &out[0, 0], True)
        allocated(ok)
