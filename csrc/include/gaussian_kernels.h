/* Diagonal Gaussians on a block of frames. Include it from a SIMD_KERNELS file.
 *
 * A Gaussian is a row of 2 * dim + 1 floats: a pair (a, b) for each dimension, then c, such that its
 * log density is c - sum((a * x + b)^2). That is two multiply-adds a dimension, like the expanded
 * square, but it loses no precision on features far from zero. */

#define BLOCK_VECTORS (BLOCK / LANES)
#define GAUSSIANS_AT_ONCE (8 / BLOCK_VECTORS) /* eight sums in flight hide the multiply-add's latency */

/* Store one frame as a lane of a block, which is laid out [dim][BLOCK]. */
SIMD_INLINE void KERNEL(set_lane)(float *block, int lane, const float *frame, int dim) {
    for (int d = 0; d < dim; d++) block[d * BLOCK + lane] = frame[d];
}

SIMD_INLINE void KERNEL(some_densities)(const float *rows, const int count, int dim, const float *block, float *out) {
    const size_t width = 2 * (size_t)dim + 1;
    vf sums[GAUSSIANS_AT_ONCE][BLOCK_VECTORS];
    for (int g = 0; g < count; g++)
        for (int v = 0; v < BLOCK_VECTORS; v++) sums[g][v] = vsplat(rows[g * width + 2 * dim]);
    for (int d = 0; d < dim; d++) {
        for (int g = 0; g < count; g++) {
            vf a = vsplat(rows[g * width + 2 * d]), b = vsplat(rows[g * width + 2 * d + 1]);
            for (int v = 0; v < BLOCK_VECTORS; v++) {
                vf z = vload(block + d * BLOCK + v * LANES) * a + b;
                sums[g][v] -= z * z;
            }
        }
    }
    for (int g = 0; g < count; g++)
        for (int v = 0; v < BLOCK_VECTORS; v++) vstore(out + g * BLOCK + v * LANES, sums[g][v]);
}

/* Log densities of `count` Gaussians, as out[count][BLOCK]. */
SIMD_INLINE void KERNEL(densities)(const float *rows, int count, int dim, const float *block, float *out) {
    const size_t width = 2 * (size_t)dim + 1;
    int g = 0;
    for (; g + GAUSSIANS_AT_ONCE <= count; g += GAUSSIANS_AT_ONCE)
        KERNEL(some_densities)(rows + g * width, GAUSSIANS_AT_ONCE, dim, block, out + g * BLOCK);
    rows += g * width;
    out += g * BLOCK;
    if (GAUSSIANS_AT_ONCE > 1 && count - g == 1) KERNEL(some_densities)(rows, 1, dim, block, out);
    if (GAUSSIANS_AT_ONCE > 2 && count - g == 2) KERNEL(some_densities)(rows, 2, dim, block, out);
    if (GAUSSIANS_AT_ONCE > 3 && count - g == 3) KERNEL(some_densities)(rows, 3, dim, block, out);
}

#undef BLOCK_VECTORS
#undef GAUSSIANS_AT_ONCE
