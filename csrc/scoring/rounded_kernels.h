/* Mixtures in sixteen bits. See rounded_mixtures in scoring.h. A word holds two numbers, the first in its low half. */

/* The sum of two products, in each lane. */
SIMD_INLINE vi KERNEL(pair_products)(vi x, int32_t word) {
#if SIMD_PATH == 2
    return (vi)_mm256_madd_epi16((__m256i)x, _mm256_set1_epi32(word));
#elif SIMD_PATH == 3
    return (vi)_mm512_madd_epi16((__m512i)x, _mm512_set1_epi32(word));
#else
    return (((x & 0xffff) ^ 0x8000) - 0x8000) * (int16_t)word + (x >> 16) * (word >> 16);
#endif
}

SIMD_FN void KERNEL(begin_rounded)(const scorer *base, void *work, const float *frames, int count) {
    const rounded_mixtures *self = (const rounded_mixtures *)base;
    begin_lanes(base, work, frames, count);
    for (int d = 0; d < base->dim; d++)
        for (float *at = (float *)work + d * BLOCK, *end = at + BLOCK; at < end; at += LANES) {
            vf z = (vload(at) - self->centres[d]) * self->factors[d];
            z = vselect(z < 1.0f, vselect(z > -1.0f, z, vsplat(-1)), vsplat(1));
            vi level = __builtin_convertvector(z * LEVELS + (LEVELS + 0.5f), vi) - (int32_t)LEVELS;
            vi square = __builtin_convertvector(z * z * LEVELS + 0.5f, vi);
            vstore(at, (vf)((level & 0xffff) | square << 16));
        }
}

SIMD_INLINE void KERNEL(rounded_densities)(const int32_t *rows, const int count, int dim, const float *block, float *out) {
    enum { VECTORS = BLOCK / LANES };
    const size_t width = (size_t)dim + 2;
    vi sums[2][VECTORS] = {0};
#pragma GCC unroll 2
    for (int d = 0; d < dim; d++)
        for (int v = 0; v < VECTORS; v++) {
            vi x = (vi)vload(block + d * BLOCK + v * LANES);
#if SIMD_PATH >= 2
            if (count > 1) __asm__("" : "+v"(x)); /* or the compiler loads it again for each Gaussian */
#endif
            for (int g = 0; g < count; g++) sums[g][v] += KERNEL(pair_products)(x, rows[g * width + d]);
        }
    for (int g = 0; g < count; g++) {
        float last[2];
        memcpy(last, rows + g * width + dim, sizeof last);
        for (int v = 0; v < VECTORS; v++)
            vstore(out + g * BLOCK + v * LANES, __builtin_convertvector(sums[g][v], vf) * last[0] + last[1]);
    }
}

SIMD_FN void KERNEL(score_rounded)(const scorer *base, void *work, int32_t state, float *scores) {
    const rounded_mixtures *self = (const rounded_mixtures *)base;
    const int count = self->first[state + 1] - self->first[state], dim = base->dim;
    float *densities = count == 1 ? scores : (float *)work + dim * BLOCK, sums[BLOCK];
    const size_t width = (size_t)dim + 2;
    const int32_t *rows = self->rows + self->first[state] * width;
    for (size_t at = 0; at < count * width; at += 16) __builtin_prefetch(rows + at);
    int g = 0;
    for (; g + 2 <= count; g += 2) KERNEL(rounded_densities)(rows + g * width, 2, dim, work, densities + g * BLOCK);
    if (g < count) KERNEL(rounded_densities)(rows + g * width, 1, dim, work, densities + g * BLOCK);
    if (count > 1) KERNEL(add_densities)(densities, count, sums, scores);
}
