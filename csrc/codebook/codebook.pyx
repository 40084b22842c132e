"""The scorer of states that share codebooks, and the statistics that train them. See codebook.h."""

include "checks.pxi"
include "scorer.pxi"

cdef extern from "codebook.h" nogil:
    enum: MOST_TOP, MOST_ENTRIES
    ctypedef struct codebooks:
        scorer base
        int path, top, discrete
        int32_t books, size
        const int32_t *book_of
        const float *rows
        const float *weights
    void codebooks_init(codebooks *)
    int codebooks_posteriors(const codebooks *, const float *, const int32_t *, int64_t, int32_t *, float *, float *)

MAX_TOP, MAX_ENTRIES = MOST_TOP, MOST_ENTRIES


cdef class Codebooks:
    """State s weighs the Gaussians rows[book_of[s]] by weights[s]. Only a frame's `top` best count."""

    cdef codebooks c
    cdef tuple kept
    cdef readonly object capsule

    def __cinit__(self, book_of, rows, weights, int top, bint discrete, int path):
        book_of = owned(book_of, np.int32, 1, "book_of")
        rows, weights = owned(rows, np.float32, 3, "rows"), owned(weights, np.float32, 2, "weights")
        books, size, width = rows.shape
        require(width % 2 and width > 1 and size <= MOST_ENTRIES, "bad shape of rows")
        require(len(book_of) and weights.shape == (len(book_of), size), "bad shape of weights")
        require(0 < top <= min(size, MOST_TOP), "top out of range")
        within(book_of, 0, books, "codebook")
        self.kept = (book_of, rows, weights)
        self.c.base.states, self.c.base.dim = len(book_of), width // 2
        self.c.path, self.c.top, self.c.discrete, self.c.books, self.c.size = path, top, discrete, books, size
        self.c.book_of = <int32_t *>address(book_of)
        self.c.rows = <float *>address(rows)
        self.c.weights = <float *>address(weights)
        codebooks_init(&self.c)
        self.capsule = to_capsule(&self.c.base)

    def posteriors(self, const float[:, ::1] frames not None, const int32_t[::1] states not None):
        """Each frame's best entries, their posteriors under its state, and its log score. State -1 gives zeros."""
        cdef Py_ssize_t count = frames.shape[0]
        require(frames.shape[1] == self.c.base.dim, "the frames' width is not the model's")
        require(states.shape[0] == count, "one state is needed for each frame")
        within(states, -1, self.c.base.states, "state")
        result = (
            np.zeros((count, self.c.top), np.int32),
            np.zeros((count, self.c.top), np.float32),
            np.zeros(count, np.float32),
        )
        cdef int32_t *entries = <int32_t *>address(result[0])
        cdef float *posteriors = <float *>address(result[1])
        cdef float *logs = <float *>address(result[2])
        with nogil:
            ok = codebooks_posteriors(&self.c, &frames[0, 0], &states[0], count, entries, posteriors, logs)
        allocated(ok)
        return result

    def accumulate(self, const float[:, ::1] frames not None, const int32_t[::1] states not None):
        """counts[state, entry]; moments[codebook, entry], a count and the sums of x and x squared; the log
        likelihood."""
        cdef const int32_t[:, ::1] entries
        cdef const float[:, ::1] posteriors
        cdef const float[::1] logs
        entries, posteriors, logs = self.posteriors(frames, states)
        cdef Py_ssize_t t, n, d, dim = self.c.base.dim
        result = (
            np.zeros((self.c.base.states, self.c.size), np.float32),
            np.zeros((self.c.books, self.c.size, 1 + 2 * dim)),
        )
        cdef float[:, ::1] counts = result[0]
        cdef double[:, :, ::1] moments = result[1]
        cdef double posterior, log_likelihood = 0
        cdef double *row
        cdef const float *x
        with nogil:
            for t in range(frames.shape[0]):
                if states[t] < 0:
                    continue
                x = &frames[t, 0]
                log_likelihood += logs[t]
                for n in range(self.c.top):
                    posterior, row = posteriors[t, n], &moments[self.c.book_of[states[t]], entries[t, n], 0]
                    counts[states[t], entries[t, n]] += posterior
                    row[0] += posterior
                    for d in range(dim):
                        row[1 + d] += posterior * x[d]
                        row[1 + dim + d] += posterior * x[d] * x[d]
        return *result, log_likelihood
