#include "gaussian_kernels.h"

/* Merge `count` log densities into each lane's `top` best, which stay sorted.
 *
 * An entry's number takes the place of the lowest bits of its log density, so that sorting is all
 * maxima and minima. That moves a log density by at most one part in 2^23 / size: 0.003% for 256. */
SIMD_INLINE void KERNEL(select_top)(
    const float *densities, int32_t first, int count, int32_t mask, const int top, float *kept
) {
    for (int v = 0; v < BLOCK; v += LANES) {
        vf best[MOST_TOP];
        for (int n = 0; n < top; n++) best[n] = vload(kept + n * BLOCK + v);
        for (int i = 0; i < count; i++) {
            vf next = (vf)(((vi)vload(densities + i * BLOCK + v) & ~mask) | (first + i));
            for (int n = 0; n < top; n++) {
                vf lesser = vmin(best[n], next);
                best[n] = vmax(best[n], next);
                next = lesser;
            }
        }
        for (int n = 0; n < top; n++) vstore(kept + n * BLOCK + v, best[n]);
    }
}

SIMD_FN void KERNEL(search)(const codebooks *self, int32_t book, const float *block, shortlist *out) {
    enum { BATCH = 32 };
    const int dim = self->base.dim, top = self->top;
    float densities[BATCH * BLOCK], kept[MOST_TOP * BLOCK];
    int32_t mask = 0;
    while (mask < self->size - 1) mask = 2 * mask + 1;
    for (int i = 0; i < MOST_TOP * BLOCK; i++) kept[i] = -1e30f;
    for (int32_t first = 0; first < self->size; first += BATCH) {
        int count = self->size - first < BATCH ? self->size - first : BATCH;
        KERNEL(densities)(
            self->rows + ((size_t)book * self->size + first) * (2 * dim + 1), count, dim, block, densities
        );
        /* With a constant `top`, the best stay in registers. */
        if (top == 1) KERNEL(select_top)(densities, first, count, mask, 1, kept);
        else if (top <= 4) KERNEL(select_top)(densities, first, count, mask, 4, kept);
        else if (top <= 8) KERNEL(select_top)(densities, first, count, mask, 8, kept);
        else KERNEL(select_top)(densities, first, count, mask, MOST_TOP, kept);
    }
    for (int v = 0; v < BLOCK; v += LANES) {
        vf best = (vf)((vi)vload(kept + v) & ~mask);
        vstore(out->best + v, self->discrete ? vsplat(0) : best);
        for (int n = 0; n < top; n++) {
            vi packed = (vi)vload(kept + n * BLOCK + v), entries = packed & mask;
            entries &= entries < self->size; /* a frame of infinities may have any bits there */
            memcpy(out->entries[n] + v, &entries, sizeof entries);
            vstore(out->relative[n] + v, vexp(vmax(vmin((vf)(packed & ~mask) - best, vsplat(0)), vsplat(LOG_FLOOR))));
        }
    }
}

/* The work memory: the block of frames, a shortlist for each codebook, and whether each is made yet. */
SIMD_INLINE shortlist *KERNEL(shortlists)(const scorer *base, void *work) {
    return (shortlist *)((float *)work + base->dim * BLOCK);
}

SIMD_FN void KERNEL(begin)(const scorer *base, void *work, const float *frames, int count) {
    int32_t books = ((const codebooks *)base)->books;
    begin_lanes(base, work, frames, count);
    memset(KERNEL(shortlists)(base, work) + books, 0, books);
}

SIMD_FN void KERNEL(score)(const scorer *base, void *work, int32_t state, float *scores) {
    const codebooks *self = (const codebooks *)base;
    int32_t book = self->book_of[state];
    shortlist *lists = KERNEL(shortlists)(base, work), *list = lists + book;
    char *made = (char *)(lists + self->books);
    if (!made[book]) KERNEL(search)(self, book, work, list);
    made[book] = 1;
    const float *weights = self->weights + (size_t)state * self->size;
    for (int v = 0; v < BLOCK; v += LANES) {
        vf sum = vsplat(0);
        for (int n = 0; n < self->top; n++) {
            vf own;
            for (int lane = 0; lane < LANES; lane++) own[lane] = weights[list->entries[n][v + lane]];
            sum += own * vload(list->relative[n] + v);
        }
        vstore(scores + v, vload(list->best + v) + vlog(sum));
    }
}
