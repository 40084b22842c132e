/* From statistics to Gaussians that can score. Every other core waits for this between two passes over the speech,
 * so each array is read once. */
#include <math.h>

#include "scoring.h"

#define LOG_PI 1.1447298858494002

void estimate(
    int64_t count, int dim, const double *counts, const double *sums, float *restrict means, float *restrict variances,
    double *restrict totals
) {
    for (int64_t g = 0; g < count; g++, sums += 2 * dim, means += dim, variances += dim) {
        const double share = 1 / fmax(counts[g], 1);
        for (int d = 0; d < dim; d++) {
            const double mean = sums[d] * share;
            means[d] = (float)mean;
            variances[d] = (float)(sums[dim + d] * share - mean * mean);
        }
        for (int d = 0; d < 2 * dim; d++) totals[d] += sums[d];
    }
}

void gaussian_rows(int64_t count, int dim, const float *means, const float *variances, float *restrict rows) {
    enum { FACTORS = 8 }; /* the product of so many slopes fits a double */
    for (int64_t g = 0; g < count; g++, means += dim, variances += dim, rows += 2 * dim + 1) {
        for (int d = 0; d < dim; d++) {
            const float slope = 1 / sqrtf(2 * variances[d]);
            rows[2 * d] = slope;
            rows[2 * d + 1] = -means[d] * slope;
        }
        double logs = -dim * LOG_PI / 2;
        for (int d = 0; d < dim;) {
            double product = 1;
            do product *= rows[2 * d];
            while (++d < dim && d % FACTORS);
            logs += log(product);
        }
        rows[2 * dim] = (float)logs;
    }
}
