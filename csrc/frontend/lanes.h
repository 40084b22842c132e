/* Moves frames into vector lanes, so that LANES frames take the same scalar algorithm side by side. */

#undef LANE_NUMBERS
#undef ZIP_LOW
#undef ZIP_HIGH
#if LANES == 16
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif LANES == 8
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#else
#define LANE_NUMBERS 0, 1, 2, 3
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#endif

#ifdef __clang__
#define SHUFFLE(a, b, order) __builtin_shufflevector(a, b, order)
#else
#define SHUFFLE(a, b, order) __builtin_shuffle(a, b, (vi){order})
#endif

#define LOUDEST 1e12f /* clips wild float samples, so that no power overflows */
#define SPAN(hop, width) ((int)((hop) * (LANES - 1)) + (width) + LANES + 3) /* samples under LANES frames */

/* span[i] = sample first + i in the 16-bit range, zero outside the signal, plus uniform noise.
 * The noise is a hash of the sample's number, so it is the same in every frame and on every path. */
SIMD_INLINE void KERNEL(fetch)(const Signal *signal, int64_t first, int length, float *span) {
    const float *samples = signal->samples, dither = signal->dither;
    int64_t count = signal->count;
    uint32_t seed = signal->seed;
    typedef uint32_t vu __attribute__((vector_size(4 * LANES)));
    for (int i = 0; i < length; i += LANES) {
        int64_t at = first + i;
        vf x = {0};
        if (at >= 0 && at + LANES <= count)
            x = vload(samples + at);
        else
            for (int l = 0; l < LANES; l++) x[l] = at + l >= 0 && at + l < count ? samples[at + l] : 0;
        vu hash = ((vu){LANE_NUMBERS} + ((uint32_t)at + seed)) * 0x9e3779b1u;
        hash = (hash ^ hash >> 15) * 0x85ebca6bu;
        hash = (hash ^ hash >> 13) * 0xc2b2ae35u;
        x = vmin(vmax(x * 32768.0f, vsplat(-LOUDEST)), vsplat(LOUDEST));
        vstore(span + i, x + __builtin_convertvector((vi)hash, vf) * (dither * 1.7320508f / 2147483648.0f));
    }
}

/* Lane l of out[n] = signal[starts[l] + n], for n up to `count` rounded up to a multiple of LANES. */
SIMD_INLINE void KERNEL(to_lanes)(const float *signal, const int64_t *starts, int count, vf *out) {
    for (int n = 0; n < count; n += LANES) {
        vf rows[LANES], zipped[LANES];
#pragma GCC unroll 16
        for (int l = 0; l < LANES; l++) rows[l] = vload(signal + starts[l] + n);
#pragma GCC unroll 4
        for (int round = 1; round < LANES; round *= 2) { /* log2(LANES) perfect shuffles transpose a square */
#pragma GCC unroll 8
            for (int l = 0; l < LANES / 2; l++) {
                zipped[2 * l] = SHUFFLE(rows[l], rows[l + LANES / 2], ZIP_LOW);
                zipped[2 * l + 1] = SHUFFLE(rows[l], rows[l + LANES / 2], ZIP_HIGH);
            }
#pragma GCC unroll 16
            for (int l = 0; l < LANES; l++) rows[l] = zipped[l];
        }
#pragma GCC unroll 16
        for (int l = 0; l < LANES; l++) out[n + l] = rows[l];
    }
}

/* Frames `frame` onwards, one in each lane of out[width + LANES]. `span` is room for SPAN + LANES floats. */
SIMD_INLINE void KERNEL(cut_frames)(const Signal *signal, int64_t frame, int width, float *span, vf *out) {
    int64_t first = (int64_t)floor(signal->start + frame * signal->hop + 0.5), starts[LANES];
    for (int l = 0; l < LANES; l++)
        starts[l] = (int64_t)floor(signal->start + (frame + l) * signal->hop + 0.5) - first;
    KERNEL(fetch)(signal, first, SPAN(signal->hop, width), span);
    KERNEL(to_lanes)(span, starts, width, out);
}

/* Subtracts from each lane of x[count] its mean. Four sums run at once, as an addition takes several cycles. */
SIMD_INLINE void KERNEL(centre)(vf *x, int count) {
    vf a = {0}, b = {0}, c = {0}, d = {0};
    int n = 0;
    for (; n + 4 <= count; n += 4) {
        a += x[n];
        b += x[n + 1];
        c += x[n + 2];
        d += x[n + 3];
    }
    for (; n < count; n++) a += x[n];
    vf mean = ((a + b) + (c + d)) / (float)count;
    for (n = 0; n < count; n++) x[n] -= mean;
}

SIMD_INLINE vf KERNEL(dot)(const vf *x, const vf *y, int count) {
    vf a = {0}, b = {0}, c = {0}, d = {0};
    int n = 0;
    for (; n + 4 <= count; n += 4) {
        a += x[n] * y[n];
        b += x[n + 1] * y[n + 1];
        c += x[n + 2] * y[n + 2];
        d += x[n + 3] * y[n + 3];
    }
    for (; n < count; n++) a += x[n] * y[n];
    return (a + b) + (c + d);
}

SIMD_INLINE vf KERNEL(weigh)(const vf *x, const float *weights, int count) {
    vf a = {0}, b = {0};
    int n = 0;
    for (; n + 2 <= count; n += 2) {
        a += x[n] * weights[n];
        b += x[n + 1] * weights[n + 1];
    }
    return n < count ? a + b + x[n] * weights[n] : a + b;
}
