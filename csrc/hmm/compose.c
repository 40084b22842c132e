/* Places and their arcs: see compose.h. */
#include "compose.h"

enum { SMALLEST_HASH = 1 << 12 };

int composition_clear(composition *c) {
    size_t size = c->by_hash.count ? c->by_hash.count : SMALLEST_HASH;
    c->places.count = c->arcs.count = 0;
    return ZEROED(c->by_hash, size);
}

void composition_free(composition *c) {
    free(c->places.at);
    free(c->arcs.at);
    free(c->by_hash.at);
}

static inline size_t pair_hash(int32_t a, int32_t b) {
    return (size_t)(((uint64_t)(uint32_t)a << 32 | (uint32_t)b) * 0x9e3779b97f4a7c15u >> 35);
}

static inline lookahead consult(composition *c, int32_t history, int32_t key) {
    const grammar *lm = c->graph->lm;
    if (!history && key < 0) return (lookahead){lm->next[~key], 0, lm->logp[~key]};
    if (!history) return (lookahead){0, 0, c->graph->ranges.at[key].unigram};
    size_t at = pair_hash(history, key) % CACHED_LOOKAHEADS;
    if (c->said[at].history != history || c->said[at].key != key) {
        c->said[at].history = history;
        c->said[at].key = key;
        c->said[at].lookahead = key < 0 ? grammar_step(lm, history, ~key) : look_ahead(c->graph, history, key);
    }
    return c->said[at].lookahead;
}

static inline int32_t *hash_entry(composition *c, int32_t node, int32_t history) {
    size_t mask = c->by_hash.count - 1, at = pair_hash(node, history) & mask;
    for (; c->by_hash.at[at]; at = (at + 1) & mask) {
        const place *other = c->places.at + c->by_hash.at[at] - 1;
        if (other->node == node && other->history == history) break;
    }
    return c->by_hash.at + at;
}

static int grow_hash(composition *c) {
    size_t size = 2 * c->by_hash.count;
    TRY(ZEROED(c->by_hash, size));
    for (size_t i = 0; i < c->places.count; i++)
        *hash_entry(c, c->places.at[i].node, c->places.at[i].history) = (int32_t)i + 1;
    return 1;
}

static inline int find_place(composition *c, int32_t node, int32_t history, float ahead, int32_t *found) {
    int32_t *entry = hash_entry(c, node, history);
    if (!*entry) {
        const decoding_node *at = c->graph->nodes.at + node;
        int closing = c->graph->ranges.at[at->range].low >= c->graph->lm->labels - 1;
        TRY(PUSH(c->places, (place){node, closing, history, at->state, NONE, NONE, NONE, at->loop, ahead}));
        *entry = (int32_t)c->places.count;
    }
    *found = *entry - 1;
    return 4 * c->places.count < c->by_hash.count || grow_hash(c);
}

int place_of(composition *c, int32_t node, int32_t history, int32_t *found, float *language) {
    lookahead next = consult(c, history, c->graph->nodes.at[node].range);
    *language += next.backoff;
    return find_place(c, node, next.history, c->weight * next.best, found);
}

int place_open(composition *c, place *at) {
    const decoding_node *node = c->graph->nodes.at + at->node;
    const int32_t count = node[1].first_arc - node->first_arc, end = c->graph->lm->labels - 1;
    TRY(RESERVE(c->arcs, c->arcs.count + count));
    const decoding_arc *a = c->graph->arcs.at + node->first_arc;
    place_arc *out = c->arcs.at + c->arcs.count;
    for (int32_t i = 0; i < count; i++, a++) {
        int32_t word = a->word == end ? NONE : a->word;
        /* A word's own probability, or a narrower look-ahead, would only lower it. */
        float gain = a->weight + c->weight * a->prior - (word == NONE ? 0 : c->penalty);
        int32_t history = a->word == NONE && a->range == node->range ? at->history : NONE;
        out[i] = (place_arc){gain, a->group, NONE, history, gain, a->prior, at->ahead, word};
    }
    at->first_arc = (int32_t)c->arcs.count;
    at->last_arc = (int32_t)(c->arcs.count += count);
    return 1;
}

static inline const decoding_arc *plain_arc(const composition *c, const place *from, const place_arc *arc) {
    return c->graph->arcs.at + c->graph->nodes.at[from->node].first_arc + (arc - c->arcs.at - from->first_arc);
}

void arc_weigh(composition *c, const place *from, place_arc *arc) {
    const decoding_arc *a = plain_arc(c, from, arc);
    lookahead word = a->word == NONE ? (lookahead){from->history, 0, 0} : consult(c, from->history, ~a->word);
    lookahead next = consult(c, word.history, a->range);
    arc->history = next.history;
    arc->ahead = c->weight * next.best;
    arc->language += word.best + next.backoff;
    arc->gain += c->weight * (word.best + next.backoff) + (arc->ahead - from->ahead);
    arc->hope = arc->gain < arc->hope ? arc->gain : arc->hope;
}

int arc_settle(composition *c, const place *from, place_arc *arc) {
    return find_place(c, plain_arc(c, from, arc)->to, arc->history, arc->ahead, &arc->to);
}
