/* Matrix products in eight bits, for a pretrained encoder and for training the network.
 *
 * Both factors of a product are rounded in blocks of DEPTH values, each block with a scale of its own, so
 * one large value spoils only its neighbours. AVX2 multiplies bytes in pairs into sums of sixteen bits,
 * and widening those would take half of its time. So a block is two interleaved halves (values 0 and 1 of
 * every four, and values 2 and 3), scaled so that the lengths of an input's half and a weight's half
 * multiply to less than 2^15. By Cauchy and Schwarz their dot product then fits, whatever they hold. */
#include <stddef.h>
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

static inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t blocks_of(int64_t depth) { return (depth + DEPTH - 1) / DEPTH; }

/* A factor, as the lines that are multiplied: the inputs' rows, or the weights' columns. The depth is a
 * multiple of 16. Either `value_step` is 1, or else `line_step` is, and the lines are a multiple of 16 too. */
typedef struct {
    const float *values;
    int64_t lines, depth;
    ptrdiff_t line_step, value_step;
} matrix;

/* To levels[lines][blocks][DEPTH] around ZERO, and scales[lines][blocks]. Zeros fill the last block. */
void round_inputs(int path, const matrix *x, uint8_t *levels, float *scales);

/* To weights[panels][blocks]. The lines are whole panels, of COLUMNS each. */
void round_weights(int path, const matrix *x, weight_block *weights);

/* out[rows][panels * COLUMNS] = inputs[rows][depth] * weights[panels][blocks], plus itself if `adds`. */
typedef struct {
    int64_t rows, panels, depth;
    const uint8_t *levels;
    const float *scales;
    const weight_block *weights;
    float *out;
    int adds;
} integer_product;

void multiply_integers(int path, const integer_product *job);

/* Whether the path has instructions for it. Without them, floats are multiplied faster. */
int multiplies_bytes(int path);
