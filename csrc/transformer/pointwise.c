#include <math.h>

#include "transformer.h"

#define LEAST_SCALE 1e-15f /* lets a block of zeros be divided by; two of them multiply to a normal number */

#define SIMD_KERNELS "transformer_kernels.h"
#include "simd_each.h"

void quantise(int path, const float *x, int64_t count, float peak, float length, uint8_t *levels, float *scales) {
    SIMD_PICK(path, quantise)(x, count, peak, length, levels, scales);
}

void layer_norm(
    int path, const float *x, int64_t rows, int64_t width, const float *gain, const float *bias, float epsilon,
    float *out
) {
    for (int64_t row = 0; row < rows; row++)
        SIMD_PICK(path, layer_norm)(x + row * width, width, gain, bias, epsilon, out + row * width);
}

void gelu(int path, float *x, int64_t count) { SIMD_PICK(path, gelu)(x, count); }
