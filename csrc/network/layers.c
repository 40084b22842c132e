#include <math.h>

#include "network.h"

#define LEAST_VARIANCE 1e-5f
#define LEAST_LOG_SHARE -30.0f /* keeps subnormal numbers, which are slow, out of the gradients */

#define SIMD_KERNELS "network_kernels.h"
#include "simd_each.h"

void activate(int path, const layer *values) { SIMD_PICK(path, activate)(values); }

void activate_backward(int path, const layer *values, const float *gradient) {
    SIMD_PICK(path, activate_backward)(values, gradient);
}

void softmax(int path, float *scores, int64_t count, int64_t width, const float *bias, const float *weights) {
    for (int64_t t = 0; t < count; t++) SIMD_PICK(path, softmax)(scores + t * width, width, bias, weights[t]);
}

static void dots_begin(const scorer *self, void *work, const float *frames, int count) {
    float *columns = work;
    for (int lane = 0; lane < count; lane++)
        for (int d = 0; d < self->dim; d++) columns[(size_t)d * BLOCK + lane] = frames[(size_t)lane * self->dim + d];
}

void dots_init(dots *self, int path, int32_t states, int32_t dim, const float *rows) {
    *self = (dots){{states, dim, sizeof(float) * BLOCK * dim, dots_begin, SIMD_PICK(path, dots_score)}, rows};
}
