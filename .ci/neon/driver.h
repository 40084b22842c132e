/* Each file here calls one module's kernels on the vector path PATH, and prints what they give. */
#include <stdio.h>
#include <stdlib.h>

#include "scorer.h"
#include "simd.h"

#define SHOW(values, count) \
    for (size_t i_ = 0; i_ < (size_t)(count); i_++) printf("%s %.9g\n", #values, (double)(values)[i_])
#define ZEROS(type, count) ((type *)calloc(count, sizeof(type)))

/* Multiples of 1/1024 of the range, which are the same on every machine. */
static float *drawn(size_t count, float low, float high) {
    static uint32_t state = 1;
    float *values = ZEROS(float, count);
    for (size_t i = 0; i < count; i++) values[i] = low + (high - low) * ((state = state * 1664525 + 1013904223) >> 22) / 1024;
    return values;
}

/* 0, 1, 2 ... wrapping round at `size`. */
static inline int32_t *cycle(size_t count, int32_t size) {
    int32_t *values = ZEROS(int32_t, count);
    for (size_t i = 0; i < count; i++) values[i] = i % size;
    return values;
}

static inline void show_scores(const scorer *source, const float *frames, int count) {
    score_cache cache;
    cache_open(&cache, source);
    for (int t = 0; t < count; t++) {
        cache_seek(&cache, frames, t, count);
        for (int32_t state = 0; state < source->states; state++) printf("score %.9g\n", cache_score(&cache, state));
    }
}

static void exercise(void);

int main(void) {
    if (!simd_supported(PATH)) return 1;
    exercise();
    return 0;
}
