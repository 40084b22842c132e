/* Ordering a graph's arcs, and making it smaller without changing any path's words or score. */
#include "hmm.h"
#include "numbering.h"

void graph_free(graph *g) {
    free(g->nodes.at);
    free(g->arcs.at);
}

int graph_sort(graph *g) {
    size_t count = g->arcs.count;
    TRY(RESERVE(g->nodes, g->nodes.count + 1) && RESERVE(g->arcs, 2 * count));
    node *nodes = g->nodes.at;
    arc *unsorted = memcpy(g->arcs.at + count, g->arcs.at, count * sizeof(arc));
    for (size_t n = 0; n <= g->nodes.count; n++) nodes[n].first_arc = 0;
    for (size_t a = 0; a < count; a++) nodes[unsorted[a].from].first_arc++;
    for (size_t n = 0; n < g->nodes.count; n++) nodes[n + 1].first_arc += nodes[n].first_arc;
    for (size_t a = count; a--;) g->arcs.at[--nodes[unsorted[a].from].first_arc] = unsorted[a];
    return 1;
}

typedef struct {
    LIST(uint64_t) hashes;
    LIST(int32_t) numbers;
    numbering seen;
} scratch;

static uint64_t two_floats(float a, float b) {
    float pair[2] = {a, b};
    uint64_t bits;
    memcpy(&bits, pair, sizeof bits);
    return bits;
}

static uint64_t arc_hash(const arc *a, int32_t from, int32_t to) {
    uint64_t hash = hash_mix((uint32_t)a->word, two_floats(a->weight, a->prior));
    return hash_mix(hash_mix(hash, (uint32_t)from), (uint32_t)to);
}

/* Merge nodes of one tied state that have the same arcs in, or else the same arcs out. */
static int merge_nodes(graph *g, scratch *s, int by_arcs_in) {
    size_t count = g->nodes.count;
    TRY(RESERVE(s->hashes, count) && RESERVE(s->numbers, count) && numbering_reset(&s->seen, count));
    for (size_t n = 0; n < count; n++) {
        const node *at = g->nodes.at + n;
        s->hashes.at[n] = hash_mix(hash_mix((uint32_t)at->state, two_floats(at->loop, 0)), n <= LAST_NODE ? n + 1 : 0);
    }
    for (const arc *a = g->arcs.at; a < g->arcs.at + g->arcs.count; a++)
        s->hashes.at[by_arcs_in ? a->to : a->from] += arc_hash(a, by_arcs_in ? a->from : a->to, 0);
    for (size_t n = 0; n < count; n++) {
        int32_t known = s->seen.count, number = s->numbers.at[n] = number_of(&s->seen, s->hashes.at[n]);
        if (number == known) g->nodes.at[number] = g->nodes.at[n];
    }
    g->nodes.count = s->seen.count;
    TRY(numbering_reset(&s->seen, g->arcs.count));
    for (size_t i = 0; i < g->arcs.count; i++) {
        arc a = g->arcs.at[i];
        a.from = s->numbers.at[a.from];
        a.to = s->numbers.at[a.to];
        g->arcs.at[number_of(&s->seen, arc_hash(&a, a.from, a.to))] = a;
    }
    g->arcs.count = s->seen.count;
    return 1;
}

/* Where a single unlabelled arc leads to a node that takes no frame, let the node's arcs start at its source. */
static int bypass_junctions(graph *g, scratch *s) {
    enum { KEEP = -1 };
    TRY(ZEROED(s->numbers, g->nodes.count));
    int32_t *only = s->numbers.at; /* that arc's index, plus one */
    arc *arcs = g->arcs.at;
    for (size_t i = 0; i < g->arcs.count; i++) {
        int32_t to = arcs[i].to;
        int keep = only[to] || to == LAST_NODE || g->nodes.at[to].state != NONE || arcs[i].word != NONE;
        only[to] = keep ? KEEP : (int32_t)i + 1;
    }
    for (arc *a = arcs; a < arcs + g->arcs.count; a++) {
        while (only[a->to] == KEEP && only[a->from] > 0) {
            const arc *before = arcs + only[a->from] - 1;
            a->from = before->from;
            a->weight += before->weight;
            a->prior += before->prior;
        }
    }
    size_t kept = 0;
    for (size_t i = 0; i < g->arcs.count; i++)
        if (only[arcs[i].to] == KEEP) arcs[kept++] = arcs[i];
    g->arcs.count = kept;
    return 1;
}

int graph_shrink(graph *g) {
    scratch s = {0};
    int ok = 1;
    for (int by_arcs_in = 1; by_arcs_in >= 0; by_arcs_in--) {
        /* Each round merges one step further along; the last ones find too little to pay. */
        for (size_t before = SIZE_MAX; ok && g->nodes.count < before - before / 100;) {
            before = g->nodes.count;
            ok = merge_nodes(g, &s, by_arcs_in);
        }
    }
    ok = ok && bypass_junctions(g, &s) && merge_nodes(g, &s, 1) && graph_sort(g);
    free(s.hashes.at);
    free(s.numbers.at);
    free(s.seen.entries.at);
    return ok;
}
