/* Matrix products of the shapes that feature transforms need, at the width of the vector path. */
#include <stddef.h>
#include <stdint.h>

/* c[m][n] += a[m][k] * b[k][n]. `a` may have any strides, even overlapping rows. n is a multiple of 16. */
typedef struct {
    int64_t m, n, k;
    const float *a, *b;
    float *c;
    ptrdiff_t a_row, a_column, b_row, c_row;
} multiplication;

void multiply(int path, const multiplication *job);

/* The same for matrices larger than the cache. Here `b` may have any strides too. */
void multiply_in_blocks(int path, const multiplication *job, ptrdiff_t b_column);

/* out[frame] = offset + matrix' * (the first `columns` of each frame within `context`, side by side).
 * The utterance's first and last frames stand in beyond its ends. matrix is [spliced + 1][n], offset last. */
int project(
    int path, const float *frames, int64_t count, int dim, int columns, int context,
    const float *matrix, int n, int width, float *out
);

/* out[i][(j, k) for k <= j] += sum over frames of weights[i] * x[j] * x[k]. */
int scatter(int path, const float *weights, int rows, const float *x, int dim, int64_t count, double *out);

/* Raise count * log|det A| + sum over rows i of (w[i].k[i] - w[i]'G[i]w[i] / 2), a row at a time.
 * w is [dim][width], and A its first dim columns. `inverse` is A's, and is kept up to date. */
int improve_rows(
    int dim, int width, double count, const double *g_inverses, const double *k, int sweeps, double *w, double *inverse
);
