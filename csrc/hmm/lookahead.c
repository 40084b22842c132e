/* A decoding graph's ranges and levels, and the search of the language model over a range. */
#include "lookahead.h"

#include "numbering.h"

/* The first of a history's entries whose label is not below `label`. */
static int64_t first_from(const grammar *lm, int32_t history, int32_t label) {
    int64_t low = lm->first[history], high = lm->first[history + 1];
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (lm->label[middle] < label) low = middle + 1;
        else high = middle;
    }
    return low;
}

lookahead grammar_step(const grammar *lm, int32_t history, int32_t label) {
    float backoff = 0;
    for (int32_t h = history;; backoff += lm->backoff[h], h = lm->shorter[h]) {
        int64_t at = h ? first_from(lm, h, label) : label;
        if (at == lm->first[h + 1] || lm->label[at] != label) continue;
        return (lookahead){lm->next[at], 0, backoff + lm->logp[at]};
    }
}

lookahead look_ahead(const decoding_graph *g, int32_t history, int32_t range_number) {
    const grammar *lm = g->lm;
    const range *r = g->ranges.at + range_number;
    lookahead result = {0, 0, -INFINITY};
    float backoff = 0;
    for (; history; backoff += lm->backoff[history], history = lm->shorter[history]) {
        int64_t end = lm->first[history + 1];
        for (int64_t at = first_from(lm, history, r->low); at < end && lm->label[at] <= r->high; at++) {
            if (!result.history) {
                result = (lookahead){history, backoff, -INFINITY};
                backoff = 0;
            }
            if (backoff + lm->logp[at] > result.best) result.best = backoff + lm->logp[at];
        }
    }
    if (!result.history) return (lookahead){0, backoff, r->unigram};
    result.best = fmaxf(result.best, backoff + r->unigram);
    return result;
}

typedef struct {
    int32_t low, high;
} reach;

/* Find the labels that can come next from each node, and each node's level. */
static void find_reaches(const graph *g, reach *reaches, int32_t *levels) {
    for (size_t n = 0; n < g->nodes.count; n++) reaches[n] = (reach){INT32_MAX, -1};
    for (int changed = 1; changed;) {
        changed = 0;
        for (size_t i = g->arcs.count; i--;) {
            const arc *a = g->arcs.at + i;
            reach *from = reaches + a->from, *to = reaches + a->to;
            int32_t low = a->word == NONE ? to->low : a->word, high = a->word == NONE ? to->high : a->word;
            if (low < from->low) {
                from->low = low;
                changed = 1;
            }
            if (high > from->high) {
                from->high = high;
                changed = 1;
            }
            int non_emitting = g->nodes.at[a->from].state == NONE && g->nodes.at[a->to].state == NONE;
            if (non_emitting && levels[a->to] <= levels[a->from] && levels[a->from] < MOST_LEVELS - 1) {
                levels[a->to] = levels[a->from] + 1;
                changed = 1;
            }
        }
    }
}

static int prepare(decoding_graph *out, const graph *g, reach *reaches, int32_t *levels, numbering *seen) {
    int32_t *groups = levels + g->nodes.count;
    TRY(RESIZE(out->nodes, g->nodes.count + 1) && RESIZE(out->arcs, g->arcs.count));
    TRY(numbering_reset(seen, g->nodes.count));
    find_reaches(g, reaches, levels);
    TRY(group_graph_init(&out->grouped, g, levels, groups));
    for (size_t n = 0; n < g->nodes.count; n++) {
        range r = {reaches[n].low, reaches[n].high, reaches[n].high < 0 ? 0 : -INFINITY};
        int32_t number = number_of(seen, hash_mix((uint64_t)r.low << 32, (uint32_t)r.high));
        if ((size_t)number == out->ranges.count) {
            for (int32_t label = r.low; label <= r.high; label++) r.unigram = fmaxf(r.unigram, out->lm->logp[label]);
            TRY(PUSH(out->ranges, r));
        }
        const node *at = g->nodes.at + n;
        int32_t state = at->state == NONE ? ~levels[n] : at->state;
        out->nodes.at[n] = (decoding_node){at->first_arc, state, number, at->loop};
    }
    out->nodes.at[g->nodes.count].first_arc = (int32_t)g->arcs.count;
    for (size_t i = 0; i < g->arcs.count; i++) {
        const arc *a = g->arcs.at + i;
        const decoding_node *to = out->nodes.at + a->to;
        out->arcs.at[i] = (decoding_arc){a->to, a->word, to->range, groups[a->to], a->weight, a->prior};
    }
    return 1;
}

decoding_graph *decoding_graph_new(const graph *g, const grammar *lm) {
    decoding_graph *out = calloc(1, sizeof *out);
    reach *reaches = malloc(sizeof *reaches * g->nodes.count);
    int32_t *levels = calloc(2 * g->nodes.count, sizeof *levels); /* and then the groups */
    numbering seen = {0};
    if (out) out->lm = lm;
    if (!out || !reaches || !levels || !prepare(out, g, reaches, levels, &seen)) {
        decoding_graph_free(out);
        out = NULL;
    }
    free(reaches);
    free(levels);
    free(seen.entries.at);
    return out;
}

void decoding_graph_free(decoding_graph *g) {
    if (!g) return;
    free(g->nodes.at);
    free(g->arcs.at);
    free(g->ranges.at);
    free(g->grouped.arcs.at);
    free(g);
}
