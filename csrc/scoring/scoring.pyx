"""Scorers for the search, and the statistics that train Gaussian mixtures. See scoring.h."""

include "checks.pxi"
include "scorer.pxi"

from libc.stdlib cimport calloc, free

cdef extern from "scoring.h" nogil:
    ctypedef struct mixtures:
        scorer base
        int path
        int32_t largest
        const int32_t *first
        const float *rows
    ctypedef struct rounded_mixtures:
        scorer base
        const int32_t *first
        const int32_t *rows
        const float *centres
        const float *factors
    ctypedef struct labelled:
        int64_t count
        const float *frames
        const int32_t *states
        const float *weights
    ctypedef struct part:
        const scorer *scorer
        const int32_t *columns
        float weight
    ctypedef struct product:
        scorer base
        int count
        part *parts
    int padded(int)
    void mixtures_init(mixtures *)
    int mixtures_accumulate(const mixtures *, const labelled *, float *, float *, double *)
    int mixtures_average(const mixtures *, const labelled *, const float *, int, float *)
    void rounded_mixtures_init(rounded_mixtures *, int, int32_t)
    int c_multiplies_pairs "multiplies_pairs"(int)
    void add_moments(const float *, int64_t, int, const int32_t *, double *)
    void estimate(int64_t, int, const double *, const double *, float *, float *, double *)
    void c_gaussian_rows "gaussian_rows"(int64_t, int, const float *, const float *, float *)
    void table_init(scorer *, int32_t)
    void product_init(product *)


cdef class Mixtures:
    """A Gaussian mixture for each state: state s owns rows first[s] to first[s + 1]."""

    cdef mixtures c
    cdef object first, rows
    cdef readonly object capsule

    def __cinit__(self, first, rows, int path):
        self.first = owned(first, np.int32, 1, "first")
        self.rows = owned(rows, np.float32, 2, "rows")
        partitions(self.first, len(self.rows), 1, "the states' Gaussians")
        require(len(self.first) > 1 and self.rows.shape[1] % 2 and self.rows.shape[1] > 1, "bad shape of rows")
        self.c.base.states = len(self.first) - 1
        self.c.base.dim = self.rows.shape[1] // 2
        self.c.path = path
        self.c.largest = np.diff(self.first).max()
        self.c.first = <int32_t *>address(self.first)
        self.c.rows = <float *>address(self.rows)
        mixtures_init(&self.c)
        self.capsule = to_capsule(&self.c.base)

    cdef labelled label(self, const float[:, ::1] frames, const int32_t[::1] states, const float[::1] weights) except *:
        require(frames.shape[1] == self.c.base.dim, "the frames' width is not the model's")
        require(states.shape[0] == frames.shape[0] and frames.shape[0] < 2**31, "one state is needed for each frame")
        require(weights is None or weights.shape[0] == frames.shape[0], "one weight is needed for each frame")
        within(states, -1, self.c.base.states, "state")
        cdef labelled data
        data.count, data.frames, data.states, data.weights = frames.shape[0], &frames[0, 0], &states[0], NULL
        if weights is not None:
            data.weights = &weights[0]
        return data

    def accumulate(self, const float[:, ::1] frames not None, const int32_t[::1] states not None):
        """Each Gaussian's count, its sums of x and x squared side by side, and the log likelihood."""
        cdef labelled data = self.label(frames, states, None)
        counts = np.zeros(len(self.rows), np.float32)
        sums = np.zeros((len(self.rows), padded(2 * self.c.base.dim)), np.float32)
        cdef float *counts_at = <float *>address(counts)
        cdef float *sums_at = <float *>address(sums)
        cdef double log_likelihood
        with nogil:
            ok = mixtures_accumulate(&self.c, &data, counts_at, sums_at, &log_likelihood)
        allocated(ok)
        return counts, sums[:, : 2 * self.c.base.dim], log_likelihood

    def average(
        self, const float[:, ::1] frames not None, const int32_t[::1] states not None, values,
        const float[::1] weights=None,
    ):
        """For each frame, its weight times the mean of `values` (a row a Gaussian) under its posteriors."""
        cdef labelled data = self.label(frames, states, weights)
        require(values.ndim == 2 and len(values) == len(self.rows), "one row of values is needed for each Gaussian")
        cdef int width = padded(values.shape[1])
        wide = np.zeros((len(values), width), np.float32)
        wide[:, : values.shape[1]] = values
        out = np.zeros((frames.shape[0], width), np.float32)
        cdef float *wide_at = <float *>address(wide)
        cdef float *out_at = <float *>address(out)
        with nogil:
            ok = mixtures_average(&self.c, &data, wide_at, width, out_at)
        allocated(ok)
        return out[:, : values.shape[1]]


cdef class RoundedMixtures:
    """From int16[Gaussians, dim, 2] of weights, and each Gaussian's factor and offset."""

    cdef rounded_mixtures c
    cdef tuple kept
    cdef readonly object capsule

    def __cinit__(self, first, weights, last, centres, factors, int path):
        first, weights = owned(first, np.int32, 1, "first"), owned(weights, np.int16, 3, "the weights")
        last = owned(last, np.float32, 2, "the factors and offsets")
        centres, factors = [owned(each, np.float32, 1, "the centres and factors") for each in (centres, factors)]
        count, dim = len(weights), len(centres)
        partitions(first, count, 1, "the states' Gaussians")
        require(
            count * dim > 0 and (weights.shape, last.shape, len(factors)) == ((count, dim, 2), (count, 2), dim),
            "the Gaussians' shapes do not fit",
        )
        require(abs(weights.astype(np.int32)).sum(axis=(1, 2)).max() < 2**16, "the weights are too large")
        rows = np.hstack([weights.view(np.int32)[:, :, 0], last.view(np.int32)])
        self.kept = first, rows, centres, factors
        self.c.base.states, self.c.base.dim = len(first) - 1, dim
        self.c.first, self.c.rows = <int32_t *>address(first), <int32_t *>address(rows)
        self.c.centres, self.c.factors = <float *>address(centres), <float *>address(factors)
        rounded_mixtures_init(&self.c, path, np.diff(first).max())
        self.capsule = to_capsule(&self.c.base)


def multiplies_pairs(int path):
    return bool(c_multiplies_pairs(path))


cdef class Table:
    """Scores made elsewhere: each frame is a row of them, a column a state."""

    cdef scorer c
    cdef readonly object capsule

    def __cinit__(self, int32_t states):
        require(states > 0, "a scorer needs a state")
        table_init(&self.c, states)
        self.capsule = to_capsule(&self.c)


cdef class Product:
    """A weighted sum of log scores, from parts (scorer, the frame's columns that it sees, weight)."""

    cdef product c
    cdef list kept
    cdef readonly object capsule

    def __cinit__(self, parts, int32_t dim):
        require(len(parts) > 0, "a product needs a part")
        self.c.parts = <part *>calloc(len(parts), sizeof(part))
        allocated(self.c.parts != NULL)
        self.kept = []
        self.c.count = len(parts)
        self.c.base.dim = dim
        self.c.base.states = scorer_of(parts[0][0]).states
        cdef const scorer *source
        for i, (owner, given, weight) in enumerate(parts):
            source, columns = scorer_of(owner), owned(given, np.int32, 1, "columns")
            require(source.states == self.c.base.states and source.dim == len(columns), "the parts do not fit")
            within(columns, 0, dim, "column")
            self.kept.append((owner, columns))
            self.c.parts[i].scorer = source
            self.c.parts[i].columns = <int32_t *>address(columns)
            self.c.parts[i].weight = weight
        product_init(&self.c)
        self.capsule = to_capsule(&self.c.base)

    def __dealloc__(self):
        free(self.c.parts)


def scores(owner, const float[:, ::1] frames not None, const int32_t[:, ::1] states not None):
    """The score of each frame under each state in its row of `states`."""
    cdef const scorer *source = scorer_of(owner)
    require(frames.shape[1] == source.dim and states.shape[0] == frames.shape[0], "the frames do not fit")
    within(states, 0, source.states, "state")
    result = np.empty((states.shape[0], states.shape[1]), np.float32)
    cdef float[:, ::1] out = result
    cdef score_cache cache
    cdef Py_ssize_t t, i
    with nogil:
        ok = cache_open(&cache, source)
        for t in range(frames.shape[0] if ok else 0):
            cache_seek(&cache, &frames[0, 0], t, frames.shape[0])
            for i in range(states.shape[1]):
                out[t, i] = cache_score(&cache, states[t, i])
        cache_close(&cache)
    allocated(ok)
    return result


def moments(const float[:, ::1] frames not None, const int32_t[::1] groups not None, Py_ssize_t count):
    """A row for each group: its frames' count, sum and sum of squares. A negative group drops the frame."""
    require(groups.shape[0] == frames.shape[0], "one group is needed for each frame")
    within(groups, -1, count, "group")
    sums = np.zeros((count, 1 + 2 * frames.shape[1]))
    cdef double *sums_at = <double *>address(sums)
    with nogil:
        add_moments(&frames[0, 0], frames.shape[0], frames.shape[1], &groups[0], sums_at)
    return sums


def estimates(counts, sums):
    """From each Gaussian's count and sums, its means and variances; and the sums of them all."""
    counts, sums = np.ascontiguousarray(counts, float), np.ascontiguousarray(sums, float)
    require(sums.ndim == 2 and counts.shape == (len(sums),) and sums.shape[1] % 2 == 0, "the statistics do not fit")
    cdef Py_ssize_t count = len(sums), dim = sums.shape[1] // 2
    means, variances = np.empty((count, dim), np.float32), np.empty((count, dim), np.float32)
    totals = np.zeros(2 * dim)
    estimate(
        count, dim, <double *>address(counts), <double *>address(sums),
        <float *>address(means), <float *>address(variances), <double *>address(totals),
    )
    return means, variances, totals


def gaussian_rows(means, variances):
    """Gaussians as gaussian_kernels.h reads them."""
    means, variances = np.ascontiguousarray(means, np.float32), np.ascontiguousarray(variances, np.float32)
    require(means.ndim == 2 and means.shape == variances.shape, "the means and variances do not fit")
    rows = np.empty((len(means), 2 * means.shape[1] + 1), np.float32)
    c_gaussian_rows(
        len(means), means.shape[1], <float *>address(means), <float *>address(variances), <float *>address(rows)
    )
    return rows
