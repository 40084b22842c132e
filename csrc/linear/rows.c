/* The row-by-row update that MLLT and fMLLR share (Gales, 1998). */
#include <math.h>
#include <stdlib.h>

#include "linear.h"

static void add_scaled(double *restrict to, const double *restrict from, double scale, int count) {
    for (int j = 0; j < count; j++) to[j] += scale * from[j];
}

int improve_rows(
    int dim, int width, double count, const double *g_inverses, const double *k, int sweeps, double *w, double *inverse
) {
    double *offsets = calloc((size_t)(dim + 3) * width, sizeof(double)); /* G[i]^-1 k[i] */
    if (!offsets) return 0;
    double *cofactors = offsets + (size_t)dim * width, *direction = cofactors + width, *change = direction + width;
    for (size_t i = 0; i < (size_t)dim; i++)
        for (int j = 0; j < width; j++)
            add_scaled(offsets + i * width, g_inverses + (i * width + j) * width, k[i * width + j], width);
    for (int step = 0; step < sweeps * dim; step++) {
        size_t i = step % dim;
        double *row = w + i * width, *offset = offsets + i * width, a = 0, b = 0;
        for (int j = 0; j < width; j++) direction[j] = change[j] = 0;
        for (int j = 0; j < dim; j++) {
            cofactors[j] = inverse[j * dim + i];
            add_scaled(direction, g_inverses + (i * width + j) * width, cofactors[j], width);
        }
        for (int j = 0; j < dim; j++) a += cofactors[j] * direction[j], b += cofactors[j] * offset[j];
        /* Of the two roots of a x^2 + b x = count, this one keeps the determinant's sign. */
        double x = (sqrt(b * b + 4 * a * count) - b) / (2 * a), determinant_ratio = a * x + b;
        for (int j = 0; j < width; j++) {
            double value = x * direction[j] + offset[j];
            if (j < dim) add_scaled(change, inverse + j * dim, value - row[j], dim);
            row[j] = value;
        }
        for (int j = 0; j < dim; j++) add_scaled(inverse + j * dim, change, -cofactors[j] / determinant_ratio, dim);
    }
    free(offsets);
    return 1;
}
