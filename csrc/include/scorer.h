/* The seam between emissions and search: a score for a frame and a tied state, and nothing else.
 *
 * A state is scored only when the search asks for it, and then for a whole block of frames, which
 * lie across the vector lanes. A scorer is never written to, so threads share it; each thread brings
 * zeroed work memory of its own. Any compiled module can offer one: see scorer.pxi. */
#ifndef ASRTIE_SCORER_H
#define ASRTIE_SCORER_H

#include "aligned.h"

#define BLOCK 32

typedef struct scorer {
    int32_t states, dim;
    size_t work_bytes;
    /* Start on the next `count` frames, 1 to BLOCK rows of `dim` floats, which stay in place. */
    void (*begin)(const struct scorer *self, void *work, const float *frames, int count);
    /* Write BLOCK natural-log scores. Those past `count` are not read. */
    void (*score)(const struct scorer *self, void *work, int32_t state, float *scores);
} scorer;

static inline size_t cache_lines(size_t bytes) { return (bytes + 63) / 64 * 64; }

/* A `begin` that stores the frames at the start of `work`, laid out [dim][BLOCK]. */
static inline void begin_lanes(const scorer *self, void *work, const float *frames, int count) {
    float *block = work;
    for (int lane = 0, dim = self->dim; lane < count; lane++)
        for (int d = 0; d < dim; d++) block[(size_t)d * BLOCK + lane] = frames[(size_t)lane * dim + d];
}

/* One thread's scores for the block that it is in. */
typedef struct {
    const scorer *scorer;
    void *work;
    float *scores;    /* [state][BLOCK] */
    uint32_t *stamps; /* the block for which each state was last scored */
    uint32_t block;
    int lane;
} score_cache;

static inline int cache_open(score_cache *cache, const scorer *source) {
    *cache = (score_cache){
        .scorer = source,
        .work = aligned_zeros(source->work_bytes),
        .scores = aligned_zeros(sizeof(float) * BLOCK * source->states),
        .stamps = aligned_zeros(sizeof(uint32_t) * source->states),
    };
    return cache->work && cache->scores && cache->stamps;
}

static inline void cache_close(score_cache *cache) {
    aligned_free(cache->work);
    aligned_free(cache->scores);
    aligned_free(cache->stamps);
}

/* Move to a frame. An utterance's frames are visited in order, from 0. */
static inline void cache_seek(score_cache *cache, const float *frames, int64_t frame, int64_t count) {
    cache->lane = frame % BLOCK;
    if (cache->lane) return;
    cache->block++;
    int rows = count - frame < BLOCK ? (int)(count - frame) : BLOCK;
    cache->scorer->begin(cache->scorer, cache->work, frames + frame * cache->scorer->dim, rows);
}

static inline float cache_score(score_cache *cache, int32_t state) {
    float *scores = cache->scores + (size_t)state * BLOCK;
    if (__builtin_expect(cache->stamps[state] != cache->block, 0)) {
        cache->stamps[state] = cache->block;
        cache->scorer->score(cache->scorer, cache->work, state, scores);
    }
    return scores[cache->lane];
}

#endif
