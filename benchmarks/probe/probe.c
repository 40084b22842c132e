/* For kernels.py: the CPU's peak rate, and a scorer that counts and times the work of another. */
#include <time.h>

#include "scorer.h"

static volatile float sink;

#define SIMD_KERNELS "peak.h"
#include "simd_each.h"

static inline int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

/* Does some at the highest rate that it can, and returns how many. */
double multiply_adds(int path) {
    return SIMD_PICK(path, multiply_adds)(2000000, 0.5f);
}

/* The nanoseconds that timing nothing at all gives. */
double clock_cost(void) {
    enum { READINGS = 20000 };
    int64_t start = nanoseconds();
    for (int i = 1; i < READINGS; i++) nanoseconds();
    return (double)(nanoseconds() - start) / READINGS;
}

enum { GAUSSIAN_FRAMES, NANOSECONDS, INTERVALS };

/* There is one, for one thread. */
static struct {
    scorer outer;
    const scorer *inner;
    const int64_t *first;
    int64_t *tally, frames;
} watch;

static void begin(const scorer *self, void *work, const float *frames, int count) {
    int64_t start = nanoseconds();
    watch.inner->begin(watch.inner, work, frames, count);
    watch.tally[NANOSECONDS] += nanoseconds() - start, watch.tally[INTERVALS]++;
    watch.frames = count;
}

static void score(const scorer *self, void *work, int32_t state, float *scores) {
    int64_t start = nanoseconds();
    watch.inner->score(watch.inner, work, state, scores);
    watch.tally[NANOSECONDS] += nanoseconds() - start, watch.tally[INTERVALS]++;
    watch.tally[GAUSSIAN_FRAMES] += (watch.first[state + 1] - watch.first[state]) * watch.frames;
}

/* `first` gives each state's Gaussians. */
const scorer *watched(const scorer *inner, const int64_t *first, int64_t *tally) {
    watch.outer = *inner, watch.inner = inner, watch.first = first, watch.tally = tally;
    watch.outer.begin = begin, watch.outer.score = score;
    return &watch.outer;
}
