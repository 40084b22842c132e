typedef uint8_t KERNEL(bytes) __attribute__((vector_size(LANES)));
typedef uint32_t KERNEL(words) __attribute__((vector_size(4 * LANES)));

SIMD_INLINE vf KERNEL(magnitude)(vf x) { return (vf)((vi)x & 0x7fffffff); }

/* Of four vectors, which hold levels in their low bytes. */
SIMD_INLINE void KERNEL(store_bytes)(uint8_t *to, const vi *x) {
#if SIMD_PATH == 2 /* compilers narrow these a lane at a time */
    __m256i low = _mm256_packs_epi32((__m256i)(x[0] & 255), (__m256i)(x[1] & 255));
    __m256i high = _mm256_packs_epi32((__m256i)(x[2] & 255), (__m256i)(x[3] & 255));
    __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    _mm256_storeu_si256((__m256i *)to, _mm256_permutevar8x32_epi32(_mm256_packus_epi16(low, high), order));
#else
    for (int v = 0; v < 4; v++) {
        KERNEL(bytes) narrow = __builtin_convertvector(x[v] & 255, KERNEL(bytes));
        memcpy(to + v * LANES, &narrow, sizeof narrow);
    }
#endif
}

/* One block from each of `count` lines, at most COLUMNS, whose values lie side by side. */
SIMD_INLINE void KERNEL(round_along)(
    const float *x, ptrdiff_t step, int count, int depth, limits most, uint8_t *levels, ptrdiff_t levels_step,
    float *scales
) {
    float largest[COLUMNS][LANES] = {0}, squares[COLUMNS][LANES] = {0}, inverses[COLUMNS];
    for (int line = 0; line < count; line++) {
        vf top = {0}, sum = {0};
        for (int i = 0; i < DEPTH && i < depth; i += LANES) {
            vf value = vload(x + line * step + i);
            top = vmax(top, KERNEL(magnitude)(value)), sum += value * value;
        }
        vstore(largest[line], top), vstore(squares[line], sum);
    }
    for (int line = 0; line < COLUMNS; line++) { /* of a fixed length, so that it is done in vectors */
        float top = 0, halves[2] = {0, 0};
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++) {
            top = largest[line][lane] > top ? largest[line][lane] : top;
            halves[lane / 2 % 2] += squares[line][lane];
        }
        float by_length = sqrtf(halves[0] > halves[1] ? halves[0] : halves[1]) / most.length, by_peak = top / most.peak;
        scales[line] = (by_length > by_peak ? by_length : by_peak) + LEAST_SCALE;
        inverses[line] = 1 / scales[line];
    }
    for (int line = 0; line < count; line++)
        for (int i = 0; i < DEPTH; i += 4 * LANES) {
            vi rounded[4];
            for (int v = 0, at = i; v < 4; v++, at += LANES)
                rounded[v] = (vi)((at < depth ? vload(x + line * step + at) : (vf){0}) * inverses[line] + ROUNDER);
            KERNEL(store_bytes)(levels + line * levels_step + i, rounded);
        }
}

/* One block from each of COLUMNS lines that lie side by side. `levels` is laid out as in a weight_block. */
SIMD_INLINE void KERNEL(round_across)(
    const float *x, ptrdiff_t step, int depth, limits most, uint8_t *levels, float *scales
) {
    if (depth < DEPTH) memset(levels + depth * COLUMNS, ZERO, (DEPTH - depth) * COLUMNS);
    for (int line = 0; line < COLUMNS; line += LANES) {
        vf top[4] = {0}, sums[4] = {0};
        for (int i = 0; i < depth; i += 4)
            for (int j = 0; j < 4; j++) {
                vf value = vload(x + (i + j) * step + line);
                top[j] = vmax(top[j], KERNEL(magnitude)(value)), sums[j] += value * value;
            }
        vf length = vmax(sums[0] + sums[1], sums[2] + sums[3]), peak = vmax(vmax(top[0], top[1]), vmax(top[2], top[3]));
        for (int lane = 0; lane < LANES; lane++) length[lane] = sqrtf(length[lane]);
        const vf scale = vmax(length / most.length, peak / most.peak) + LEAST_SCALE, inverse = 1 / scale;
        vstore(scales + line, scale);
        for (int i = 0; i < depth; i += 4) {
            KERNEL(words) fours = {0};
            for (int j = 0; j < 4; j++)
                fours |= ((KERNEL(words))(vload(x + (i + j) * step + line) * inverse + ROUNDER) & 255) << 8 * j;
            memcpy(levels + i * COLUMNS + 4 * line, &fours, sizeof fours);
        }
    }
}

/* Of 16 rows of 16 fours of bytes. The result's rows are `step` bytes apart. */
SIMD_INLINE void KERNEL(transpose)(const uint8_t *from, uint8_t *to, ptrdiff_t step) {
    for (int i = 0; i < 16; i += 4)
        for (int j = 0; j < 16; j += 4) {
#if SIMD_PATH >= 2
            __m128 rows[4];
            for (int k = 0; k < 4; k++) memcpy(rows + k, from + (j + k) * DEPTH + 4 * i, 16);
            _MM_TRANSPOSE4_PS(rows[0], rows[1], rows[2], rows[3]);
            for (int k = 0; k < 4; k++) memcpy(to + (i + k) * step + 4 * j, rows + k, 16);
#else
            for (int k = 0; k < 16; k++)
                memcpy(to + (i + k / 4) * step + 4 * (j + k % 4), from + (j + k % 4) * DEPTH + 4 * (i + k / 4), 4);
#endif
        }
}

SIMD_FN void KERNEL(round_inputs)(const matrix *x, uint8_t *levels, float *scales) {
    const int64_t blocks = blocks_of(x->depth);
    for (int64_t line = 0; line < x->lines; line += COLUMNS)
        for (int64_t block = 0; block < blocks; block++) {
            float found[COLUMNS];
            const float *from = x->values + line * x->line_step + block * DEPTH * x->value_step;
            const int count = least(x->lines - line, COLUMNS), depth = least(x->depth - block * DEPTH, DEPTH);
            uint8_t *to = levels + (line * blocks + block) * DEPTH, across[DEPTH / 4][COLUMNS][4];
            if (x->value_step == 1)
                KERNEL(round_along)(from, x->line_step, count, depth, INPUT, to, blocks * DEPTH, found);
            else {
                KERNEL(round_across)(from, x->value_step, depth, INPUT, (uint8_t *)across, found);
                KERNEL(transpose)((uint8_t *)across, to, blocks * DEPTH);
            }
            for (int c = 0; c < count; c++) scales[(line + c) * blocks + block] = found[c];
        }
}

SIMD_FN void KERNEL(round_weights)(const matrix *x, weight_block *w) {
    for (int64_t line = 0; line < x->lines; line += COLUMNS)
        for (int64_t first = 0; first < x->depth; first += DEPTH, w++) {
            const float *from = x->values + line * x->line_step + first * x->value_step;
            const int depth = least(x->depth - first, DEPTH);
            if (x->value_step == 1) {
                uint8_t along[COLUMNS][DEPTH / 4][4];
                KERNEL(round_along)(from, x->line_step, COLUMNS, depth, WEIGHT, (uint8_t *)along, DEPTH, w->scales);
                KERNEL(transpose)((uint8_t *)along, (uint8_t *)w->levels, DEPTH);
            } else KERNEL(round_across)(from, x->value_step, depth, WEIGHT, (uint8_t *)w->levels, w->scales);
            for (int c = 0; c < COLUMNS; c += LANES) { /* add up the halves, and take ZERO out of the levels */
                KERNEL(words) fours, sums = {0};
                for (int i = 0; i < DEPTH / 4; i++) {
                    memcpy(&fours, w->levels[i][c], sizeof fours);
                    sums += (fours & 0x00ff00ff) + (fours >> 8 & 0x00ff00ff);
                    fours ^= ZERO * 0x01010101u;
                    memcpy(w->levels[i][c], &fours, sizeof fours);
                }
                memcpy(w->sums[c], &sums, sizeof sums);
            }
            for (int c = 0; c < COLUMNS; c++) w->sums[c][0] -= ZERO * DEPTH / 2, w->sums[c][1] -= ZERO * DEPTH / 2;
        }
}
