/* A pretrained transformer's steps between its matrix products. */
#include <stdint.h>

/* Each row at mean 0 and variance 1, times `gain`, plus `bias`. The width is a multiple of 16. */
void layer_norm(
    int path, const float *x, int64_t rows, int64_t width, const float *gain, const float *bias, float epsilon,
    float *out
);

/* x times the normal distribution's value at x, in place. The count is a multiple of 16. */
void gelu(int path, float *x, int64_t count);
