"""A network's passes, loss and optimiser, and the scorer of its last layer. See network.h."""

include "checks.pxi"
include "scorer.pxi"

from libc.stdint cimport int32_t, int64_t

cdef extern from "network.h" nogil:
    enum: TAPS
    ctypedef int (*multiplier)(
        int, int64_t, int64_t, int64_t, const float *, ptrdiff_t, ptrdiff_t, const float *, ptrdiff_t, ptrdiff_t,
        float *, int,
    ) noexcept nogil
    ctypedef struct layers:
        int path, layers, keeps
        multiplier multiply
        int64_t count, depth, width, summary
        const float *inputs
        const float **matrices
        float *units
        float *normal
        float *factors
        float *sums
    ctypedef struct sparse:
        int64_t count
        int32_t *first
        int32_t *columns
        float *values
    enum: MOST_ERRORS
    ctypedef struct dots:
        scorer base
    void *aligned_memory(size_t)
    void aligned_free(void *)
    int forward(const layers *, float *)
    int backward(const layers *, const float *, float *)
    int add_gradient(const layers *, int, const float *, float *)
    int c_orthogonalise "orthogonalise"(int, multiplier, float *, int64_t, int64_t, const float *, int, float *)
    void c_softmax "softmax"(int, float *, int64_t, int64_t, const float *)
    void c_blend "blend"(int, int64_t, float, const float *, float, const float *, float *)
    double c_cross_entropy "cross_entropy"(
        int, float *, int64_t, const float *, const int32_t *, const float *, const int32_t *, const sparse *
    )
    void add_sparse(int, const sparse *, int, const float *, float *, int64_t)
    void dots_init(dots *, int, int, int, const float *)


cdef int alike(const float[:, ::1] a, const float[:, ::1] b) except -1:
    return require(a.shape[0] == b.shape[0] and a.shape[1] == b.shape[1], "the arrays do not fit")


cdef int whole_vectors(Py_ssize_t width) except -1:
    return require(width > 0 and width % 16 == 0, "the width must be a multiple of 16")


cdef multiplier multiplier_of(capsule) except NULL:
    return <multiplier>PyCapsule_GetPointer(capsule, "asrtie.multiplier")


cdef float *floats(size_t count) except NULL:
    cdef float *memory = <float *>aligned_memory(sizeof(float) * count)
    allocated(memory != NULL)
    return memory


cdef class Layers:
    """The forward pass through the hidden layers and the narrowing, which are the `matrices`.

    If it `keeps` their values it can go backward, for which the rows must be a multiple of 16.
    """

    cdef layers c
    cdef list held
    cdef const float *gradient
    cdef readonly object summaries

    def __cinit__(self, matrices, const float[:, ::1] inputs not None, bint keeps, multiply, int path):
        cdef Py_ssize_t last = len(matrices) - 1, count = inputs.shape[0], kept = last if keeps else 1, i, width
        require(last > 0 and count > 0, "the layers or the rows do not fit")
        if keeps:
            whole_vectors(count)
        self.c.path, self.c.layers, self.c.keeps, self.c.multiply = path, last, keeps, multiplier_of(multiply)
        self.c.count, self.c.depth, self.c.inputs, self.held = count, inputs.shape[1], &inputs[0, 0], [inputs]
        width, self.c.summary = matrices[last].shape
        self.c.width, self.c.matrices = width, <const float **>aligned_memory((last + 1) * sizeof(float *))
        allocated(self.c.matrices != NULL)
        cdef const float[:, ::1] matrix
        for i in range(last + 1):
            matrix = matrices[i]
            self.fit(i, matrix)
            self.c.matrices[i] = &matrix[0, 0]
            self.held.append(matrix)
        self.c.sums = floats(count * width + kept * ((2 * count + 2) * width + count))
        self.c.units = self.c.sums + count * width
        self.c.normal = self.c.units + kept * count * width
        self.c.factors = self.c.normal + kept * (count + 2) * width
        self.summaries = np.empty((count, self.c.summary), np.float32)
        cdef float[:, ::1] out = self.summaries
        with nogil:
            ok = forward(&self.c, &out[0, 0])
        allocated(ok)

    def __dealloc__(self):
        aligned_free(self.c.matrices)
        aligned_free(self.c.sums)

    cdef int fit(self, int number, const float[:, ::1] matrix) except -1:
        cdef int64_t rows = TAPS * self.c.width if number else self.c.depth, columns = self.c.width
        if number == self.c.layers:
            rows, columns = self.c.width, self.c.summary
        whole_vectors(rows)
        whole_vectors(columns)
        require(matrix is not None, "the matrices do not fit")
        return require(matrix.shape[0] == rows and matrix.shape[1] == columns, "the matrices do not fit")

    def backward(self, const float[:, ::1] gradient not None):
        """From the gradient of the summaries."""
        require(self.c.keeps and self.gradient == NULL, "the layers' values are gone")
        require(gradient.shape[0] == self.c.count and gradient.shape[1] == self.c.summary, "the gradient does not fit")
        cdef float *tapped = floats(self.c.count * TAPS * self.c.width)
        self.held.append(gradient)
        self.gradient = &gradient[0, 0]
        with nogil:
            ok = backward(&self.c, self.gradient, tapped)
        aligned_free(tapped)
        allocated(ok)

    def add_gradient(self, int number, float[:, ::1] total not None):
        require(self.gradient != NULL and 0 <= number <= self.c.layers, "there is no such gradient")
        self.fit(number, total)
        with nogil:
            ok = add_gradient(&self.c, number, self.gradient, &total[0, 0])
        allocated(ok)


def dot_products(const float[:, ::1] a not None, const float[:, ::1] b not None, multiply, int path):
    """a @ b.T"""
    require(a.shape[1] == b.shape[1], "the matrices do not fit")
    cdef Py_ssize_t m = a.shape[0], n = b.shape[0], k = b.shape[1]
    whole_vectors(n)
    whole_vectors(k)
    result = np.empty((m, n), np.float32)
    cdef float[:, ::1] c = result
    cdef multiplier product = multiplier_of(multiply)
    with nogil:
        ok = product(path, m, n, k, &a[0, 0], k, 1, &b[0, 0], 1, k, &c[0, 0], False)
    allocated(ok)
    return result


def orthogonalise(float[:, ::1] x not None, const float[:, ::1] quintics not None, multiply, int path):
    whole_vectors(x.shape[0])
    whole_vectors(x.shape[1])
    require(quintics.shape[1] == 3, "the coefficients do not fit")
    cdef multiplier product = multiplier_of(multiply)
    cdef float *room = floats(3 * x.shape[0] * x.shape[1])
    with nogil:
        ok = c_orthogonalise(path, product, &x[0, 0], x.shape[0], x.shape[1], &quintics[0, 0], quintics.shape[0], room)
    aligned_free(room)
    allocated(ok)


def softmax(float[:, ::1] scores not None, const float[::1] bias not None, int path):
    whole_vectors(scores.shape[1])
    require(bias.shape[0] == scores.shape[1], "the scores do not fit")
    with nogil:
        c_softmax(path, &scores[0, 0], scores.shape[0], scores.shape[1], &bias[0])


def blend(float a, const float[:, ::1] x not None, float b, const float[:, ::1] y not None, int path):
    """a * x + b * y, in one pass."""
    alike(x, y)
    whole_vectors(x.shape[1])
    result = np.empty((x.shape[0], x.shape[1]), np.float32)
    cdef float[:, ::1] out = result
    with nogil:
        c_blend(path, x.shape[0] * x.shape[1], a, &x[0, 0], b, &y[0, 0], &out[0, 0])
    return result


cdef class Errors:
    """A loss's gradient at the scores: [rows, states], and nearly all zeros."""

    cdef sparse c
    cdef Py_ssize_t states
    cdef object memory

    def __cinit__(self, Py_ssize_t rows, Py_ssize_t states):
        require(0 <= rows < 2**31 // MOST_ERRORS, "the rows do not fit")
        cdef Py_ssize_t room = rows * MOST_ERRORS
        cdef int32_t[::1] words = np.zeros(2 * room + rows + 1, np.int32)
        self.memory, self.states = words, states
        self.c = sparse(rows, &words[2 * room], &words[0], <float *>&words[room])

    def add_product(self, float[:, ::1] to not None, const float[:, ::1] x not None, bint transposed, int path):
        """to += self @ x, or self.T @ x."""
        rows = (x.shape[0], to.shape[0]) if transposed else (to.shape[0], x.shape[0])
        require(rows == (self.c.count, self.states) and to.shape[1] == x.shape[1], "the matrices do not fit")
        whole_vectors(x.shape[1])
        with nogil:
            add_sparse(path, &self.c, transposed, &x[0, 0], &to[0, 0], x.shape[1])


def cross_entropy(
    float[:, ::1] scores not None,
    const float[::1] bias not None,
    const int32_t[::1] states not None,
    const float[::1] chances not None,
    const int32_t[::1] offsets not None,
    int path,
):
    """The loss, and its Errors."""
    cdef Py_ssize_t rows = scores.shape[0], width = scores.shape[1], t
    whole_vectors(width)
    require(bias.shape[0] == width and chances.shape[0] == 2 * width, "the scores do not fit")
    require(states.shape[0] == offsets.shape[0] == rows, "the states do not fit")
    for t in range(rows):
        require(states[t] < width and 0 <= offsets[t] <= width, "a state or an offset does not fit")
    cdef Errors errors = Errors(rows, width)
    with nogil:
        loss = c_cross_entropy(path, &scores[0, 0], width, &bias[0], &states[0], &chances[0], &offsets[0], &errors.c)
    return loss, errors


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
