/* The Viterbi aligner: a beam search for the best path through a unit graph.
 *
 * A path leaves a mark only when it moves to another node, and marks that no surviving path leads back
 * to are swept away, so memory follows the number of units rather than frames times states. */
#include "hmm.h"

enum { STAYED, MOVED, ENTERED }; /* how a path reached its node: ENTERED starts a unit */
enum { FEWEST_MARKS_TO_SWEEP = 1 << 18 };

typedef struct {
    int32_t to, how;
    float weight;
} step;

/* A node that takes frames, with the steps that lead from it straight to others. */
typedef struct {
    int32_t first_step, state;
    int32_t frames_needed; /* the fewest more frames with which a path can end */
    int32_t token;         /* its place among the next frame's tokens, if it is there */
    float loop, ending;
} stop;

typedef struct {
    int32_t node, mark, how;
    float score;
} token;

typedef struct {
    int32_t previous, node, frame, how;
} mark;

typedef LIST(token) token_list;

struct aligner {
    expander *expander;
    score_cache cache;
    const float *beams;
    int beam_count;
    float prior_weight;
    graph graph;
    LIST(stop) stops;
    LIST(step) steps;
    LIST(mark) marks;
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
    void *owned[] = {a->stops.at, a->steps.at, a->marks.at, a->renumbered.at, a->now.at, a->next.at, a};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

static int add_steps(aligner *a, stop *from, int32_t at, float weight, int32_t how) {
    const node *nodes = a->graph.nodes.at;
    const arc *arcs = a->graph.arcs.at;
    for (const arc *out = arcs + nodes[at].first_arc; out < arcs + nodes[at + 1].first_arc; out++) {
        float total = weight + out->weight + a->prior_weight * out->prior;
        if (out->to == LAST_NODE) from->ending = fmaxf(from->ending, total);
        else if (nodes[out->to].state == NONE) TRY(add_steps(a, from, out->to, total, ENTERED));
        else TRY(PUSH(a->steps, (step){out->to, how, total}));
    }
    return 1;
}

static int find_stops(aligner *a) {
    int32_t count = (int32_t)a->graph.nodes.count;
    TRY(RESERVE(a->stops, count + 1) && RESERVE(a->steps, 1) && RESERVE(a->now, count) && RESERVE(a->next, count));
    stop *stops = a->stops.at;
    a->steps.count = 0;
    for (int32_t n = 0; n < count; n++) {
        const node *at = a->graph.nodes.at + n;
        stops[n] = (stop){(int32_t)a->steps.count, at->state, INT32_MAX - 1, 0, at->loop, -INFINITY};
        if (at->state != NONE || n == FIRST_NODE) TRY(add_steps(a, stops + n, n, 0, MOVED));
        if (stops[n].ending > -INFINITY) stops[n].frames_needed = 0;
    }
    stops[count].first_step = (int32_t)a->steps.count;
    for (int changed = 1; changed;) {
        changed = 0;
        for (int32_t n = count; n--;) {
            for (int32_t s = stops[n].first_step; s < stops[n + 1].first_step; s++) {
                int32_t needed = stops[a->steps.at[s].to].frames_needed + 1;
                if (needed < stops[n].frames_needed) {
                    stops[n].frames_needed = needed;
                    changed = 1;
                }
            }
        }
    }
    return 1;
}

static int sweep_marks(aligner *a) {
    TRY(ZEROED(a->renumbered, a->marks.count));
    int32_t *numbers = a->renumbered.at, kept = 1;
    for (size_t i = 0; i < a->now.count; i++) numbers[a->now.at[i].mark] = 1;
    for (size_t m = a->marks.count; --m;) numbers[a->marks.at[m].previous] |= numbers[m];
    numbers[0] = 0;
    for (size_t m = 1; m < a->marks.count; m++) {
        if (!numbers[m]) continue;
        a->marks.at[kept] = a->marks.at[m];
        a->marks.at[kept].previous = numbers[a->marks.at[m].previous];
        numbers[m] = kept++;
    }
    for (size_t i = 0; i < a->now.count; i++) a->now.at[i].mark = numbers[a->now.at[i].mark];
    a->marks.count = kept;
    return 1;
}

static inline size_t offer(stop *stops, token *next, size_t count, token offered) {
    size_t at = (size_t)stops[offered.node].token;
    if (at < count && next[at].node == offered.node) {
        if (offered.score > next[at].score) next[at] = offered;
        return count;
    }
    stops[offered.node].token = (int32_t)count;
    next[count] = offered;
    return count + 1;
}

/* Leaves the best path's last mark in `last`, and its score in `total`: -infinity if none survives. */
static int search(aligner *a, const float *frames, int32_t count, float beam, int32_t *last, double *total) {
    stop *stops = a->stops.at;
    const step *steps = a->steps.at;
    size_t sweep_at = FEWEST_MARKS_TO_SWEEP;
    TRY(ZEROED(a->marks, 1));
    a->now.at[0] = (token){FIRST_NODE, 0, STAYED, 0};
    a->now.count = 1;
    *total = 0;
    for (int32_t t = 0; t < count && a->now.count; t++) {
        token *now = a->now.at, *next = a->next.at;
        size_t offered = 0;
        for (size_t i = 0; i < a->now.count; i++) {
            const stop *at = stops + now[i].node;
            token stayed = {now[i].node, now[i].mark, STAYED, now[i].score + at->loop};
            if (at->loop > -INFINITY) offered = offer(stops, next, offered, stayed);
        }
        for (size_t i = 0; i < a->now.count; i++) {
            const stop *at = stops + now[i].node;
            for (const step *s = steps + at->first_step; s < steps + at[1].first_step; s++)
                offered = offer(stops, next, offered, (token){s->to, now[i].mark, s->how, now[i].score + s->weight});
        }
        cache_seek(&a->cache, frames, t, count);
        float best = -INFINITY;
        for (size_t i = 0; i < offered; i++) {
            const stop *at = stops + next[i].node;
            int can_end = at->frames_needed < count - t;
            next[i].score = can_end ? next[i].score + cache_score(&a->cache, at->state) : -INFINITY;
            best = next[i].score > best ? next[i].score : best;
        }
        TRY(RESERVE(a->marks, a->marks.count + offered));
        size_t kept = 0, marks = a->marks.count;
        for (size_t i = 0; i < offered; i++) { /* free of branches, which would be guessed wrong half the time */
            float behind = next[i].score - best;
            int keep = behind > -beam, moved = next[i].how != STAYED;
            a->marks.at[marks] = (mark){next[i].mark, next[i].node, t, next[i].how};
            now[kept] = (token){next[i].node, moved ? (int32_t)marks : next[i].mark, STAYED, behind};
            marks += keep & moved;
            kept += keep;
        }
        a->now.count = kept;
        a->marks.count = marks;
        *total += best;
        if (marks > sweep_at) {
            TRY(sweep_marks(a));
            sweep_at = 2 * a->marks.count + FEWEST_MARKS_TO_SWEEP;
        }
    }
    float best = -INFINITY;
    for (size_t i = 0; count && i < a->now.count; i++) {
        float score = a->now.at[i].score + stops[a->now.at[i].node].ending;
        if (score > best) {
            best = score;
            *last = a->now.at[i].mark;
        }
    }
    *total = best > -INFINITY ? *total + best : -INFINITY;
    return 1;
}

static int trace_back(
    const aligner *a, const unit_graph *net, int32_t last, int32_t count, segment_list *out, int16_t *cells
) {
    size_t first = out->count, units = 0;
    for (int32_t m = last; m; m = a->marks.at[m].previous) units += a->marks.at[m].how == ENTERED;
    TRY(RESIZE(*out, first + units));
    segment *segments = out->at + first, *s = segments + units;
    for (int32_t m = last, end = count, unit_end = count; m; m = a->marks.at[m].previous) {
        const mark *at = a->marks.at + m;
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
    aligner *a, const unit_graph *net, const float *frames, int32_t count, segment_list *out, int16_t *cells, double *score
) {
    TRY(expand(a->expander, net, &a->graph) && find_stops(a));
    for (int attempt = 0; attempt < a->beam_count; attempt++) {
        int32_t last = 0;
        TRY(search(a, frames, count, a->beams[attempt], &last, score));
        if (*score > -INFINITY) return trace_back(a, net, last, count, out, cells);
    }
    *score = -INFINITY;
    memset(cells, 0, sizeof *cells * count);
    return PUSH(*out, (segment){count, NONE, SILENCE, SILENCE, SINGLE, NONE, NONE});
}
