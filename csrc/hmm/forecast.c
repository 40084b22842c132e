/* The backward pass of forecast.h. It is serial in time, so a window of speech is cut into stretches that lie
 * across the vector lanes. Each starts a little way into the next, by when its start has been forgotten. */
#include "forecast.h"

#include "numbering.h"
#include "simd.h"

enum {
    STRIDE = 3, /* the frames of a row: they share one forecast, and the middle one's scores */
    RUN_UP = 6, /* about so many rows of the next stretch */
    STRETCHES = 8,
    LONGEST_STRETCH = 64, /* in rows */
    FINE = 4,             /* costs are added up in so many parts of a step */
    WORST = FINE * WORST_FORECAST,
    ROWS_AT_ONCE = BLOCK / STRETCHES,
};

typedef int16_t costs __attribute__((vector_size(2 * STRETCHES)));

struct forecast {
    const group_graph *graph;
    const scorer *rough;
    void *work;
    float *frames, *scores; /* [BLOCK][dim], [states][BLOCK] */
    float parts;            /* in a natural log */
    int16_t toll;
    costs *sounds;  /* [states][ROWS_AT_ONCE] */
    costs *onward;  /* [groups + states] */
    costs *lowest;  /* [groups]: over the frames of a row */
    uint8_t *table; /* [STRETCHES][stretch][groups] */
    int32_t first, stretch; /* in rows */
};

/* Sorted so that arcs of one group lie far apart, and the processor need not wait for each in turn. */
typedef struct {
    int32_t phase, rank;
    group_arc arc;
} ranked_arc;

typedef struct {
    LIST(ranked_arc) arcs;
    LIST(int32_t) seen_from, ranks; /* [groups] */
    numbering junctions, pairs;
} grouping;

static int by_rank(const void *left, const void *right) {
    const ranked_arc *a = left, *b = right;
    if (a->phase != b->phase) return b->phase - a->phase;
    return a->rank != b->rank ? a->rank - b->rank : a->arc.from - b->arc.from;
}

static int add_arcs(grouping *s, const graph *g, size_t n, const int32_t *groups, int32_t from, int32_t phase) {
    for (int32_t a = g->nodes.at[n].first_arc; a < g->nodes.at[n + 1].first_arc; a++) {
        int32_t to = groups[g->arcs.at[a].to], known = s->pairs.count;
        if (number_of(&s->pairs, hash_mix((uint64_t)from << 32, to)) == known)
            TRY(PUSH(s->arcs, (ranked_arc){phase, s->ranks.at[from]++, {from, to}}));
    }
    return 1;
}

/* A hash of the set of groups that a node leads to. */
static uint64_t successors(grouping *s, const graph *g, size_t n, const int32_t *groups) {
    uint64_t hash = 0;
    for (int32_t a = g->nodes.at[n].first_arc; a < g->nodes.at[n + 1].first_arc; a++) {
        int32_t to = groups[g->arcs.at[a].to];
        if (s->seen_from.at[to] != (int32_t)n + 1) hash += hash_mix(0, to);
        s->seen_from.at[to] = (int32_t)n + 1;
    }
    return hash;
}

static int find_groups(group_graph *out, const graph *g, const int32_t *levels, int32_t *groups, grouping *s) {
    const node *nodes = g->nodes.at;
    size_t count = g->nodes.count;
    int32_t top = 0;
    for (size_t n = 0; n < count; n++) {
        groups[n] = nodes[n].state == NONE ? 0 : nodes[n].state;
        if (groups[n] >= out->states) out->states = groups[n] + 1;
        if (levels[n] > top) top = levels[n];
    }
    TRY(ZEROED(s->seen_from, out->states + count) && ZEROED(s->ranks, 2 * out->states + count));
    TRY(numbering_reset(&s->junctions, count) && numbering_reset(&s->pairs, g->arcs.count));
    for (int32_t level = top; level >= 0; level--) {
        for (size_t n = 0; n < count; n++) {
            if (nodes[n].state != NONE || levels[n] != level) continue;
            groups[n] = out->states + number_of(&s->junctions, successors(s, g, n, groups));
            TRY(add_arcs(s, g, n, groups, groups[n], level));
        }
    }
    out->groups = out->states + s->junctions.count;
    for (size_t n = 0; n < count; n++)
        if (nodes[n].state != NONE) TRY(add_arcs(s, g, n, groups, out->groups + groups[n], -1));
    if (s->arcs.count) qsort(s->arcs.at, s->arcs.count, sizeof(ranked_arc), by_rank);
    for (size_t i = 0; i < s->arcs.count; i++) TRY(PUSH(out->arcs, s->arcs.at[i].arc));
    return 1;
}

int group_graph_init(group_graph *out, const graph *g, const int32_t *levels, int32_t *groups) {
    grouping s = {0};
    int ok = find_groups(out, g, levels, groups, &s);
    void *owned[] = {s.arcs.at, s.seen_from.at, s.ranks.at, s.junctions.entries.at, s.pairs.entries.at};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
    return ok;
}

forecast *forecast_new(const group_graph *g, const scorer *rough, float step, float toll) {
    forecast *f = malloc(sizeof *f);
    if (!f) return NULL;
    size_t states = g->states, groups = g->groups;
    *f = (forecast){
        .graph = g,
        .rough = rough,
        .work = aligned_zeros(rough->work_bytes),
        .frames = aligned_zeros(sizeof(float) * BLOCK * rough->dim),
        .scores = aligned_zeros(sizeof(float) * BLOCK * states),
        .parts = FINE / step,
        .toll = (int16_t)fmaxf(0, fminf(toll * FINE / step, WORST)),
        .sounds = aligned_zeros(sizeof(costs) * ROWS_AT_ONCE * states),
        .onward = aligned_zeros(sizeof(costs) * (groups + states)),
        .lowest = aligned_zeros(sizeof(costs) * groups),
        .table = malloc(STRETCHES * LONGEST_STRETCH * groups),
    };
    if (f->work && f->frames && f->scores && f->sounds && f->onward && f->lowest && f->table) return f;
    forecast_free(f);
    return NULL;
}

void forecast_free(forecast *f) {
    if (!f) return;
    void *owned[] = {f->work, f->frames, f->scores, f->sounds, f->onward, f->lowest};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) aligned_free(owned[i]);
    free(f->table);
    free(f);
}

static inline costs all(int16_t value) { return (costs){0} + value; }

static inline costs lesser(costs a, costs b) {
#if defined(__x86_64__)
    return (costs)_mm_min_epi16((__m128i)a, (__m128i)b);
#else
    costs less = a < b;
    return (a & less) | (b & ~less);
#endif
}

/* Each state's costs in ROWS_AT_ONCE rows of every stretch. Past the end all are 0. */
static void score_rows(forecast *f, const float *frames, int32_t count, int32_t row) {
    const scorer *rough = f->rough;
    const int32_t states = f->graph->states;
    float top[BLOCK], parts[BLOCK];
    for (int lane = 0; lane < BLOCK; lane++) {
        int64_t frame = (int64_t)STRIDE * (f->first + lane % STRETCHES * f->stretch + row + lane / STRETCHES);
        parts[lane] = frame < count ? f->parts : 0;
        frame += (STRIDE - 1) / 2;
        const float *source = frames + (frame < count ? frame : count - 1) * rough->dim;
        memcpy(f->frames + (size_t)lane * rough->dim, source, sizeof(float) * rough->dim);
        top[lane] = -INFINITY;
    }
    rough->begin(rough, f->work, f->frames, BLOCK);
    for (int32_t s = 0; s < states; s++) rough->score(rough, f->work, s, f->scores + (size_t)s * BLOCK);
    const float *restrict scores = f->scores;
    for (int32_t s = 0; s < states; s++, scores += BLOCK)
        for (int lane = 0; lane < BLOCK; lane++) top[lane] = scores[lane] > top[lane] ? scores[lane] : top[lane];
    int16_t *restrict sounds = (int16_t *)f->sounds;
    scores = f->scores;
    for (int32_t s = 0; s < states; s++, scores += BLOCK, sounds += BLOCK) {
        for (int lane = 0; lane < BLOCK; lane++) {
            float cost = (top[lane] - scores[lane]) * parts[lane];
            sounds[lane] = (int16_t)(cost < WORST ? cost : WORST);
        }
    }
}

/* One frame back. */
static void step_back(forecast *f, const costs *sounds) {
    const int32_t states = f->graph->states, groups = f->graph->groups;
    costs *onward = f->onward, least = all(INT16_MAX), toll = all(f->toll);
    for (int32_t s = 0; s < states; s++) {
        onward[s] = lesser(onward[s], onward[groups + s] + toll) + sounds[(size_t)s * ROWS_AT_ONCE];
        least = lesser(least, onward[s]);
    }
    for (int32_t s = 0; s < states; s++) onward[s] = lesser(onward[s] - least, all(WORST));
    for (int32_t group = states; group < groups + states; group++) onward[group] = all(WORST);
    for (const group_arc *a = f->graph->arcs.at, *end = a + f->graph->arcs.count; a < end; a++)
        onward[a->from] = lesser(onward[a->from], onward[a->to]);
}

static void fill_window(forecast *f, const float *frames, int32_t count) {
    const size_t groups = f->graph->groups;
    int32_t left = (count + STRIDE - 1) / STRIDE - f->first, most = STRETCHES * LONGEST_STRETCH;
    int32_t stretches = STRETCHES * ((left + most - 1) / most);
    f->stretch = (left + stretches - 1) / stretches;
    memset(f->onward, 0, sizeof(costs) * (groups + f->graph->states));
    int32_t rows = (f->stretch + RUN_UP + ROWS_AT_ONCE / 2) / ROWS_AT_ONCE * ROWS_AT_ONCE;
    for (int32_t row = rows; row--;) {
        if (row % ROWS_AT_ONCE == ROWS_AT_ONCE - 1) score_rows(f, frames, count, row + 1 - ROWS_AT_ONCE);
        costs *lowest = f->lowest, *onward = f->onward;
        for (int frame = 0; frame < STRIDE; frame++) {
            step_back(f, f->sounds + row % ROWS_AT_ONCE);
            if (row < f->stretch)
                for (size_t g = 0; g < groups; g++) lowest[g] = frame ? lesser(lowest[g], onward[g]) : onward[g];
        }
        for (int lane = 0; lane < STRETCHES && row < f->stretch; lane++) {
            uint8_t *restrict out = f->table + (size_t)(lane * f->stretch + row) * groups;
            const uint16_t *restrict in = (const uint16_t *)lowest + lane;
            for (size_t g = 0; g < groups; g++) out[g] = in[g * STRETCHES] / FINE;
        }
    }
}

const uint8_t *forecast_at(forecast *f, const float *frames, int32_t frame, int32_t count) {
    if (frame == count) return memset(f->table, 0, f->graph->groups);
    int32_t row = frame / STRIDE;
    if (!frame || row == f->first + STRETCHES * f->stretch) {
        f->first = row;
        fill_window(f, frames, count);
    }
    return f->table + (size_t)(row - f->first) * f->graph->groups;
}
