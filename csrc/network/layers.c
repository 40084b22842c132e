#include <math.h>

#include "list.h"
#include "network.h"

#define LEAST_VARIANCE 1e-5f
#define LEAST_LOG_SHARE -30.0f /* keeps subnormal numbers, which are slow, out of the gradients */
#define ERRORS 32 /* the threshold is the wrong states' posterior over this, so no more are kept on average */
#define LEAST_WRONG 1e-3f
#define LEAST_LENGTH 1e-20f

/* One layer's values. See `layers`. */
typedef struct {
    int64_t count, width;
    float *units, *sums, *normal, *factors;
} layer;

#define SIMD_KERNELS "network_kernels.h"
#include "simd_each.h"

static layer layer_of(const layers *self, int number) {
    const int64_t at = self->keeps ? number : 0, count = self->count, width = self->width;
    float *normal = self->normal + (at * (count + 2) + 1) * width;
    return (layer){count, width, self->units + at * count * width, self->sums, normal, self->factors + at * count};
}

/* What a matrix multiplies. A later layer's rows overlap. */
typedef struct {
    const float *values;
    int64_t depth, step;
} inputs;

static inputs inputs_of(const layers *self, int matrix) {
    if (!matrix) return (inputs){self->inputs, self->depth, self->depth};
    const float *below = layer_of(self, matrix - 1).normal;
    if (matrix == self->layers) return (inputs){below, self->width, self->width};
    return (inputs){below - self->width, TAPS * self->width, self->width};
}

int forward(const layers *self, float *summaries) {
    const int64_t count = self->count, width = self->width;
    memset(self->sums, 0, sizeof(float) * count * width);
    for (int i = 0;; i++) {
        const inputs x = inputs_of(self, i);
        const int last = i == self->layers;
        const int64_t n = last ? self->summary : width;
        float *out = last ? summaries : layer_of(self, i).units;
        TRY(self->multiply(self->path, count, n, x.depth, x.values, x.step, 1, self->matrices[i], n, 1, out, 0));
        if (last) return 1;
        const layer values = layer_of(self, i);
        memset(values.normal - width, 0, sizeof(float) * width);
        memset(values.normal + count * width, 0, sizeof(float) * width);
        SIMD_PICK(self->path, activate)(&values);
    }
}

int backward(const layers *self, const float *gradient, float *tapped) {
    memset(self->sums, 0, sizeof(float) * self->count * self->width);
    int64_t k = self->summary;
    for (int i = self->layers; i > 0; i--) {
        const int64_t n = inputs_of(self, i).depth;
        const layer below = layer_of(self, i - 1);
        TRY(self->multiply(self->path, self->count, n, k, gradient, k, 1, self->matrices[i], 1, k, tapped, 0));
        SIMD_PICK(self->path, activate_backward)(&below, tapped, n / self->width);
        gradient = below.units, k = self->width;
    }
    return 1;
}

int add_gradient(const layers *self, int matrix, const float *gradient, float *total) {
    const inputs x = inputs_of(self, matrix);
    const int64_t n = matrix == self->layers ? self->summary : self->width;
    if (matrix < self->layers) gradient = layer_of(self, matrix).units;
    return self->multiply(self->path, x.depth, n, self->count, x.values, 1, x.step, gradient, n, 1, total, 1);
}

int orthogonalise(
    int path, multiplier multiply, float *x, int64_t rows, int64_t columns, const float *quintics, int count, float *room
) {
    const int tall = rows >= columns;
    const int64_t n = tall ? columns : rows, size = rows * columns;
    float *change = room, *gram = change + size, *factor = gram + n * n;
    for (int i = 0; i < count; i++) {
        TRY(tall ? multiply(path, n, n, rows, x, 1, n, x, n, 1, gram, 0)
                 : multiply(path, n, n, columns, x, columns, 1, x, 1, columns, gram, 0));
        const float *q = quintics + 3 * i, bound = i ? 1 : SIMD_PICK(path, length)(gram, n * n) + LEAST_LENGTH;
        if (!i) blend(path, n * n, 1 / bound, gram, 0, gram, gram);
        TRY(multiply(path, n, n, n, gram, n, 1, gram, n, 1, factor, 0));
        blend(path, n * n, q[1], gram, q[2], factor, factor);
        TRY(tall ? multiply(path, rows, n, n, x, n, 1, factor, n, 1, change, 0)
                 : multiply(path, n, columns, n, factor, n, 1, x, columns, 1, change, 0));
        blend(path, size, q[0] / sqrtf(bound), x, 1 / sqrtf(bound), change, x); /* the largest term is not rounded */
    }
    return 1;
}

void softmax(int path, float *scores, int64_t count, int64_t width, const float *bias) {
    for (float *row = scores; count--; row += width)
        blend(path, width, 1 / SIMD_PICK(path, exponentials)(row, width, bias), row, 0, row, row);
}

void blend(int path, int64_t count, float a, const float *x, float b, const float *y, float *out) {
    SIMD_PICK(path, blend)(count, a, x, b, y, out);
}

double cross_entropy(
    int path, float *scores, int64_t width, const float *bias, const int32_t *states, const float *chances,
    const int32_t *offsets, const sparse *errors
) {
    double loss = 0;
    int32_t used = errors->first[0] = 0;
    for (int64_t t = 0; t < errors->count; errors->first[++t] = used, scores += width) {
        if (states[t] < 0) continue;
        const float total = SIMD_PICK(path, exponentials)(scores, width, bias), right = scores[states[t]] / total;
        loss -= log(right);
        errors->columns[used] = states[t], errors->values[used++] = right - 1;
        scores[states[t]] = 0;
        const float least = total * fmaxf(1 - right, LEAST_WRONG) / ERRORS;
        int count = SIMD_PICK(path, above)(scores, width, chances + offsets[t], least, errors->columns + used);
        for (; count--; used++) errors->values[used] = fmaxf(scores[errors->columns[used]], least) / total;
    }
    return loss;
}

void add_sparse(int path, const sparse *errors, int transposed, const float *from, float *to, int64_t width) {
    SIMD_PICK(path, add_sparse)(errors, transposed, from, to, width);
}

void dots_init(dots *self, int path, int32_t states, int32_t dim, const float *rows) {
    *self = (dots){{states, dim, sizeof(float) * BLOCK * dim, begin_lanes, SIMD_PICK(path, dots_score)}, rows};
}
