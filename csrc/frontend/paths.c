#include "frontend.h"

#include <math.h>

#include "aligned.h"

typedef struct {
    const float *samples;
    int64_t count;
    double start, hop; /* frame t starts at the sample nearest to start + t * hop */
    float dither;      /* the deviation of the noise to add */
    uint32_t seed;
} Signal;

static void *floats(size_t count) { return aligned_zeros(count * sizeof(float)); }

#define SIMD_KERNELS "frontend_kernels.h"
#include "simd_each.h"

int analyse(int path, const Analysis *plan, const float *samples, int64_t count, uint32_t seed, float *rows,
            int64_t frames) {
    return SIMD_PICK(path, analyse)(plan, samples, count, seed, rows, frames);
}

int derive(int path, const float *rows, int64_t frames, int64_t stride, int dim, const float *mean,
           const float *scale, const float *taps, int orders, int reach, float *out) {
    return SIMD_PICK(path, derive)(rows, frames, stride, dim, mean, scale, taps, orders, reach, out);
}

int track(int path, const Tracking *plan, const float *samples, int64_t count, uint32_t seed, float *out,
          int64_t frames) {
    return SIMD_PICK(path, track)(plan, samples, count, seed, out, frames);
}
