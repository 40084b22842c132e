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

/* Subtracts from each lane of x[count] its mean. Four sums run at once, as an addition takes several cycles. */
SIMD_INLINE void KERNEL(centre)(vf *x, int count) {
    vf a = {0}, b = {0}, c = {0}, d = {0};
    int n = 0;
    for (; n + 4 <= count; n += 4) a += x[n], b += x[n + 1], c += x[n + 2], d += x[n + 3];
    for (; n < count; n++) a += x[n];
    vf mean = ((a + b) + (c + d)) / (float)count;
    for (n = 0; n < count; n++) x[n] -= mean;
}

SIMD_INLINE vf KERNEL(dot)(const vf *x, const vf *y, int count) {
    vf a = {0}, b = {0}, c = {0}, d = {0};
    int n = 0;
    for (; n + 4 <= count; n += 4)
        a += x[n] * y[n], b += x[n + 1] * y[n + 1], c += x[n + 2] * y[n + 2], d += x[n + 3] * y[n + 3];
    for (; n < count; n++) a += x[n] * y[n];
    return (a + b) + (c + d);
}

SIMD_INLINE vf KERNEL(weigh)(const vf *x, const float *weights, int count) {
    vf a = {0}, b = {0};
    int n = 0;
    for (; n + 2 <= count; n += 2) a += x[n] * weights[n], b += x[n + 1] * weights[n + 1];
    return n < count ? a + b + x[n] * weights[n] : a + b;
}
