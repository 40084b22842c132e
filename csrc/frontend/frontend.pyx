"""The front end's kernels, behind checks of every shape and index. See frontend.h."""

include "checks.pxi"

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "frontend.h" nogil:
    ctypedef struct Analysis:
        double hop
        int width, size, bands, columns, remove_dc
        float preemphasis, dither
        const float *window
        const float *twiddles
        const int32_t *bit_reversed
        const float *bank
        const int32_t *extent
        const float *transform

    int c_analyse "analyse"(int, const Analysis *, const float *, int64_t, uint32_t, float *, int64_t)
    int c_derive "derive"(
        int, const float *, int64_t, int64_t, int, const float *, const float *, const float *, int, int, float *
    )

    enum: PITCH_STATES
    ctypedef struct Tracking:
        double step, hop, start
        int phases, taps, width, lags, reach
        float ballast, jump, dither
        const float *lowpass
        const int32_t *first
        const float *blend
        const float *favour

    int c_track "track"(int, const Tracking *, const float *, int64_t, uint32_t, float *, int64_t)

CANDIDATES = PITCH_STATES

cdef enum:
    LARGEST = 1 << 15  # of any size that the kernels hold in an int


cdef class Analyser:
    cdef Analysis plan
    cdef const float[::1] window, twiddles
    cdef const float[:, ::1] bank, transform
    cdef int32_t[::1] bit_reversed
    cdef int32_t[:, ::1] extent

    def __cinit__(
        self, double hop, const float[::1] window not None, const float[:, ::1] bank not None,
        const float[:, ::1] transform not None, float preemphasis, bint remove_dc, float dither,
    ):
        cdef Py_ssize_t size = 2 * (bank.shape[1] - 1), bands = bank.shape[0], band
        require(4 <= size <= LARGEST and size & (size - 1) == 0, "the bank must have 2^k + 1 bins")
        require(0 < window.shape[0] <= size, "the window must fit the FFT")
        require(1 <= hop <= LARGEST, "the hop is out of range")
        require(0 < bands < LARGEST and 0 < transform.shape[0] < LARGEST, "too few or too many bands or columns")
        require(transform.shape[1] == bands + 1, "the transform needs a column for each band and one for the energy")
        self.window, self.bank, self.transform = window, bank, transform
        self.twiddles = np.exp(-2j * np.pi * np.arange(size) / size).astype(np.complex64).view(np.float32)
        bit_reversed = np.zeros(1, np.int32)
        while len(bit_reversed) < size // 2:
            bit_reversed = np.concatenate([2 * bit_reversed, 2 * bit_reversed + 1])
        self.bit_reversed = bit_reversed
        self.extent = np.zeros((bands, 2), np.int32)
        for band in range(bands):
            used = np.flatnonzero(bank[band])
            if len(used):
                self.extent[band, 0], self.extent[band, 1] = used.min(), used.max() + 1
        self.plan.hop, self.plan.width, self.plan.size = hop, window.shape[0], size
        self.plan.bands, self.plan.columns = bands, transform.shape[0]
        self.plan.preemphasis, self.plan.remove_dc, self.plan.dither = preemphasis, remove_dc, dither
        self.plan.window, self.plan.twiddles = &window[0], &self.twiddles[0]
        self.plan.bit_reversed = &self.bit_reversed[0]
        self.plan.bank, self.plan.extent, self.plan.transform = &bank[0, 0], &self.extent[0, 0], &transform[0, 0]

    def rows(self, int path, const float[::1] samples not None, int64_t frames, uint32_t seed):
        require(0 <= frames <= samples.shape[0], "more frames than samples")
        result = np.empty((frames, self.plan.columns), np.float32)
        cdef float[:, ::1] out = result
        cdef int ok = 1
        if frames:
            with nogil:
                ok = c_analyse(path, &self.plan, &samples[0], samples.shape[0], seed, &out[0, 0], frames)
        allocated(ok)
        return result


cdef class Tracker:
    cdef Tracking plan
    cdef const float[:, ::1] lowpass, blend
    cdef const float[::1] favour
    cdef const int32_t[::1] first

    def __cinit__(
        self, double step, const float[:, ::1] lowpass not None, double hop, double start, int width,
        const int32_t[::1] first not None, const float[:, ::1] blend not None, const float[::1] favour not None,
        float ballast, float jump, float dither,
    ):
        require(0.25 <= step <= LARGEST and 0 < hop <= LARGEST and -LARGEST <= start <= LARGEST, "bad spacing")
        require(0 < lowpass.shape[0] < LARGEST and 0 < lowpass.shape[1] < LARGEST, "bad filter size")
        require(lowpass.shape[1] % 16 == 0, "the filter's length must be a multiple of 16")
        require(0 < width < LARGEST and 0 < blend.shape[1] < LARGEST, "bad window or blend size")
        require(first.shape[0] == blend.shape[0] == favour.shape[0] == PITCH_STATES, "one row a candidate")
        self.first = np.array(first)
        require(np.min(self.first) >= 0 and np.max(self.first) < LARGEST, "a lag is out of range")
        self.lowpass, self.blend, self.favour = lowpass, blend, favour
        self.plan.step, self.plan.hop, self.plan.start, self.plan.width = step, hop, start, width
        self.plan.phases, self.plan.taps = lowpass.shape[0], lowpass.shape[1]
        self.plan.reach, self.plan.lags = blend.shape[1], np.max(self.first) + blend.shape[1]
        self.plan.ballast, self.plan.jump, self.plan.dither = ballast, jump, dither
        self.plan.lowpass, self.plan.first = &lowpass[0, 0], &self.first[0]
        self.plan.blend, self.plan.favour = &blend[0, 0], &favour[0]

    def rows(self, int path, const float[::1] samples not None, int64_t frames, uint32_t seed):
        require(0 <= frames <= samples.shape[0], "more frames than samples")
        result = np.empty((frames, 2), np.float32)
        cdef float[:, ::1] out = result
        cdef int ok = 1
        if frames:
            with nogil:
                ok = c_track(path, &self.plan, &samples[0], samples.shape[0], seed, &out[0, 0], frames)
        allocated(ok)
        return result


def derive(
    int path, const float[:, ::1] rows not None, const float[::1] mean not None,
    const float[::1] scale not None, const float[:, ::1] taps not None,
):
    cdef Py_ssize_t frames = rows.shape[0], dim = mean.shape[0], orders = taps.shape[0]
    require(0 < dim <= min(rows.shape[1], LARGEST) and scale.shape[0] == dim, "mean and scale must fit the rows")
    require(0 < orders < 256 and taps.shape[1] < 256 and taps.shape[1] % 2, "filters need an odd length")
    result = np.empty((frames, orders * dim), np.float32)
    cdef float[:, ::1] out = result
    cdef int ok = 1
    if frames:
        with nogil:
            ok = c_derive(
                path, &rows[0, 0], frames, rows.shape[1], dim, &mean[0], &scale[0], &taps[0, 0], orders,
                taps.shape[1] // 2, &out[0, 0],
            )
    allocated(ok)
    return result


def moments(const float[:, ::1] rows not None, Py_ssize_t dim, float floor):
    require(0 < dim <= rows.shape[1], "dim must fit the rows")
    result = np.zeros((2, 3, dim))
    cdef double[:, :, ::1] sums = result
    cdef double *to
    cdef const float *row
    cdef Py_ssize_t t, d
    with nogil:
        for t in range(rows.shape[0]):
            row = &rows[t, 0]
            to = &sums[0 if row[0] > floor else 1, 0, 0]
            for d in range(dim):
                to[d] += 1
                to[dim + d] += row[d]
                to[2 * dim + d] += <double>row[d] * row[d]
    return result


def gather(
    const uint8_t[::1] source not None, const int64_t[::1] offsets not None, const int64_t[::1] counts not None
):
    cdef Py_ssize_t i
    cdef int64_t total = 0, size = source.shape[0]
    require(offsets.shape[0] == counts.shape[0], "one count for each offset")
    for i in range(offsets.shape[0]):
        require(0 <= offsets[i] <= size and 0 <= counts[i] <= (size - offsets[i]) // 4, "a run is out of range")
        total += counts[i]
    result = np.empty(total, np.float32)
    cdef float[::1] out = result
    total = 0
    with nogil:
        for i in range(offsets.shape[0]):
            if counts[i]:
                memcpy(&out[total], &source[offsets[i]], 4 * counts[i])
            total += counts[i]
    return result
