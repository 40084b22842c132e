/* Scorers that compute no densities themselves: a table, and a weighted sum over streams. */
#include "scoring.h"

typedef struct {
    const float *rows;
    int count;
} table_work;

static void table_begin(const scorer *self, void *work, const float *frames, int count) {
    *(table_work *)work = (table_work){frames, count};
}

static void table_score(const scorer *self, void *work, int32_t state, float *scores) {
    const table_work *block = work;
    for (int lane = 0; lane < BLOCK; lane++)
        scores[lane] = lane < block->count ? block->rows[(size_t)lane * self->dim + state] : 0;
}

void table_init(scorer *self, int32_t states) {
    *self = (scorer){states, states, sizeof(table_work), table_begin, table_score};
}

static void product_begin(const scorer *base, void *work, const float *frames, int count) {
    const product *self = (const product *)base;
    for (const part *p = self->parts; p < self->parts + self->count; p++) {
        float *own = (float *)((char *)work + p->frames_at);
        for (int lane = 0; lane < count; lane++)
            for (int d = 0; d < p->scorer->dim; d++)
                own[(size_t)lane * p->scorer->dim + d] = frames[(size_t)lane * base->dim + p->columns[d]];
        p->scorer->begin(p->scorer, (char *)work + p->work_at, own, count);
    }
}

static void product_score(const scorer *base, void *work, int32_t state, float *scores) {
    const product *self = (const product *)base;
    float own[BLOCK];
    memset(scores, 0, sizeof own);
    for (const part *p = self->parts; p < self->parts + self->count; p++) {
        p->scorer->score(p->scorer, (char *)work + p->work_at, state, own);
        for (int lane = 0; lane < BLOCK; lane++) scores[lane] += p->weight * own[lane];
    }
}

void product_init(product *self) {
    size_t bytes = 0;
    for (part *p = self->parts; p < self->parts + self->count; p++) {
        p->frames_at = bytes;
        p->work_at = bytes + cache_lines(sizeof(float) * BLOCK * p->scorer->dim);
        bytes = p->work_at + cache_lines(p->scorer->work_bytes);
    }
    self->base.work_bytes = bytes;
    self->base.begin = product_begin;
    self->base.score = product_score;
}
