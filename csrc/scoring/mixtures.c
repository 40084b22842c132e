/* Gaussian mixtures: scoring for the search, and statistics for training. */
#include "scoring.h"

#define SIMD_KERNELS "mixture_kernels.h"
#include "simd_each.h"

void mixtures_init(mixtures *self) {
    self->base.work_bytes = sizeof(float) * BLOCK * ((size_t)self->base.dim + self->largest);
    self->base.begin = begin_lanes;
    self->base.score = SIMD_PICK(self->path, score);
}

void rounded_mixtures_init(rounded_mixtures *self, int path, int32_t largest) {
    self->base.work_bytes = sizeof(float) * BLOCK * ((size_t)self->base.dim + largest);
    self->base.begin = SIMD_PICK(path, begin_rounded);
    self->base.score = SIMD_PICK(path, score_rounded);
}

int multiplies_pairs(int path) { return (path == SIMD_AVX2 || path == SIMD_AVX512) && simd_supported(path); }

/* Walks the frames in order of their states, so that training scores whole blocks as the search does. */
typedef struct {
    const mixtures *model;
    const labelled *data;
    int32_t *order, *ends, *chosen, state;
    int frames;
    float *block, *posteriors, *powers;
    double log_likelihood;
} walk;

static int walk_open(walk *w, const mixtures *model, const labelled *data) {
    int32_t states = model->base.states;
    int dim = model->base.dim;
    *w = (walk){
        .model = model,
        .data = data,
        .order = malloc(sizeof(int32_t) * (data->count + 1)),
        .ends = calloc(states + 1, sizeof(int32_t)),
        .block = aligned_zeros(model->base.work_bytes + sizeof(float) * BLOCK * padded(2 * dim)),
    };
    if (!w->order || !w->ends || !w->block) return 0;
    w->posteriors = w->block + dim * BLOCK;
    w->powers = w->posteriors + (size_t)model->largest * BLOCK;
    w->chosen = w->order;
    for (int64_t t = 0; t < data->count; t++)
        if (data->states[t] >= 0) w->ends[data->states[t] + 1]++;
    for (int32_t s = 0; s < states; s++) w->ends[s + 1] += w->ends[s];
    for (int64_t t = 0; t < data->count; t++)
        if (data->states[t] >= 0) w->order[w->ends[data->states[t]]++] = (int32_t)t;
    return 1;
}

static int walk_next(walk *w) {
    w->chosen += w->frames;
    int32_t done = (int32_t)(w->chosen - w->order), states = w->model->base.states;
    while (w->state < states && w->ends[w->state] == done) w->state++;
    if (w->state == states) return 0;
    w->frames = w->ends[w->state] - done < BLOCK ? w->ends[w->state] - done : BLOCK;
    int dim = w->model->base.dim;
    for (int32_t next = done + w->frames; next < done + w->frames + BLOCK && next < w->ends[states - 1]; next++)
        for (int d = 0; d < dim; d += 16) __builtin_prefetch(w->data->frames + (size_t)w->order[next] * dim + d);
    w->log_likelihood +=
        SIMD_PICK(w->model->path, posteriors)(
            w->model, w->data, w->state, w->chosen, w->frames, w->block, w->posteriors
        );
    return 1;
}

static void walk_close(walk *w) {
    free(w->order);
    free(w->ends);
    aligned_free(w->block);
}

int mixtures_accumulate(
    const mixtures *self, const labelled *data, float *counts, float *sums, double *log_likelihood
) {
    walk w;
    int dim = self->base.dim, ok = walk_open(&w, self, data);
    while (ok && walk_next(&w)) {
        int32_t first = self->first[w.state], gaussians = self->first[w.state + 1] - first;
        SIMD_PICK(self->path, add_block)(
            data, dim, w.chosen, w.frames, w.posteriors, gaussians, w.powers,
            counts + first, sums + (size_t)first * padded(2 * dim)
        );
    }
    *log_likelihood = w.log_likelihood;
    walk_close(&w);
    return ok;
}

int mixtures_average(const mixtures *self, const labelled *data, const float *values, int width, float *out) {
    walk w;
    int ok = walk_open(&w, self, data);
    while (ok && walk_next(&w)) {
        int32_t first = self->first[w.state], gaussians = self->first[w.state + 1] - first;
        for (int lane = 0; lane < w.frames; lane++)
            SIMD_PICK(self->path, add_rows)(
                values + (size_t)first * width, gaussians, width, w.posteriors + lane, BLOCK,
                out + (size_t)w.chosen[lane] * width
            );
    }
    walk_close(&w);
    return ok;
}

void add_moments(const float *frames, int64_t count, int dim, const int32_t *groups, double *sums) {
    for (int64_t t = 0; t < count; t++, frames += dim) {
        if (groups[t] < 0) continue;
        double *row = sums + (size_t)groups[t] * (1 + 2 * dim);
        row[0]++;
        for (int d = 0; d < dim; d++) row[1 + d] += frames[d], row[1 + dim + d] += (double)frames[d] * frames[d];
    }
}
