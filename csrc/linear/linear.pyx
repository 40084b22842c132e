"""Matrix products, splicing with projection, and the weighted scatter matrices that transforms are estimated from."""

include "checks.pxi"

from cpython.pycapsule cimport PyCapsule_New
from libc.stdint cimport int64_t
from libc.string cimport memset

cdef extern from "linear.h" nogil:
    ctypedef struct multiplication:
        int64_t m, n, k
        const float *a
        const float *b
        float *c
        ptrdiff_t a_row, a_column, b_row, c_row
    void multiply_in_blocks(int, const multiplication *, ptrdiff_t)
    int c_project "project"(int, const float *, int64_t, int, int, int, const float *, int, int, float *)
    int c_scatter "scatter"(int, const float *, int, const float *, int, int64_t, double *)
    int c_improve_rows "improve_rows"(int, int, double, const double *, const double *, int, double *, double *)


def add_product(float[:, ::1] c not None, const float[:, :] a not None, const float[:, :] b not None, int path):
    """c += a @ b, where c's width is a multiple of 16. Unlike BLAS, it sums in one order on any number of cores."""
    require((a.shape[0], a.shape[1], b.shape[1]) == (c.shape[0], b.shape[0], c.shape[1]), "the matrices do not fit")
    require(c.shape[1] % 16 == 0, "the width must be a multiple of 16")
    require((a.strides[0] | a.strides[1] | b.strides[0] | b.strides[1]) % 4 == 0, "the matrices are not aligned")
    cdef multiplication job = multiplication(
        c.shape[0], c.shape[1], a.shape[1], &a[0, 0], &b[0, 0], &c[0, 0],
        a.strides[0] // 4, a.strides[1] // 4, b.strides[0] // 4, c.shape[1],
    )
    with nogil:
        multiply_in_blocks(path, &job, b.strides[1] // 4)


cdef int multiplier(
    int path, int64_t m, int64_t n, int64_t k, const float *a, ptrdiff_t a_row, ptrdiff_t a_column,
    const float *b, ptrdiff_t b_row, ptrdiff_t b_column, float *c, int adds,
) noexcept nogil:
    cdef multiplication job = multiplication(m, n, k, a, b, c, a_row, a_column, b_row, n)
    if not adds:
        memset(c, 0, m * n * sizeof(float))
    multiply_in_blocks(path, &job, b_column)
    return True


MULTIPLIER = PyCapsule_New(<void *>multiplier, "asrtie.multiplier", NULL)  # see csrc/network/network.h


def project(
    const float[:, ::1] frames not None,
    const int64_t[::1] first_frame not None,
    int columns,
    int context,
    matrices,
    const int64_t[::1] choice not None,
    int path,
):
    """Splice the frames' first `columns` within each utterance u, and map them by matrices[choice[u]].

    A matrix has a row for each output, and a column for each spliced value and one for the offset.
    """
    partitions(first_frame, frames.shape[0], 0, "frames")
    require(0 < columns <= frames.shape[1] and 0 <= context <= 100, "bad columns or context")
    require(matrices.ndim == 3 and matrices.shape[2] == columns * (2 * context + 1) + 1, "the matrices do not fit")
    require(choice.shape[0] == first_frame.shape[0] - 1, "one matrix is needed for each utterance")
    within(choice, 0, len(matrices), "matrix")
    cdef int width = matrices.shape[1], n = (width + 15) // 16 * 16
    wide = np.zeros((len(matrices), matrices.shape[2], n), np.float32)
    wide[:, :, :width] = matrices.transpose(0, 2, 1)
    result = np.empty((frames.shape[0], width), np.float32)
    cdef const float[:, :, ::1] turned = wide
    cdef float[:, ::1] out = result
    cdef Py_ssize_t u, t
    cdef bint ok = True
    with nogil:
        for u in range(choice.shape[0]):
            t = first_frame[u]
            ok = ok and c_project(
                path, &frames[t, 0], first_frame[u + 1] - t, frames.shape[1], columns, context,
                &turned[choice[u], 0, 0], n, width, &out[t, 0],
            )
    allocated(ok)
    return result


def scatter(const float[:, ::1] weights not None, const float[:, ::1] x not None, int path):
    """For each column i of the weights, the sum over frames t of weights[t, i] * outer(x[t], x[t])."""
    require(weights.shape[0] == x.shape[0] and x.shape[1] <= 4096, "the weights do not fit the frames")
    lower = np.tril_indices(x.shape[1])
    packed = np.zeros((weights.shape[1], len(lower[0])))
    cdef double *packed_at = <double *>address(packed)
    with nogil:
        ok = c_scatter(path, &weights[0, 0], weights.shape[1], &x[0, 0], x.shape[1], x.shape[0], packed_at)
    allocated(ok)
    places = np.zeros((x.shape[1], x.shape[1]), np.intp)
    places[lower] = places[lower[::-1]] = np.arange(len(lower[0]))
    return packed[:, places]


def improve_rows(start, double count, g, k, int sweeps):
    """The transform that `start` becomes under the statistics count, g[row] and k[row]. See linear.h."""
    result = owned(start, np.float64, 2, "the transform")
    cdef int dim = result.shape[0], width = result.shape[1]
    require(0 < dim <= width <= 4096 and 0 <= sweeps <= 1000, "bad shape of the transform, or too many sweeps")
    require(g.shape == (dim, width, width) and k.shape == (dim, width), "the statistics do not fit the transform")
    cdef const double[:, :, ::1] inverses = np.ascontiguousarray(np.linalg.inv(g), np.float64)
    cdef const double[:, ::1] linear = np.ascontiguousarray(k, np.float64)
    cdef double[:, ::1] w = result, inverse = np.ascontiguousarray(np.linalg.inv(result[:, :dim]))
    with nogil:
        ok = c_improve_rows(dim, width, count, &inverses[0, 0, 0], &linear[0, 0], sweeps, &w[0, 0], &inverse[0, 0])
    allocated(ok)
    return result
