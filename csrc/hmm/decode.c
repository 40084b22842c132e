/* The decoder: a beam search in which a token is a graph node with a language-model history.
 *
 * A token's score includes the look-ahead for its next word. As soon as its history says nothing about
 * the words still within reach, the token backs off to a shorter one and meets the others that have, so
 * there are few copies of the tree's deeper parts. */
#include "lookahead.h"
#include "traceback.h"

enum { CACHED_LOOKAHEADS = 1 << 15, BINS = 256, FEWEST_RECORDS_TO_PRUNE = 1 << 16 };

typedef struct {
    int32_t node, history, record;
    uint32_t words; /* a hash of its words: alternatives with the same ones are not worth remembering */
    float score, ahead, language;
} token;

typedef LIST(token) token_list;

struct decoder {
    const decoding_graph *graph;
    search_settings settings;
    score_cache cache;
    token_list now, next;
    /* Where a token is in `next`: by node for the empty history, else by hash, plus one. */
    LIST(int32_t) by_node, by_hash;
    size_t hashed;
    LIST(int32_t) waiting[MOST_LEVELS]; /* tokens on nodes that take no frame */
    traceback traceback;
    float cutoff;                  /* for tokens that have not taken the next frame */
    float beam, best, next_cutoff; /* for those that have */
    int ending;
    struct { int32_t history, range; lookahead lookahead; } lookaheads[CACHED_LOOKAHEADS];
};

decoder *decoder_new(const decoding_graph *g, const scorer *source, const search_settings *settings) {
    decoder *d = calloc(1, sizeof *d);
    if (!d) return NULL;
    d->graph = g;
    d->settings = *settings;
    if (cache_open(&d->cache, source) && ZEROED(d->by_node, g->nodes.count) && ZEROED(d->by_hash, 4096)) return d;
    decoder_free(d);
    return NULL;
}

void decoder_free(decoder *d) {
    if (!d) return;
    cache_close(&d->cache);
    for (int level = 0; level < MOST_LEVELS; level++) free(d->waiting[level].at);
    void *owned[] = {
        d->now.at, d->next.at, d->by_node.at, d->by_hash.at, d->traceback.records.at, d->traceback.extra_cost.at,
        d->traceback.numbers.at, d,
    };
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

static inline size_t pair_hash(int32_t a, int32_t b) {
    return (size_t)(((uint64_t)(uint32_t)a << 32 | (uint32_t)b) * 0x9e3779b97f4a7c15u >> 35);
}

static inline int32_t *hash_entry(decoder *d, int32_t node, int32_t history) {
    size_t mask = d->by_hash.count - 1, at = pair_hash(node, history) & mask;
    for (; d->by_hash.at[at]; at = (at + 1) & mask) {
        const token *other = d->next.at + d->by_hash.at[at] - 1;
        if (other->node == node && other->history == history) break;
    }
    return d->by_hash.at + at;
}

static int grow_hash(decoder *d) {
    size_t size = 2 * d->by_hash.count;
    TRY(ZEROED(d->by_hash, size));
    for (size_t i = 0; i < d->next.count; i++)
        if (d->next.at[i].history) *hash_entry(d, d->next.at[i].node, d->next.at[i].history) = (int32_t)i + 1;
    return 1;
}

static inline arrival arrival_of(const token *t) { return (arrival){t->record, t->score - t->ahead, t->language}; }

static inline int add_record(decoder *d, token *t, int32_t word, arrival winner, arrival alternative) {
    t->record = (int32_t)d->traceback.records.count;
    return PUSH(d->traceback.records, (record){word, {winner, alternative}});
}

/* Put a token among the next ones, or let it meet the one that is already in its place. */
static inline __attribute__((always_inline)) int relax(decoder *d, const token *t, int32_t state) {
    if (state >= 0 && t->score > d->best) {
        d->best = t->score;
        d->next_cutoff = t->score - d->beam;
    }
    int32_t *entry = t->history ? hash_entry(d, t->node, t->history) : d->by_node.at + t->node;
    size_t at = (size_t)*entry - 1;
    if (at >= d->next.count || d->next.at[at].node != t->node || d->next.at[at].history != t->history) {
        if (state < 0) TRY(PUSH(d->waiting[~state], (int32_t)d->next.count));
        TRY(PUSH(d->next, *t));
        *entry = (int32_t)d->next.count;
        return !t->history || 4 * ++d->hashed < d->by_hash.count || grow_hash(d);
    }
    token *held = d->next.at + at;
    float lead = t->score - held->score;
    if (fabsf(lead) < d->settings.lattice_beam && t->words != held->words) {
        arrival alternative = arrival_of(lead > 0 ? held : t);
        if (lead > 0) *held = *t;
        return add_record(d, held, NONE, arrival_of(held), alternative);
    }
    if (lead > 0) *held = *t;
    return 1;
}

static inline void apply_lookahead(decoder *d, token *t, int32_t range) {
    lookahead found = {0, 0, d->graph->ranges.at[range].unigram};
    if (t->history) {
        size_t at = pair_hash(t->history, range) % CACHED_LOOKAHEADS;
        if (d->lookaheads[at].history != t->history || d->lookaheads[at].range != range) {
            d->lookaheads[at].history = t->history;
            d->lookaheads[at].range = range;
            d->lookaheads[at].lookahead = look_ahead(d->graph, t->history, range);
        }
        found = d->lookaheads[at].lookahead;
    }
    float ahead = d->settings.weight * found.best;
    t->score += ahead - t->ahead + d->settings.weight * found.backoff;
    t->ahead = ahead;
    t->language += found.backoff;
    t->history = found.history;
}

static inline __attribute__((always_inline)) int follow_arcs(decoder *d, const token *from, const decoding_node *at) {
    const grammar *lm = d->graph->lm;
    const decoding_arc *arcs = d->graph->arcs.at;
    float weight = d->settings.weight;
    for (const decoding_arc *a = arcs + at->first_arc; a < arcs + at[1].first_arc; a++) {
        token t = *from;
        t.node = a->to;
        t.score += a->weight + weight * a->prior;
        t.language += a->prior;
        if (a->state >= 0) {
            if (d->ending || !(t.score > d->cutoff)) continue;
            t.score += cache_score(&d->cache, a->state);
        }
        float cutoff = a->state >= 0 ? d->next_cutoff : d->cutoff;
        if (!(t.score > cutoff)) continue; /* a narrower look-ahead, or the word itself, would only lower it */
        int is_word = a->word != NONE && a->word != lm->labels - 1;
        if (a->word != NONE) {
            if (!is_word && !d->ending) continue;
            float logp = grammar_step(lm, &t.history, a->word);
            t.score += weight * logp - t.ahead - (is_word ? d->settings.penalty : 0);
            t.ahead = 0;
            t.language += logp;
        }
        if (a->word != NONE || a->range != at->range) {
            apply_lookahead(d, &t, a->range);
            if (!(t.score > cutoff)) continue;
        }
        if (is_word) {
            t.words = t.words * 0x01000193u + (uint32_t)a->word + 1;
            TRY(add_record(d, &t, a->word, arrival_of(&t), (arrival){NONE, 0, 0}));
        }
        TRY(relax(d, &t, a->state));
    }
    return 1;
}

/* The beam, narrowed until it holds no more than max_active tokens. Scores are relative to the best. */
static float active_beam(const decoder *d) {
    float beam = d->settings.beam;
    if (d->now.count <= (size_t)d->settings.max_active) return beam;
    int32_t bins[BINS + 1] = {0}, active = 0, bin = 0;
    for (size_t i = 0; i < d->now.count; i++) {
        float place = -d->now.at[i].score * (BINS / beam);
        bins[place >= 0 && place < BINS ? (int)place : BINS]++;
    }
    while (bin < BINS && (active += bins[bin++]) < d->settings.max_active) continue;
    return beam * bin / BINS;
}

/* Move every token over one frame, or at the end over none. */
static int advance(decoder *d) {
    const decoding_node *nodes = d->graph->nodes.at;
    float beam = active_beam(d);
    d->cutoff = d->ending ? -INFINITY : -beam;
    d->beam = fminf(d->settings.beam, 1.05f * beam);
    d->best = d->next_cutoff = -INFINITY;
    d->next.count = 0;
    if (d->hashed) memset(d->by_hash.at, 0, sizeof(int32_t) * d->by_hash.count);
    d->hashed = 0;
    for (size_t i = 0; i < d->now.count && !d->ending; i++) {
        token t = d->now.at[i];
        const decoding_node *at = nodes + t.node;
        if (at->state < 0 || !(t.score > d->cutoff)) continue;
        t.score += at->loop + cache_score(&d->cache, at->state);
        if (t.score > d->next_cutoff) TRY(relax(d, &t, at->state));
    }
    for (const token *t = d->now.at; t < d->now.at + d->now.count; t++)
        if (t->score > d->cutoff) TRY(follow_arcs(d, t, nodes + t->node));
    for (int level = 0; level < MOST_LEVELS; level++) {
        for (size_t i = 0; i < d->waiting[level].count; i++) {
            token t = d->next.at[d->waiting[level].at[i]];
            TRY(follow_arcs(d, &t, nodes + t.node));
            if (!d->ending) d->next.at[d->waiting[level].at[i]].score = -INFINITY;
        }
        d->waiting[level].count = 0;
    }
    return 1;
}

/* Make the surviving next tokens the present ones, with the best first: it sets a tight cutoff early. */
static int keep_survivors(decoder *d) {
    TRY(RESERVE(d->now, d->next.count));
    token *now = d->now.at;
    size_t kept = 0, best = 0;
    for (size_t i = 0; i < d->next.count; i++) {
        now[kept] = d->next.at[i];
        now[kept].score -= d->best;
        if (now[kept].score == 0) best = kept;
        kept += d->next.at[i].score > d->next_cutoff || d->next.at[i].score == d->best;
    }
    token first = now[0];
    now[0] = now[best];
    now[best] = first;
    d->now.count = kept;
    return 1;
}

static int prune_traceback(decoder *d) {
    TRY(prune_begin(&d->traceback));
    for (size_t i = 0; i < d->now.count; i++) prune_keep(&d->traceback, d->now.at[i].record);
    prune_end(&d->traceback, d->settings.lattice_beam);
    for (size_t i = 0; i < d->now.count; i++) d->now.at[i].record = d->traceback.numbers.at[d->now.at[i].record];
    return 1;
}

int decode(decoder *d, const float *frames, int32_t count, lattice *out) {
    const arrival nobody = {NONE, 0, 0};
    size_t prune_at = FEWEST_RECORDS_TO_PRUNE;
    d->now.count = d->traceback.records.count = d->ending = 0;
    TRY(PUSH(d->traceback.records, (record){NONE, {nobody, nobody}}));
    TRY(PUSH(d->now, (token){FIRST_NODE, d->graph->lm->start, 0, 0, 0, 0, 0}));
    /* Or else the opening pause would owe nothing for the first word, and push it out of the beam. */
    apply_lookahead(d, d->now.at, d->graph->nodes.at[FIRST_NODE].range);
    d->now.at->score = 0;
    for (int32_t t = 0; t < count; t++) {
        cache_seek(&d->cache, frames, t, count);
        TRY(advance(d));
        if (!isfinite(d->best)) break;
        TRY(keep_survivors(d));
        if (d->traceback.records.count > prune_at) {
            TRY(prune_traceback(d));
            prune_at = 2 * d->traceback.records.count + FEWEST_RECORDS_TO_PRUNE;
        }
    }
    d->ending = 1;
    TRY(advance(d));
    /* If no path can end here, as when the audio stops inside a word, the best one stands as it is. */
    for (size_t i = 0; i < d->next.count; i++)
        if (d->next.at[i].node == LAST_NODE) d->now.at[0] = d->next.at[i];
    d->now.count = 1;
    arrival last = arrival_of(d->now.at);
    TRY(prune_traceback(d));
    last.from = d->now.at[0].record;
    TRY(PUSH(d->traceback.records, (record){NONE, {last, nobody}}));
    return traceback_to_lattice(&d->traceback, &d->settings, out);
}
