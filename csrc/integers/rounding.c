/* The factors of the integer product, rounded and laid out as it reads them. */
#include <math.h>

#include "integers.h"
#include "simd.h"

#define LEAST_SCALE 1e-15f /* lets a block of zeros be divided by; two of them multiply to a normal number */
#define ROUNDER (12582912.0f + ZERO) /* 1.5 * 2^23: a sum's low bits hold the rounded level */

typedef struct {
    float peak, length;
} limits;

static const limits INPUT = {INPUT_PEAK, INPUT_LENGTH}, WEIGHT = {WEIGHT_PEAK, WEIGHT_LENGTH};

#define SIMD_KERNELS "rounding_kernels.h"
#include "simd_each.h"

void round_inputs(int path, const matrix *x, uint8_t *levels, float *scales) {
    SIMD_PICK(path, round_inputs)(x, levels, scales);
}

void round_weights(int path, const matrix *x, weight_block *weights) { SIMD_PICK(path, round_weights)(x, weights); }
