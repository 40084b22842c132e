#include "linear.h"

#include "scorer.h"

#define SIMD_KERNELS "linear_kernels.h"
#include "simd_each.h"

enum { FRAMES_AT_ONCE = 64, FRAMES_IN_FLOAT = 4096 };

void multiply(int path, const multiplication *job) { SIMD_PICK(path, multiply)(job); }

void multiply_in_blocks(int path, const multiplication *job, ptrdiff_t b_column) {
    enum { DEPTH = 192, WIDTH = 3 * SIMD_MAX_LANES };
    _Alignas(64) float packed[DEPTH * WIDTH];
    for (int64_t first = 0, depth; first < job->k; first += depth) {
        depth = (job->k - first) / ((job->k - first + DEPTH - 1) / DEPTH);
        for (int64_t column = 0; column < job->n; column += WIDTH) {
            int64_t width = job->n - column < WIDTH ? job->n - column : WIDTH;
            const float *b = job->b + first * job->b_row + column * b_column;
            for (int64_t k = 0; k < depth; k++, b += job->b_row)
                if (b_column == 1) memcpy(packed + k * WIDTH, b, sizeof(float) * width);
                else for (int64_t j = 0; j < width; j++) packed[k * WIDTH + j] = b[j * b_column];
            multiplication block = {job->m, width, depth, job->a + first * job->a_column, packed, job->c + column,
                                    job->a_row, job->a_column, WIDTH, job->c_row};
            multiply(path, &block);
        }
    }
}

int project(
    int path, const float *frames, int64_t count, int dim, int columns, int context,
    const float *matrix, int n, int width, float *out
) {
    size_t spliced = (size_t)columns * (2 * context + 1);
    float *results = aligned_zeros(sizeof(float) * (FRAMES_AT_ONCE * ((size_t)n + columns) + spliced));
    if (!results) return 0;
    float *window = results + (size_t)FRAMES_AT_ONCE * n;
    for (int64_t start = 0; start < count; start += FRAMES_AT_ONCE) {
        int64_t rows = count - start < FRAMES_AT_ONCE ? count - start : FRAMES_AT_ONCE;
        for (int64_t i = 0; i < rows + 2 * context; i++) {
            int64_t t = start + i - context;
            memcpy(
                window + i * columns, frames + (t < 0 ? 0 : t < count ? t : count - 1) * dim, sizeof(float) * columns
            );
        }
        for (int64_t i = 0; i < rows; i++) memcpy(results + i * n, matrix + spliced * n, sizeof(float) * n);
        multiply(path, &(multiplication){rows, n, spliced, window, matrix, results, columns, 1, n, n});
        for (int64_t i = 0; i < rows; i++) memcpy(out + (start + i) * width, results + i * n, sizeof(float) * width);
    }
    aligned_free(results);
    return 1;
}

int scatter(int path, const float *weights, int rows, const float *x, int dim, int64_t count, double *out) {
    size_t pairs = (size_t)dim * (dim + 1) / 2, n = (pairs / SIMD_MAX_LANES + 2) * SIMD_MAX_LANES;
    float *sums = aligned_zeros(sizeof(float) * (n * (rows + FRAMES_AT_ONCE) + dim));
    if (!sums) return 0;
    float *products = sums + n * rows, *frame = products + n * FRAMES_AT_ONCE;
    for (int64_t start = 0; start < count; start += FRAMES_AT_ONCE) {
        int64_t frames = count - start < FRAMES_AT_ONCE ? count - start : FRAMES_AT_ONCE;
        for (int64_t i = 0; i < frames; i++) {
            memcpy(frame, x + (start + i) * dim, sizeof(float) * dim);
            SIMD_PICK(path, triangle)(frame, dim, products + i * n);
        }
        multiply(path, &(multiplication){
            rows, n - SIMD_MAX_LANES, frames, weights + start * rows, products, sums, 1, rows, n, n
        });
        if ((start + frames) % FRAMES_IN_FLOAT && start + frames < count) continue;
        for (int i = 0; i < rows; i++)
            for (size_t p = 0; p < pairs; p++) out[i * pairs + p] += sums[i * n + p];
        memset(sums, 0, sizeof(float) * n * rows);
    }
    aligned_free(sums);
    return 1;
}
