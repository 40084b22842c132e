/* The Viterbi aligner: a beam search for the best path through a unit graph.
 *
 * A path leaves a backpointer only when it moves to another node, and those that no surviving path leads
 * back to are pruned, so memory follows the number of units rather than frames times states. */
#include "hmm.h"

enum { STAYED, MOVED, ENTERED }; /* how a path reached its node: ENTERED starts a unit */
enum { LEAST_TO_PRUNE = 1 << 18 };

typedef struct {
    int32_t to, how;
    float weight;
} transition;

/* A node that takes frames, with its transitions straight to others: the epsilons between them are removed. */
typedef struct {
    int32_t first_out, state;
    int32_t frames_needed; /* the fewest more frames with which a path can end */
    int32_t token;         /* its place among the next frame's tokens, if it is there */
    float loop, ending;
} emitter;

typedef struct {
    int32_t node, back, how;
    float score;
} token;

typedef struct {
    int32_t previous, node, frame, how;
} backpointer;

typedef LIST(token) token_list;

struct aligner {
    expander *expander;
    score_cache cache;
    const float *beams;
    int beam_count;
    float prior_weight;
    graph graph;
    LIST(emitter) emitters;
    LIST(transition) transitions;
    LIST(backpointer) trace;
    LIST(int32_t) renumbered;
    token_list now, next;
};

aligner *aligner_new(const hmm *h, const scorer *source, const float *beams, int beam_count, float prior_weight) {
    aligner *a = calloc(1, sizeof *a);
    if (!a) return NULL;
    a->beams = beams;
    a->beam_count = beam_count;
    a->prior_weight = prior_weight;
    if (cache_open(&a->cache, source) && (a->expander = expander_new(h))) return a;
    aligner_free(a);
    return NULL;
}

void aligner_free(aligner *a) {
    if (!a) return;
    expander_free(a->expander);
    cache_close(&a->cache);
    graph_free(&a->graph);
    void *owned[] = {a->emitters.at, a->transitions.at, a->trace.at, a->renumbered.at, a->now.at, a->next.at, a};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

static int add_transitions(aligner *a, emitter *from, int32_t at, float weight, int32_t how) {
    const node *nodes = a->graph.nodes.at;
    const arc *arcs = a->graph.arcs.at;
    for (const arc *out = arcs + nodes[at].first_arc; out < arcs + nodes[at + 1].first_arc; out++) {
        float total = weight + out->weight + a->prior_weight * out->prior;
        if (out->to == LAST_NODE) from->ending = fmaxf(from->ending, total);
        else if (nodes[out->to].state == NONE) TRY(add_transitions(a, from, out->to, total, ENTERED));
        else TRY(PUSH(a->transitions, (transition){out->to, how, total}));
    }
    return 1;
}

static int remove_epsilons(aligner *a) {
    int32_t count = (int32_t)a->graph.nodes.count;
    TRY(RESERVE(a->emitters, count + 1) && RESERVE(a->transitions, 1));
    TRY(RESERVE(a->now, count) && RESERVE(a->next, count));
    emitter *emitters = a->emitters.at;
    a->transitions.count = 0;
    for (int32_t n = 0; n < count; n++) {
        const node *at = a->graph.nodes.at + n;
        emitters[n] = (emitter){(int32_t)a->transitions.count, at->state, INT32_MAX - 1, 0, at->loop, -INFINITY};
        if (at->state != NONE || n == FIRST_NODE) TRY(add_transitions(a, emitters + n, n, 0, MOVED));
        if (emitters[n].ending > -INFINITY) emitters[n].frames_needed = 0;
    }
    emitters[count].first_out = (int32_t)a->transitions.count;
    for (int changed = 1; changed;) {
        changed = 0;
        for (int32_t n = count; n--;) {
            for (int32_t s = emitters[n].first_out; s < emitters[n + 1].first_out; s++) {
                int32_t needed = emitters[a->transitions.at[s].to].frames_needed + 1;
                if (needed < emitters[n].frames_needed) {
                    emitters[n].frames_needed = needed;
                    changed = 1;
                }
            }
        }
    }
    return 1;
}

static int prune_trace(aligner *a) {
    TRY(ZEROED(a->renumbered, a->trace.count));
    int32_t *numbers = a->renumbered.at, kept = 1;
    for (size_t i = 0; i < a->now.count; i++) numbers[a->now.at[i].back] = 1;
    for (size_t m = a->trace.count; --m;) numbers[a->trace.at[m].previous] |= numbers[m];
    numbers[0] = 0;
    for (size_t m = 1; m < a->trace.count; m++) {
        if (!numbers[m]) continue;
        a->trace.at[kept] = a->trace.at[m];
        a->trace.at[kept].previous = numbers[a->trace.at[m].previous];
        numbers[m] = kept++;
    }
    for (size_t i = 0; i < a->now.count; i++) a->now.at[i].back = numbers[a->now.at[i].back];
    a->trace.count = kept;
    return 1;
}

/* Keep the better of a token and the one already on its node. Returns the new number of tokens. */
static inline size_t relax(emitter *emitters, token *next, size_t count, token arriving) {
    size_t at = (size_t)emitters[arriving.node].token;
    if (at < count && next[at].node == arriving.node) {
        if (arriving.score > next[at].score) next[at] = arriving;
        return count;
    }
    emitters[arriving.node].token = (int32_t)count;
    next[count] = arriving;
    return count + 1;
}

/* Leaves the best path's last backpointer in `last`, and its score in `total`: -infinity if none survives. */
static int search(aligner *a, const float *frames, int32_t count, float beam, int32_t *last, double *total) {
    emitter *emitters = a->emitters.at;
    const transition *transitions = a->transitions.at;
    size_t prune_at = LEAST_TO_PRUNE;
    TRY(ZEROED(a->trace, 1));
    a->now.at[0] = (token){FIRST_NODE, 0, STAYED, 0};
    a->now.count = 1;
    *total = 0;
    for (int32_t t = 0; t < count && a->now.count; t++) {
        token *now = a->now.at, *next = a->next.at;
        size_t reached = 0;
        for (size_t i = 0; i < a->now.count; i++) {
            const emitter *at = emitters + now[i].node;
            token stayed = {now[i].node, now[i].back, STAYED, now[i].score + at->loop};
            if (at->loop > -INFINITY) reached = relax(emitters, next, reached, stayed);
        }
        for (size_t i = 0; i < a->now.count; i++) {
            const emitter *at = emitters + now[i].node;
            for (const transition *s = transitions + at->first_out; s < transitions + at[1].first_out; s++)
                reached = relax(emitters, next, reached, (token){s->to, now[i].back, s->how, now[i].score + s->weight});
        }
        cache_seek(&a->cache, frames, t, count);
        float best = -INFINITY;
        for (size_t i = 0; i < reached; i++) {
            const emitter *at = emitters + next[i].node;
            int can_end = at->frames_needed < count - t;
            next[i].score = can_end ? next[i].score + cache_score(&a->cache, at->state) : -INFINITY;
            best = next[i].score > best ? next[i].score : best;
        }
        TRY(RESERVE(a->trace, a->trace.count + reached));
        size_t kept = 0, used = a->trace.count;
        for (size_t i = 0; i < reached; i++) { /* free of branches, which would be guessed wrong half the time */
            float behind = next[i].score - best;
            int keep = behind > -beam, moved = next[i].how != STAYED;
            a->trace.at[used] = (backpointer){next[i].back, next[i].node, t, next[i].how};
            now[kept] = (token){next[i].node, moved ? (int32_t)used : next[i].back, STAYED, behind};
            used += keep & moved;
            kept += keep;
        }
        a->now.count = kept;
        a->trace.count = used;
        *total += best;
        if (used > prune_at) {
            TRY(prune_trace(a));
            prune_at = 2 * a->trace.count + LEAST_TO_PRUNE;
        }
    }
    float best = -INFINITY;
    for (size_t i = 0; count && i < a->now.count; i++) {
        float score = a->now.at[i].score + emitters[a->now.at[i].node].ending;
        if (score > best) {
            best = score;
            *last = a->now.at[i].back;
        }
    }
    *total = best > -INFINITY ? *total + best : -INFINITY;
    return 1;
}

static int trace_back(
    const aligner *a, const unit_graph *net, int32_t last, int32_t count, segment_list *out, int16_t *cells
) {
    size_t first = out->count, units = 0;
    for (int32_t m = last; m; m = a->trace.at[m].previous) units += a->trace.at[m].how == ENTERED;
    TRY(RESIZE(*out, first + units));
    segment *segments = out->at + first, *s = segments + units;
    for (int32_t m = last, end = count, unit_end = count; m; m = a->trace.at[m].previous) {
        const backpointer *at = a->trace.at + m;
        const node *n = a->graph.nodes.at + at->node;
        while (end > at->frame) cells[--end] = (int16_t)n->cell;
        if (at->how != ENTERED) continue;
        const link_ *link = net->links.at + n->link;
        *--s = (segment){unit_end - end, link->unit, SILENCE, SILENCE, link->position, link->word, link->pronunciation};
        unit_end = end;
    }
    for (size_t i = 1; i < units; i++) {
        segments[i].left = segments[i - 1].unit;
        segments[i - 1].right = segments[i].unit;
    }
    return 1;
}

int align(
    aligner *a, const unit_graph *net, const float *frames, int32_t count, segment_list *out, int16_t *cells,
    double *score
) {
    TRY(expand(a->expander, net, &a->graph) && remove_epsilons(a));
    for (int attempt = 0; attempt < a->beam_count; attempt++) {
        int32_t last = 0;
        TRY(search(a, frames, count, a->beams[attempt], &last, score));
        if (*score > -INFINITY) return trace_back(a, net, last, count, out, cells);
    }
    *score = -INFINITY;
    memset(cells, 0, sizeof *cells * count);
    return PUSH(*out, (segment){count, NONE, SILENCE, SILENCE, SINGLE, NONE, NONE});
}
