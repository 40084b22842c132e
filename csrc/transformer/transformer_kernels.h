typedef uint8_t KERNEL(bytes) __attribute__((vector_size(LANES)));

SIMD_INLINE vf KERNEL(magnitude)(vf x) { return (vf)((vi)x & 0x7fffffff); }

SIMD_INLINE void KERNEL(store_bytes)(uint8_t *to, vi x) {
#if SIMD_PATH == 2 /* compilers narrow these a lane at a time */
    __m128i words = _mm_packs_epi32(_mm256_castsi256_si128((__m256i)x), _mm256_extracti128_si256((__m256i)x, 1));
    _mm_storel_epi64((__m128i *)to, _mm_packus_epi16(words, words));
#else
    KERNEL(bytes) narrow = __builtin_convertvector(x, KERNEL(bytes));
    memcpy(to, &narrow, sizeof narrow);
#endif
}

SIMD_FN void KERNEL(quantise)(const float *x, int64_t count, float peak, float length, uint8_t *levels, float *scales) {
    for (int64_t block = 0; block < count; block++, x += DEPTH, levels += DEPTH) {
        vf largest = {0}, squares = {0};
        for (int i = 0; i < DEPTH; i += LANES) {
            largest = vmax(largest, KERNEL(magnitude)(vload(x + i)));
            squares += vload(x + i) * vload(x + i);
        }
        float top = 0, halves[2] = {0, 0};
        for (int lane = 0; lane < LANES; lane++) {
            top = largest[lane] > top ? largest[lane] : top;
            halves[lane / 2 % 2] += squares[lane];
        }
        const float by_length = sqrtf(halves[0] > halves[1] ? halves[0] : halves[1]) / length, by_peak = top / peak;
        const float scale = scales[block] = (by_length > by_peak ? by_length : by_peak) + LEAST_SCALE;
        const float inverse = 1 / scale;
        for (int i = 0; i < DEPTH; i += LANES) /* 1.5 * 2^23: the sum's low bits hold the rounded level */
            KERNEL(store_bytes)(levels + i, (vi)(vload(x + i) * inverse + (12582912.0f + ZERO)) & 255);
    }
}

SIMD_FN void KERNEL(layer_norm)(
    const float *x, int64_t width, const float *gain, const float *bias, float epsilon, float *out
) {
    vf total = {0}, squares = {0};
    for (int64_t i = 0; i < width; i += LANES) total += vload(x + i);
    const float mean = vsum(total) / width;
    for (int64_t i = 0; i < width; i += LANES) squares += (vload(x + i) - mean) * (vload(x + i) - mean);
    const float factor = 1 / sqrtf(vsum(squares) / width + epsilon);
    for (int64_t i = 0; i < width; i += LANES)
        vstore(out + i, (vload(x + i) - mean) * factor * vload(gain + i) + vload(bias + i));
}

/* The normal distribution's tail is by Abramowitz and Stegun, 26.2.17, which errs by less than 1e-7. */
SIMD_FN void KERNEL(gelu)(float *values, int64_t count) {
    for (int64_t i = 0; i < count; i += LANES) {
        vf x = vload(values + i), size = vmin(KERNEL(magnitude)(x), vsplat(6.0f));
        vf t = 1.0f / (size * 0.2316419f + 1.0f);
        vf series = ((((t * 1.330274429f - 1.821255978f) * t + 1.781477937f) * t - 0.356563782f) * t + 0.31938153f) * t;
        vstore(values + i, vmax(x, (vf){0}) - size * 0.39894228f * series * vexp(size * size * -0.5f));
    }
}
