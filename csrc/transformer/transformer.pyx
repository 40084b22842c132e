"""Matrix products in eight bits, layer norm and GELU. See transformer.h."""

include "checks.pxi"

from libc.stdint cimport int64_t, uint8_t

cdef extern from "transformer.h" nogil:
    enum: DEPTH, COLUMNS, ZERO, INPUT_PEAK, INPUT_LENGTH, WEIGHT_PEAK, WEIGHT_LENGTH
    ctypedef struct weight_block:
        pass
    ctypedef struct integer_product:
        int64_t rows, panels, blocks
        const uint8_t *levels
        const float *scales
        const weight_block *weights
        float *out
    void quantise(int, const float *, int64_t, float, float, uint8_t *, float *)
    void multiply_integers(int, const integer_product *)
    void c_layer_norm "layer_norm"(int, const float *, int64_t, int64_t, const float *, const float *, float, float *)
    void c_gelu "gelu"(int, float *, int64_t)

BLOCK = DEPTH
WEIGHT_BLOCK = np.dtype(
    [("levels", "i1", (DEPTH // 4, COLUMNS, 4)), ("sums", "i2", (COLUMNS, 2)), ("scales", "f4", (COLUMNS,))]
)


cdef tuple quantised(const float[:, :] x, float peak, float length, int path):
    require(x.shape[1] > 0 and x.shape[1] % DEPTH == 0, "the inputs must be whole blocks")
    require(x.strides[1] == 4 and x.strides[0] % 4 == 0, "a row's values must lie side by side")
    levels = np.empty((x.shape[0], x.shape[1]), np.uint8)
    scales = np.empty((x.shape[0], x.shape[1] // DEPTH), np.float32)
    cdef uint8_t[:, ::1] levels_at = levels
    cdef float[:, ::1] scales_at = scales
    cdef Py_ssize_t row
    with nogil:
        for row in range(x.shape[0]):
            quantise(path, &x[row, 0], x.shape[1] // DEPTH, peak, length, &levels_at[row, 0], &scales_at[row, 0])
    return levels, scales


cdef class IntegerMatrix:
    """Weights shaped (outputs, inputs), rounded. Outputs are a multiple of 16, and inputs of BLOCK."""

    cdef object memory
    cdef const weight_block *weights
    cdef Py_ssize_t panels, blocks

    def __cinit__(self, const float[:, :] weights not None, int path):
        require(weights.shape[0] > 0 and weights.shape[0] % COLUMNS == 0, "the width must be a multiple of 16")
        levels, scales = quantised(weights, WEIGHT_PEAK, WEIGHT_LENGTH, path)
        self.panels, self.blocks = weights.shape[0] // COLUMNS, weights.shape[1] // DEPTH
        size = self.panels * self.blocks * WEIGHT_BLOCK.itemsize
        self.memory = np.empty(size + 64, np.uint8)
        start = -self.memory.ctypes.data % 64  # so that no vector straddles two cache lines
        packed = self.memory[start : start + size].view(WEIGHT_BLOCK).reshape(self.panels, self.blocks)
        levels ^= ZERO
        fours = levels.view(np.int32).reshape(self.panels, COLUMNS, self.blocks, -1).transpose(0, 2, 3, 1)
        signed = np.ascontiguousarray(fours)[..., None].view(np.int8)
        quarters = signed.sum(axis=2, dtype=np.int16)
        packed["levels"], packed["sums"] = signed, quarters[..., ::2] + quarters[..., 1::2]
        packed["scales"] = scales.reshape(self.panels, COLUMNS, -1).transpose(0, 2, 1)
        self.weights = <const weight_block *><size_t>packed.ctypes.data

    def add_product(self, float[:, ::1] out not None, const float[:, :] x not None, int path):
        """out += x @ weights.T, where the rows of x may overlap."""
        require(x.shape[1] == self.blocks * DEPTH, "the inputs do not fit the weights")
        require(out.shape[0] == x.shape[0] and out.shape[1] == self.panels * COLUMNS, "the outputs do not fit")
        cdef const uint8_t[:, ::1] levels
        cdef const float[:, ::1] scales
        levels, scales = quantised(x, INPUT_PEAK, INPUT_LENGTH, path)
        cdef integer_product job = integer_product(
            x.shape[0], self.panels, self.blocks, &levels[0, 0], &scales[0, 0], self.weights, &out[0, 0]
        )
        with nogil:
            multiply_integers(path, &job)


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
