#include <math.h>

#include "transformer.h"

#define SIMD_KERNELS "transformer_kernels.h"
#include "simd_each.h"

void layer_norm(
    int path, const float *x, int64_t rows, int64_t width, const float *gain, const float *bias, float epsilon,
    float *out
) {
    for (int64_t row = 0; row < rows; row++)
        SIMD_PICK(path, layer_norm)(x + row * width, width, gain, bias, epsilon, out + row * width);
}

void gelu(int path, float *x, int64_t count) { SIMD_PICK(path, gelu)(x, count); }
