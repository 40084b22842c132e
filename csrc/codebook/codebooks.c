#include <math.h>

#include "codebook.h"

#define LOG_FLOOR -50.0f /* the least log of a relative density: times a weight, it is still no subnormal */

#define SIMD_KERNELS "codebook_kernels.h"
#include "simd_each.h"

void codebooks_init(codebooks *self) {
    self->base.work_bytes = sizeof(float) * BLOCK * self->base.dim + (sizeof(shortlist) + 1) * self->books;
    self->base.begin = SIMD_PICK(self->path, begin);
    self->base.score = SIMD_PICK(self->path, score);
}

/* The posteriors of one lane's entries under a state. Returns the state's log score. */
static float lane_posteriors(
    const codebooks *self, const shortlist *list, int lane, int32_t state, int32_t *entries, float *posteriors
) {
    const float *weights = self->weights + (size_t)state * self->size;
    float sum = 0;
    for (int n = 0; n < self->top; n++) {
        entries[n] = list->entries[n][lane];
        sum += posteriors[n] = weights[entries[n]] * list->relative[n][lane];
    }
    for (int n = 0; n < self->top; n++) posteriors[n] /= sum;
    return list->best[lane] + logf(sum);
}

int codebooks_posteriors(
    const codebooks *self, const float *frames, const int32_t *states, int64_t count,
    int32_t *entries, float *posteriors, float *logs
) {
    int dim = self->base.dim;
    float *block = aligned_zeros(sizeof(float) * BLOCK * dim);
    if (!block) return 0;
    for (int32_t book = 0; book < self->books; book++) {
        for (int64_t next = 0; next < count;) {
            int64_t chosen[BLOCK];
            int lanes = 0;
            for (; next < count && lanes < BLOCK; next++) {
                if (states[next] < 0 || self->book_of[states[next]] != book) continue;
                set_lane_plain(block, lanes, frames + next * dim, dim);
                chosen[lanes++] = next;
            }
            shortlist list;
            if (lanes) SIMD_PICK(self->path, search)(self, book, block, &list);
            for (int lane = 0; lane < lanes; lane++) {
                int64_t t = chosen[lane], row = t * self->top;
                logs[t] = lane_posteriors(self, &list, lane, states[t], entries + row, posteriors + row);
            }
        }
    }
    aligned_free(block);
    return 1;
}
