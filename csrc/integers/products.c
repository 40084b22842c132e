/* The integer product. No two instruction sets multiply bytes alike, so each has a tile of its own: some
 * rows of inputs against one block of weights. All find the same integer sums. */
#include "integers.h"
#include "simd.h"

#define UNROLLED _Pragma("GCC unroll 16")
#define INLINE static inline __attribute__((always_inline))

enum { BLOCKS_AT_ONCE = 16 }; /* a panel's part stays in the first cache */
enum { LINES = sizeof(weight_block) / 64 };

/* The arguments of a tile. Row r of the inputs is `r * blocks` blocks further on. A step is four values;
 * `steps` is a multiple of 4, and only zeros lie past it. */
#define TILE const int rows, const uint8_t *levels, const float *scales, int64_t blocks, const weight_block *w, \
             int steps, float (*out)[COLUMNS]

INLINE int32_t four_at(const uint8_t *levels) {
    int32_t four;
    memcpy(&four, levels, sizeof four);
    return four;
}

INLINE void tile_plain(TILE) {
    for (int r = 0; r < rows; r++) {
        int16_t sums[COLUMNS * 4] = {0}, spread[COLUMNS * 4]; /* quarters of a block fit, as halves do */
        for (int step = 0; step < steps; step++) {
            const int8_t *weights = (const int8_t *)w->levels + step * COLUMNS * 4;
            for (int i = 0; i < 4; i++) spread[i] = levels[r * blocks * DEPTH + 4 * step + i] - ZERO;
            for (int c = 1; c < COLUMNS; c++) memcpy(spread + 4 * c, spread, 4 * sizeof *spread);
            for (int i = 0; i < COLUMNS * 4; i++) sums[i] += spread[i] * weights[i];
        }
        for (int c = 0; c < COLUMNS; c++) {
            int32_t sum = sums[4 * c] + sums[4 * c + 1] + sums[4 * c + 2] + sums[4 * c + 3];
            out[r][c] += sum * w->scales[c] * scales[r * blocks];
        }
    }
}

/* Defines multiply_NAME, the whole product, from tile_NAME. */
#define PRODUCT(NAME, TARGET, ROWS)                                                                                  \
    INLINE TARGET void strip_##NAME(                                                                                 \
        const integer_product *job, int64_t row, const int rows, int64_t panel, int64_t first, int64_t end           \
    ) {                                                                                                              \
        const int64_t blocks = blocks_of(job->depth);                                                                \
        _Alignas(64) float out[ROWS][COLUMNS] = {0};                                                                 \
        float *whole = job->out + (row * job->panels + panel) * COLUMNS;                                             \
        for (int r = 0; r < rows; r++) __builtin_prefetch(whole + r * job->panels * COLUMNS + COLUMNS - 1);          \
        for (int64_t block = first; block < end; block++) {                                                          \
            int64_t at = row * blocks + block;                                                                       \
            const weight_block *w = job->weights + panel * blocks + block;                                           \
            __builtin_prefetch((const char *)(w + blocks) + row / ROWS % LINES * 64); /* the next panel */           \
            int steps = (least(job->depth - block * DEPTH, DEPTH) + 15) / 16 * 4;                                    \
            tile_##NAME(rows, job->levels + at * DEPTH, job->scales + at, blocks, w, steps, out);                    \
        }                                                                                                            \
        for (int r = 0; r < rows; r++, whole += job->panels * COLUMNS)                                               \
            if (first || job->adds) for (int c = 0; c < COLUMNS; c++) whole[c] += out[r][c];                         \
            else memcpy(whole, out[r], sizeof out[r]);                                                               \
    }                                                                                                                \
    static TARGET void multiply_##NAME(const integer_product *given) {                                               \
        const integer_product job = *given;                                                                          \
        for (int64_t blocks = blocks_of(job.depth), first = 0, end; first < blocks; first = end) {                   \
            int64_t left = blocks - first;                                                                           \
            end = first + left / ((left + BLOCKS_AT_ONCE - 1) / BLOCKS_AT_ONCE);                                     \
            for (int64_t panel = 0; panel < job.panels; panel++) {                                                   \
                int64_t row = 0;                                                                                     \
                for (; row + ROWS <= job.rows; row += ROWS) strip_##NAME(&job, row, ROWS, panel, first, end);        \
                for (; row < job.rows; row++) strip_##NAME(&job, row, 1, panel, first, end);                         \
            }                                                                                                        \
        }                                                                                                            \
    }

PRODUCT(plain, , 1)

#if defined(__x86_64__)
#define AVX2 __attribute__((target("avx2,fma")))
#define VNNI __attribute__((target("avx2,fma,avx512f,avx512bw,avx512vnni")))
enum { AVX2_ROWS = 5, VNNI_ROWS = 12 };

/* The sums wrap around on the way, as ZERO is in them, but end within sixteen bits. */
INLINE AVX2 void tile_avx2(TILE) {
    __m256i sums[AVX2_ROWS][2];
    UNROLLED for (int v = 0; v < 2; v++) {
        __m256i start = _mm256_mullo_epi16(_mm256_loadu_si256((const __m256i *)w->sums + v), _mm256_set1_epi16(-ZERO));
        UNROLLED for (int r = 0; r < rows; r++) sums[r][v] = start;
    }
    UNROLLED for (int step = 0; step < DEPTH / 4; step++) {
        if (step % 4 == 0 && step == steps) break;
        const __m256i *at = (const __m256i *)w->levels[step];
        __m256i weights[2] = {_mm256_loadu_si256(at), _mm256_loadu_si256(at + 1)};
        UNROLLED for (int r = 0; r < rows; r++) {
            __m256i four = _mm256_set1_epi32(four_at(levels + r * blocks * DEPTH + 4 * step));
            UNROLLED for (int v = 0; v < 2; v++) {
                sums[r][v] = _mm256_add_epi16(sums[r][v], _mm256_maddubs_epi16(four, weights[v]));
                __asm__("" : "+x"(sums[r][v])); /* or the compiler regroups the sums, and runs out of registers */
            }
        }
    }
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < 2; v++) {
            __m256 sum = _mm256_cvtepi32_ps(_mm256_madd_epi16(sums[r][v], _mm256_set1_epi16(1)));
            __m256 scaled = sum * _mm256_loadu_ps(w->scales + 8 * v) * scales[r * blocks];
            _mm256_store_ps(out[r] + 8 * v, _mm256_load_ps(out[r] + 8 * v) + scaled);
        }
}

INLINE VNNI void tile_vnni(TILE) {
    __m512i sums[VNNI_ROWS], start = _mm512_madd_epi16(_mm512_loadu_si512(w->sums), _mm512_set1_epi16(-ZERO));
    UNROLLED for (int r = 0; r < rows; r++) sums[r] = start;
    for (int step = 0; step < steps; step++) {
        __m512i weights = _mm512_loadu_si512(w->levels[step]);
        UNROLLED for (int r = 0; r < rows; r++) {
            __m512i four = _mm512_set1_epi32(four_at(levels + r * blocks * DEPTH + 4 * step));
            sums[r] = _mm512_dpbusd_epi32(sums[r], four, weights);
        }
    }
    UNROLLED for (int r = 0; r < rows; r++) {
        __m512 scaled = _mm512_cvtepi32_ps(sums[r]) * _mm512_loadu_ps(w->scales) * scales[r * blocks];
        _mm512_store_ps(out[r], _mm512_load_ps(out[r]) + scaled);
    }
}

PRODUCT(avx2, AVX2, AVX2_ROWS)
PRODUCT(vnni, VNNI, VNNI_ROWS)

int multiplies_bytes(int path) { return path != SIMD_PLAIN && simd_supported(path); }

void multiply_integers(int path, const integer_product *job) {
    int vnni = path == SIMD_AVX512 && cpu_has(CPU_VNNI);
    (!multiplies_bytes(path) ? multiply_plain : vnni ? multiply_vnni : multiply_avx2)(job);
}

#elif defined(__ARM_FEATURE_DOTPROD) /* as on every Mac with an ARM processor */
enum { NEON_ROWS = 4 };

INLINE void tile_neon(TILE) {
    int32x4_t sums[NEON_ROWS][4] = {0};
    for (int step = 0; step < steps; step++)
        UNROLLED for (int r = 0; r < rows; r++) {
            int8x16_t four = vreinterpretq_s8_s32(vdupq_n_s32(four_at(levels + r * blocks * DEPTH + 4 * step)));
            four = veorq_s8(four, vdupq_n_s8(-ZERO));
            UNROLLED for (int v = 0; v < 4; v++)
                sums[r][v] = vdotq_s32(sums[r][v], four, vld1q_s8((const int8_t *)w->levels[step] + 16 * v));
        }
    UNROLLED for (int r = 0; r < rows; r++)
        UNROLLED for (int v = 0; v < 4; v++) {
            float32x4_t scaled = vcvtq_f32_s32(sums[r][v]) * vld1q_f32(w->scales + 4 * v) * scales[r * blocks];
            vst1q_f32(out[r] + 4 * v, vld1q_f32(out[r] + 4 * v) + scaled);
        }
}

PRODUCT(neon, , NEON_ROWS)

int multiplies_bytes(int path) { return path == SIMD_NEON; }

void multiply_integers(int path, const integer_product *job) {
    (multiplies_bytes(path) ? multiply_neon : multiply_plain)(job);
}

#else
int multiplies_bytes(int path) {
    (void)path;
    return 0;
}

void multiply_integers(int path, const integer_product *job) {
    (void)path;
    multiply_plain(job);
}
#endif
