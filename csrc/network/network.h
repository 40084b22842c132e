/* What a network does between its matrix products, and the scorer of its last layer.
 * Widths are multiples of SIMD_MAX_LANES. */
#include "scorer.h"

/* A layer's values for `count` frames. All but `factors` are [count][width]. */
typedef struct {
    int64_t count, width;
    float *units;   /* the products with the layer's weights */
    float *sums;    /* what all layers so far have added up */
    float *normal;  /* `sums`, with each row at mean 0 and variance 1 */
    float *factors; /* [count]: 1 / each row's standard deviation */
} layer;

/* Rectify the units, add them to the sums, and normalise those. */
void activate(int path, const layer *values);

/* The reverse, given the gradient of `normal`: `sums` gathers its own gradient, and `units` becomes theirs. */
void activate_backward(int path, const layer *values, const float *gradient);

/* Each row of scores becomes softmax(scores + bias), times the row's weight. */
void softmax(int path, float *scores, int64_t count, int64_t width, const float *bias, const float *weights);

/* A state's score is the dot product of its row with the frame. */
typedef struct {
    scorer base;
    const float *rows;
} dots;

void dots_init(dots *self, int path, int32_t states, int32_t dim, const float *rows);
