/* The decoder: a beam search in which a token stands at a place of compose.h.
 *
 * In each frame the tokens move, are pruned by their promise, and only then are scored. A token's promise is
 * its score less the forecast for its node: see forecast.h. */
#include "compose.h"
#include "traceback.h"

enum { BINS = 128, FEWEST_RECORDS_TO_PRUNE = 1 << 14, FEWEST_ARCS_TO_FORGET = 1 << 14 };
enum { FEW_TOKENS = 30 }; /* so many have the whole beam */

static const float FORECAST_BEAMS = 2.5f; /* what the worst forecast takes from a promise */
static const float FORECAST_TRUST = 0.8f; /* its scores count for less than the search's own */
static const float FORECAST_TOLL = 0.5f;  /* each move's cost, for want of a language model */
static const float WIDENING = 0.03f;      /* the share of the beam that a narrowed one can regain in a frame */
static const float CLOSING_HANDICAP = 1e4f;

typedef struct {
    int32_t place, record;
    uint32_t words; /* a hash of its words: alternatives with the same ones are not worth remembering */
    float score, language, promise;
} token;

typedef LIST(token) token_list;

struct decoder {
    search_settings settings;
    score_cache cache;
    forecast *forecast;
    const uint8_t *behind;          /* each group's forecast for the frame in hand */
    float lags[WORST_FORECAST + 1]; /* what each forecast takes from a promise */
    token_list now, next;
    LIST(int32_t) waiting[MOST_LEVELS];  /* next tokens on nodes that take no frame */
    LIST(place) held;                    /* scratch for forget_places */
    traceback traceback;
    float beam, best, cutoff; /* of the promises in `next` */
    int ending;
    composition composed;
};

decoder *decoder_new(
    const decoding_graph *g, const scorer *source, const scorer *rough, const search_settings *settings
) {
    decoder *d = calloc(1, sizeof *d);
    if (!d) return NULL;
    d->settings = *settings;
    d->composed.graph = g;
    d->composed.weight = settings->weight;
    d->composed.penalty = settings->penalty;
    float step = FORECAST_BEAMS * settings->beam / WORST_FORECAST;
    for (int i = 1; i <= WORST_FORECAST; i++) d->lags[i] = i * step;
    d->forecast = forecast_new(&g->grouped, rough, step / FORECAST_TRUST, FORECAST_TOLL * settings->weight);
    if (cache_open(&d->cache, source) && d->forecast && composition_clear(&d->composed)) return d;
    decoder_free(d);
    return NULL;
}

void decoder_free(decoder *d) {
    if (!d) return;
    cache_close(&d->cache);
    forecast_free(d->forecast);
    composition_free(&d->composed);
    for (int level = 0; level < MOST_LEVELS; level++) free(d->waiting[level].at);
    void *owned[] = {
        d->now.at, d->next.at, d->held.at, d->traceback.records.at, d->traceback.extra_cost.at,
        d->traceback.numbers.at, d,
    };
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

static inline place *place_at(const decoder *d, const token *t) { return d->composed.places.at + t->place; }

/* A promise as it counts towards the best. If a closing token pruned the others, as it might in a pause, the rest
 * of the utterance would be lost. */
static inline float standing(const place *at, float promise) { return promise - at->closing * CLOSING_HANDICAP; }

static inline arrival arrival_of(const decoder *d, const token *t) {
    return (arrival){t->record, t->score - place_at(d, t)->ahead, t->language};
}

static inline int add_record(decoder *d, token *t, int32_t word, arrival alternative) {
    arrival winner = arrival_of(d, t);
    t->record = (int32_t)d->traceback.records.count;
    return PUSH(d->traceback.records, (record){word, {winner, alternative}});
}

/* Put a token that has just taken `word`, or NONE, among the next ones, or let it meet the one in its place. */
static inline __attribute__((always_inline)) int relax(decoder *d, token t, int32_t word) {
    place *at = place_at(d, &t);
    if (t.promise > d->best && at->state >= 0) {
        d->best = fmaxf(d->best, standing(at, t.promise));
        d->cutoff = d->best - d->beam;
    }
    if (word != NONE) {
        t.words = t.words * 0x01000193u + (uint32_t)word + 1;
        TRY(add_record(d, &t, word, (arrival){NONE, 0, 0}));
    }
    if ((size_t)at->token >= d->next.count || d->next.at[at->token].place != t.place) {
        at->token = (int32_t)d->next.count;
        if (at->state < 0) TRY(PUSH(d->waiting[~at->state], at->token));
        return PUSH(d->next, t);
    }
    token *held = d->next.at + at->token;
    const token rivals[2] = {*held, t};
    int wins = t.score > held->score;
    *held = rivals[wins];
    held->promise = t.promise > rivals[0].promise ? t.promise : rivals[0].promise;
    if (fabsf(t.score - rivals[0].score) >= d->settings.lattice_beam || t.words == rivals[0].words) return 1;
    return add_record(d, held, NONE, arrival_of(d, rivals + !wins));
}

/* Which tokens or arcs survive is too hard for the processor to guess. So they are judged a sieveful at a
 * time without a branch, each giving one bit, and then the set bits are visited. */
enum { SIEVE = 64 };
#define EACH_BIT(bit, bits) for (int bit; bits && (bit = __builtin_ctzll(bits), 1); bits &= bits - 1)

typedef struct {
    int32_t token, arc;
} attempt;

static int try_arcs(decoder *d, const token_list *from, const attempt *attempts, uint64_t hopeful) {
    composition *c = &d->composed;
    EACH_BIT(i, hopeful) {
        token t = from->at[attempts[i].token];
        place_arc *a = c->arcs.at + attempts[i].arc;
        if (a->history == NONE) arc_weigh(c, place_at(d, &t), a);
        t.promise = t.score + a->hope - d->lags[d->behind[a->group]];
        if (!(t.promise > d->cutoff)) continue;
        if (a->to == NONE) TRY(arc_settle(c, place_at(d, &t), a));
        t.place = a->to;
        t.score += a->gain;
        t.language += a->language;
        if (!d->ending || place_at(d, &t)->state < 0) TRY(relax(d, t, a->word));
    }
    return 1;
}

/* From the `chosen` tokens, or from all. An arc is judged by a cutoff that may since have risen, and then again. */
static int follow_arcs(decoder *d, const token_list *from, const int32_t *chosen, size_t count) {
    composition *c = &d->composed;
    const uint8_t *behind = d->behind;
    attempt attempts[SIEVE];
    uint64_t hopeful = 0;
    int filled = 0;
    for (size_t i = 0; i < count; i++) {
        const int32_t number = chosen ? chosen[i] : (int32_t)i;
        const float score = from->at[number].score;
        place *at = place_at(d, from->at + number);
        if (at->first_arc == NONE) TRY(place_open(c, at));
        for (int32_t a = at->first_arc, last = at->last_arc; a < last; a++) {
            const place_arc *arc = c->arcs.at + a;
            attempts[filled] = (attempt){number, a};
            hopeful |= (uint64_t)(score + arc->hope - d->lags[behind[arc->group]] > d->cutoff) << filled;
            if (++filled < SIEVE) continue;
            TRY(try_arcs(d, from, attempts, hopeful));
            hopeful = filled = 0;
        }
    }
    return try_arcs(d, from, attempts, hopeful);
}

/* There are no next tokens so far, so these meet none. */
static int follow_loops(decoder *d) {
    TRY(RESERVE(d->next, d->now.count));
    token *now = d->now.at, *next = d->next.at;
    const size_t count = d->now.count;
    size_t kept = 0;
    float best = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        const place *at = place_at(d, now + i);
        now[i].promise = at->state < 0 ? -INFINITY : now[i].score + at->loop - d->lags[d->behind[at->state]];
        const float own = standing(at, now[i].promise);
        best = own > best ? own : best;
    }
    const float cutoff = best - d->beam;
    for (size_t first = 0; first < count; first += SIEVE) {
        uint64_t alive = 0;
        for (size_t i = 0; i < SIEVE && first + i < count; i++)
            alive |= (uint64_t)(now[first + i].promise > cutoff) << i;
        EACH_BIT(i, alive) {
            place *at = place_at(d, now + first + i);
            next[kept] = now[first + i];
            next[kept].score = now[first + i].score + at->loop;
            at->token = (int32_t)kept++;
        }
    }
    d->next.count = kept;
    d->best = best;
    d->cutoff = cutoff;
    return 1;
}

/* Move every token to a node that takes the next frame, or at the end to those that take none. */
static int advance(decoder *d) {
    d->best = d->cutoff = -INFINITY;
    d->next.count = 0;
    TRY(d->ending || follow_loops(d));
    TRY(follow_arcs(d, &d->now, NULL, d->now.count));
    for (int level = 0; level < MOST_LEVELS; level++) {
        if (!d->waiting[level].count) continue;
        TRY(follow_arcs(d, &d->next, d->waiting[level].at, d->waiting[level].count));
        for (size_t i = 0; i < d->waiting[level].count; i++) d->next.at[d->waiting[level].at[i]].promise = -INFINITY;
        d->waiting[level].count = 0;
    }
    return 1;
}

/* The beam, narrowed for the number of tokens that it holds. */
static float active_beam(const decoder *d) {
    const search_settings *s = &d->settings;
    const size_t count = d->next.count, most = s->max_active;
    if (count <= FEW_TOKENS && count <= most) return d->beam;
    const float width = d->beam / BINS, scale = 1 / width;
    const int32_t stride = 1 + (int32_t)((count < most ? count : most) / BINS); /* a sample will do for a crowd */
    int32_t bins[BINS + 1] = {0}, active = 0, bin = 0;
    for (size_t i = 0; i < count; i += stride) {
        float place = (d->best - d->next.at[i].promise) * scale;
        bins[(uint8_t)(place < BINS ? place > 0 ? place : 0 : BINS)] += stride;
    }
    const float narrowest = s->beam - s->narrowing * logf((float)count / FEW_TOKENS);
    while (bin < BINS && (active += bins[bin++]) < s->max_active)
        if (bin * width > narrowest && bin * width > s->beam - s->narrowing * logf((float)active / FEW_TOKENS)) break;
    return bin * width;
}

/* Keep the next tokens that are in the beam, and score them. */
static void score_survivors(decoder *d) {
    const float beam = active_beam(d), best = d->best;
    token *next = d->next.at;
    const size_t count = d->next.count;
    size_t kept = 0;
    for (size_t first = 0; first < count; first += SIEVE) {
        uint64_t alive = 0;
        for (size_t i = 0; i < SIEVE && first + i < count; i++)
            alive |= (uint64_t)(best - next[first + i].promise < beam) << i;
        EACH_BIT(i, alive) {
            const token *t = next + first + i;
            float score = t->score - best + cache_score(&d->cache, place_at(d, t)->state);
            next[kept] = *t;
            next[kept].score = score;
            if (isfinite(score)) kept++;
        }
    }
    d->next.count = kept;
    d->beam = fminf(d->settings.beam, beam + WIDENING * d->settings.beam);
}

static int prune_traceback(decoder *d) {
    TRY(prune_begin(&d->traceback));
    for (size_t i = 0; i < d->now.count; i++) prune_keep(&d->traceback, d->now.at[i].record);
    prune_end(&d->traceback, d->settings.lattice_beam);
    for (size_t i = 0; i < d->now.count; i++) d->now.at[i].record = d->traceback.numbers.at[d->now.at[i].record];
    return 1;
}

/* Forget all but those of the present tokens, so that what is left fits the processor's cache. */
static int forget_places(decoder *d) {
    TRY(RESERVE(d->held, d->now.count));
    for (size_t i = 0; i < d->now.count; i++) d->held.at[i] = *place_at(d, d->now.at + i);
    TRY(composition_clear(&d->composed));
    for (size_t i = 0; i < d->now.count; i++) {
        token *t = d->now.at + i;
        TRY(place_of(&d->composed, d->held.at[i].node, d->held.at[i].history, &t->place, &t->language));
    }
    return 1;
}

/* The one that can end here, or if none can, as when the audio stops inside a word, the best as it is. */
static token last_token(const decoder *d) {
    for (const token *t = d->next.at; t < d->next.at + d->next.count; t++)
        if (place_at(d, t)->node == LAST_NODE) return *t;
    token best = d->now.at[0];
    for (size_t i = 1; i < d->now.count; i++)
        if (d->now.at[i].score > best.score) best = d->now.at[i];
    return best;
}

int decode(decoder *d, const float *frames, int32_t count, lattice *out) {
    const arrival nobody = {NONE, 0, 0};
    size_t prune_at = FEWEST_RECORDS_TO_PRUNE;
    d->now.count = d->traceback.records.count = d->ending = 0;
    d->beam = d->settings.beam;
    TRY(PUSH(d->traceback.records, (record){NONE, {nobody, nobody}}) && PUSH(d->now, (token){0}));
    TRY(place_of(&d->composed, FIRST_NODE, d->composed.graph->lm->start, &d->now.at->place, &d->now.at->language));
    for (int32_t t = 0; t < count; t++) {
        cache_seek(&d->cache, frames, t, count);
        d->behind = forecast_at(d->forecast, frames, t, count);
        TRY(advance(d));
        if (!isfinite(d->best)) break;
        score_survivors(d);
        if (!d->next.count) break;
        token_list spent = d->now;
        d->now = d->next;
        d->next = spent;
        if (d->traceback.records.count > prune_at) {
            TRY(prune_traceback(d));
            prune_at = 2 * d->traceback.records.count + FEWEST_RECORDS_TO_PRUNE;
        }
        if (d->composed.arcs.count > FEWEST_ARCS_TO_FORGET + 64 * d->now.count) TRY(forget_places(d));
    }
    d->ending = 1;
    d->behind = forecast_at(d->forecast, frames, count, count);
    TRY(advance(d));
    d->now.at[0] = last_token(d);
    d->now.count = 1;
    arrival last = arrival_of(d, d->now.at);
    TRY(prune_traceback(d));
    last.from = d->now.at[0].record;
    TRY(PUSH(d->traceback.records, (record){NONE, {last, nobody}}));
    return traceback_to_lattice(&d->traceback, &d->settings, out);
}
