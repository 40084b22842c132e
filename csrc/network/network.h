/* A network's forward and backward passes, its loss and optimiser, and the scorer of its last layer.
 * Widths are multiples of SIMD_MAX_LANES. Functions that multiply return 1, or 0 when memory runs out. */
#include <stddef.h>

#include "scorer.h"

/* c[m][n] = a[m][k] * b[k][n], plus itself if `adds`. The modules linear and integers each offer one.
 * Of each factor's two strides, one is 1. k and n are multiples of 16, and so is m unless `a_column` is 1. */
typedef int (*multiplier)(
    int path, int64_t m, int64_t n, int64_t k, const float *a, ptrdiff_t a_row, ptrdiff_t a_column,
    const float *b, ptrdiff_t b_row, ptrdiff_t b_column, float *c, int adds
);

enum { TAPS = 3 }; /* a later layer sees the rows before, at and after its own */

/* The hidden layers on `count` rows, and the narrowing of the last one to the summaries. */
typedef struct {
    int path, layers;
    int keeps; /* each layer's values, for going backward; else they share the room of one */
    multiplier multiply;
    int64_t count, depth, width, summary;
    const float *inputs;    /* [count][depth] */
    const float **matrices; /* [layers + 1] */
    float *units;           /* [layer][count][width]: the products with the weights; going backward, their gradient */
    float *normal;          /* [layer][1 + count + 1][width]: the sums so far, at mean 0 and variance 1, amid zeros */
    float *factors;         /* [layer][count]: 1 / each row's standard deviation */
    float *sums;            /* [count][width]: of the rectified units of all layers so far, or its gradient */
} layers;

int forward(const layers *self, float *summaries);

/* From the summaries' gradient. `tapped` is room for [count][TAPS][width]. */
int backward(const layers *self, const float *gradient, float *tapped);

/* After going backward, add the gradient of one of the matrices to `total`. */
int add_gradient(const layers *self, int matrix, const float *gradient, float *total);

/* Newton and Schulz's iteration, in place: x becomes (a + b G + c G^2) x, for each (a, b, c), where G is the smaller
 * of x x' and x' x. First x is scaled so that no singular value is above 1. `room` is for three times x. */
int orthogonalise(
    int path, multiplier multiply, float *x, int64_t rows, int64_t columns, const float *quintics, int count, float *room
);

/* Each row of scores becomes softmax(scores + bias). */
void softmax(int path, float *scores, int64_t count, int64_t width, const float *bias);

/* out = a * x + b * y */
void blend(int path, int64_t count, float a, const float *x, float b, const float *y, float *out);

/* A sparse matrix. Row t has the entries from first[t] to first[t + 1]. */
typedef struct {
    int64_t count;
    int32_t *first, *columns;
    float *values;
} sparse;

enum { MOST_ERRORS = 96 }; /* in a row */

/* The cross-entropy of softmax(scores + bias) against each row's state, if that is not -1. It overwrites `scores`.
 * Its gradient goes to `errors`, thinned: a posterior below a threshold is either raised to it or left out,
 * so that its mean stays the same. The choice is by `chances`, [2 * width] numbers spread evenly over (0, 1],
 * of which each row reads those from its own offset on. */
double cross_entropy(
    int path, float *scores, int64_t width, const float *bias, const int32_t *states, const float *chances,
    const int32_t *offsets, const sparse *errors
);

/* to += errors * from, or if `transposed`, to += errors' * from. Both are `width` wide. */
void add_sparse(int path, const sparse *errors, int transposed, const float *from, float *to, int64_t width);

/* A state's score is the dot product of its row with the frame. */
typedef struct {
    scorer base;
    const float *rows;
} dots;

void dots_init(dots *self, int path, int32_t states, int32_t dim, const float *rows);
