/* The heavy steps of a pretrained transformer: matrix products in eight bits, layer norm and GELU.
 *
 * Both factors of a product are rounded in blocks of DEPTH values, each block with a scale of its own, so
 * one large value spoils only its neighbours. AVX2 multiplies bytes in pairs into sums of sixteen bits,
 * and widening those would take half of its time. So a block is two interleaved halves (values 0 and 1 of
 * every four, and values 2 and 3), scaled so that the lengths of an input's half and a weight's half
 * multiply to less than 2^15. By Cauchy and Schwarz their dot product then fits, whatever they hold. */
#include <stdint.h>

enum { DEPTH = 64, COLUMNS = 16 };
enum { ZERO = 128 }; /* inputs are stored unsigned, with this added */

/* The largest level, and the greatest length of a half before rounding, which adds less than 3. */
enum { INPUT_PEAK = 127, INPUT_LENGTH = 215, WEIGHT_PEAK = 63, WEIGHT_LENGTH = 147 };

/* DEPTH rows and COLUMNS columns of a weight matrix. */
typedef struct {
    int8_t levels[DEPTH / 4][COLUMNS][4];
    int16_t sums[COLUMNS][2]; /* of each half, to take ZERO out again */
    float scales[COLUMNS];
} weight_block;

/* Round `count` blocks to levels around ZERO, and write each one's scale. */
void quantise(int path, const float *x, int64_t count, float peak, float length, uint8_t *levels, float *scales);

/* out[rows][panels * COLUMNS] += inputs[rows][blocks * DEPTH] * weights[panels][blocks]. */
typedef struct {
    int64_t rows, panels, blocks;
    const uint8_t *levels;
    const float *scales; /* [rows][blocks] */
    const weight_block *weights;
    float *out;
} integer_product;

void multiply_integers(int path, const integer_product *job);

/* Each row at mean 0 and variance 1, times `gain`, plus `bias`. The width is a multiple of 16. */
void layer_norm(
    int path, const float *x, int64_t rows, int64_t width, const float *gain, const float *bias, float epsilon,
    float *out
);

/* x times the normal distribution's value at x, in place. The count is a multiple of 16. */
void gelu(int path, float *x, int64_t count);
