/* Multiply-adds on registers alone, in enough independent chains to hide their latency. */
SIMD_FN double KERNEL(multiply_adds)(int64_t rounds, float factor) {
    enum { CHAINS = LANES == 16 || SIMD_PATH == SIMD_NEON ? 24 : 12 };
    vf sums[CHAINS], a = vsplat(factor), b = vsplat(1 - factor);
    for (int c = 0; c < CHAINS; c++) sums[c] = vsplat(c + 2);
    for (int64_t r = 0; r < rounds; r++) {
#pragma GCC unroll 24
        for (int c = 0; c < CHAINS; c++) sums[c] = sums[c] * a + b;
    }
    for (int c = 0; c < CHAINS; c++) sink += vsum(sums[c]);
    return (double)rounds * CHAINS * LANES;
}
