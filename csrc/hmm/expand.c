/* The context expander: from a unit graph to a graph of tied states.
 *
 * Each junction becomes one node for every (unit before it, unit after it). Each link becomes copies of
 * its unit's topology, one for each way in which its neighbours make it sound: contexts that give the
 * same tied states share a copy. */
#include "hmm.h"
#include "numbering.h"

/* A set of units for each junction, as bits. */
typedef LIST(uint64_t) unit_sets;

struct expander {
    const hmm *h;
    int words; /* 64-bit words to a set */
    unit_sets before, after;
    LIST(int32_t) first_node, lefts, rights;
    /* Of the link in hand. A shape is a tied state or NONE for each cell, then 1 or 0 for each move. */
    LIST(int32_t) shapes, shape_of, copy_nodes;
    LIST(uint64_t) copy_hashes;
    LIST(uint8_t) reached;
    numbering shape_numbers, copy_numbers;
};

expander *expander_new(const hmm *h) {
    expander *e = calloc(1, sizeof *e);
    if (!e) return NULL;
    e->h = h;
    e->words = (h->units + 63) / 64;
    return e;
}

void expander_free(expander *e) {
    if (!e) return;
    void *owned[] = {
        e->before.at, e->after.at, e->first_node.at, e->lefts.at, e->rights.at, e->shapes.at, e->shape_of.at,
        e->copy_nodes.at, e->copy_hashes.at, e->reached.at, e->shape_numbers.entries.at, e->copy_numbers.entries.at, e,
    };
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) free(owned[i]);
}

static uint64_t *set_of(const expander *e, const unit_sets *sets, int32_t junction) {
    return sets->at + (size_t)junction * e->words;
}

static void set_add(uint64_t *set, int32_t unit) { set[unit / 64] |= (uint64_t)1 << unit % 64; }

/* Returns whether the set grew. */
static int set_join(uint64_t *set, const uint64_t *other, int words) {
    uint64_t added = 0;
    for (int w = 0; w < words; w++) {
        added |= other[w] & ~set[w];
        set[w] |= other[w];
    }
    return added != 0;
}

static int32_t count_bits(uint64_t bits) {
    int32_t count = 0;
    for (; bits; bits &= bits - 1) count++;
    return count;
}

/* How many members are below `unit`. */
static int32_t set_rank(const uint64_t *set, int32_t unit) {
    int32_t rank = unit % 64 ? count_bits(set[unit / 64] << (64 - unit % 64)) : 0;
    for (int w = 0; w < unit / 64; w++) rank += count_bits(set[w]);
    return rank;
}

static size_t set_members(const uint64_t *set, int words, int32_t *members) {
    size_t count = 0;
    for (int w = 0; w < words; w++)
        for (uint64_t bits = set[w]; bits; bits &= bits - 1) members[count++] = 64 * w + __builtin_ctzll(bits);
    return count;
}

static int find_neighbours(expander *e, const unit_graph *net) {
    const hmm *h = e->h;
    const link_ *links = net->links.at;
    TRY(ZEROED(e->before, (size_t)net->junctions * e->words) && ZEROED(e->after, (size_t)net->junctions * e->words));
    set_add(set_of(e, &e->before, FIRST_NODE), h->as_left[SILENCE]);
    set_add(set_of(e, &e->after, LAST_NODE), h->as_right[SILENCE]);
    for (size_t i = 0; i < net->links.count; i++) {
        if (links[i].unit == NONE) continue;
        set_add(set_of(e, &e->before, links[i].to), h->as_left[links[i].unit]);
        set_add(set_of(e, &e->after, links[i].from), h->as_right[links[i].unit]);
    }
    for (int grew = 1; grew;) {
        grew = 0;
        for (size_t i = 0; i < net->links.count; i++) {
            const link_ *ahead = links + i, *back = links + net->links.count - 1 - i;
            if (ahead->unit == NONE)
                grew |= set_join(set_of(e, &e->before, ahead->to), set_of(e, &e->before, ahead->from), e->words);
            if (back->unit == NONE)
                grew |= set_join(set_of(e, &e->after, back->from), set_of(e, &e->after, back->to), e->words);
        }
    }
    return 1;
}

static int32_t junction_node(const expander *e, int32_t junction, int32_t left, int32_t right) {
    int32_t first = e->first_node.at[junction];
    if (e->first_node.at[junction + 1] == first + 1) return first;
    const uint64_t *after = set_of(e, &e->after, junction);
    int32_t row = set_rank(set_of(e, &e->before, junction), left);
    return first + row * set_rank(after, e->h->units) + set_rank(after, right);
}

/* List what may stand before one junction, and after another. */
static void list_contexts(expander *e, int32_t from, int32_t to) {
    e->lefts.count = set_members(set_of(e, &e->before, from), e->words, e->lefts.at);
    e->rights.count = set_members(set_of(e, &e->after, to), e->words, e->rights.at);
}

/* Turn off the cells and moves that lie on no path through the unit. */
static void trim(expander *e, const move *moves, int32_t move_count, int32_t cells, int32_t *shape) {
    enum { ENTERED = 1, LEAVES = 2, BOTH = 3 };
    uint8_t *reached = e->reached.at + 1;
    int32_t *open = shape + cells;
    memset(reached, 0, cells);
    reached[NONE] = BOTH;
    for (int grew = 1; grew;) {
        grew = 0;
        for (int32_t m = 0; m < move_count; m++) {
            int32_t from = moves[m].from, to = moves[m].to;
            if (open[m] && reached[from] & ~reached[to] & ENTERED) {
                reached[to] |= ENTERED;
                grew = 1;
            }
            if (open[m] && reached[to] & ~reached[from] & LEAVES) {
                reached[from] |= LEAVES;
                grew = 1;
            }
        }
    }
    for (int32_t c = 0; c < cells; c++) shape[c] = reached[c] == BOTH ? 0 : NONE;
    for (int32_t m = 0; m < move_count; m++) open[m] &= (reached[moves[m].from] & reached[moves[m].to]) == BOTH;
}

static uint64_t find_shape(expander *e, const link_ *link, int32_t left, int32_t right, int32_t *shape) {
    const hmm *h = e->h;
    const move *moves = h->moves + h->first_move[link->unit];
    int32_t move_count = h->first_move[link->unit + 1] - h->first_move[link->unit];
    int32_t cells = h->first_cell[link->unit + 1] - h->first_cell[link->unit], all_open = 1;
    for (int32_t m = 0; m < move_count; m++) {
        shape[cells + m] = (moves[m].left == NONE || h->classes[(size_t)moves[m].left * h->units + left]) &&
                           (moves[m].right == NONE || h->classes[(size_t)moves[m].right * h->units + right]);
        all_open &= shape[cells + m];
    }
    if (!all_open) trim(e, moves, move_count, cells, shape);
    int32_t context[KEYS] = {left, link->unit, right, link->position};
    uint64_t hash = 0;
    for (int32_t c = 0; c < cells; c++) {
        context[SLOT] = h->cell_slots[h->first_cell[link->unit] + c];
        if (all_open || shape[c] != NONE) shape[c] = tied_state(h, context);
        hash = hash_mix(hash, (uint32_t)shape[c]);
    }
    for (int32_t m = 0; !all_open && m < move_count; m++)
        if (!shape[cells + m]) hash = hash_mix(hash, m);
    return hash;
}

static int add_link(expander *e, const link_ *link, int32_t index, graph *g) {
    const hmm *h = e->h;
    const move *moves = h->moves + h->first_move[link->unit];
    const float *logs = h->move_logs + h->first_move[link->unit];
    int32_t move_count = h->first_move[link->unit + 1] - h->first_move[link->unit];
    int32_t cells = h->first_cell[link->unit + 1] - h->first_cell[link->unit];
    size_t width = cells + move_count, rights = e->rights.count, pairs = e->lefts.count * rights;
    TRY(numbering_reset(&e->shape_numbers, pairs) && numbering_reset(&e->copy_numbers, pairs));
    TRY(RESERVE(e->reached, cells + 1) && RESERVE(e->shape_of, rights));
    for (size_t l = 0; l < e->lefts.count; l++) {
        TRY(RESERVE(e->shapes, (e->shape_numbers.count + rights) * width));
        TRY(RESERVE(e->copy_hashes, e->shape_numbers.count + rights));
        TRY(RESERVE(e->copy_nodes, (e->copy_numbers.count + rights) * cells));
        /* A copy is a shape, with the set of right contexts that give it. */
        for (size_t r = 0; r < rights; r++) {
            int32_t *spare = e->shapes.at + e->shape_numbers.count * width;
            uint64_t hash = find_shape(e, link, e->lefts.at[l], e->rights.at[r], spare);
            int32_t number = e->shape_of.at[r] = number_of(&e->shape_numbers, hash);
            uint64_t *copy_hash = e->copy_hashes.at + number;
            *copy_hash = hash_mix(*copy_hash ? *copy_hash : hash, r) | 1ull << 63;
        }
        int32_t entry = junction_node(e, link->from, e->lefts.at[l], h->as_right[link->unit]);
        for (size_t r = 0; r < rights; r++) {
            int32_t number = e->shape_of.at[r], known = e->copy_numbers.count;
            if (!e->copy_hashes.at[number]) continue;
            int32_t copy = number_of(&e->copy_numbers, e->copy_hashes.at[number]);
            int32_t *nodes = e->copy_nodes.at + (size_t)copy * cells;
            const int32_t *shape = e->shapes.at + number * width;
            e->copy_hashes.at[number] = 0;
            for (int32_t c = 0; copy == known && c < cells; c++) {
                nodes[c] = (int32_t)g->nodes.count;
                if (shape[c] != NONE) TRY(PUSH(g->nodes, (node){0, shape[c], index, c, -INFINITY}));
            }
            for (int32_t m = 0; m < move_count; m++) {
                int32_t from = moves[m].from, to = moves[m].to;
                if (!shape[cells + m] || (from != NONE && copy != known)) continue;
                if (from == NONE) {
                    TRY(PUSH(g->arcs, (arc){entry, nodes[to], NONE, logs[m], link->prior}));
                } else if (from == to) {
                    g->nodes.at[nodes[from]].loop = fmaxf(g->nodes.at[nodes[from]].loop, logs[m]);
                } else if (to != NONE) {
                    TRY(PUSH(g->arcs, (arc){nodes[from], nodes[to], NONE, logs[m], 0}));
                } else {
                    for (size_t same = r; same < rights; same++) {
                        if (e->shape_of.at[same] != number) continue;
                        int32_t exit = junction_node(e, link->to, h->as_left[link->unit], e->rights.at[same]);
                        TRY(PUSH(g->arcs, (arc){nodes[from], exit, NONE, logs[m], 0}));
                    }
                }
            }
        }
    }
    return 1;
}

static int add_jump(expander *e, const link_ *link, graph *g) {
    for (size_t l = 0; l < e->lefts.count; l++) {
        for (size_t r = 0; r < e->rights.count; r++) {
            int32_t left = e->lefts.at[l], right = e->rights.at[r];
            int32_t from = junction_node(e, link->from, left, right), to = junction_node(e, link->to, left, right);
            TRY(PUSH(g->arcs, (arc){from, to, link->word, 0, link->prior}));
        }
    }
    return 1;
}

int expand(expander *e, const unit_graph *net, graph *g) {
    const hmm *h = e->h;
    TRY(find_neighbours(e, net) && RESERVE(e->first_node, net->junctions + 1));
    TRY(RESERVE(e->lefts, h->units) && RESERVE(e->rights, h->units));
    size_t count = 2;
    for (int32_t j = 0; j < net->junctions; j++) {
        e->first_node.at[j] = (int32_t)count;
        count += (size_t)set_rank(set_of(e, &e->before, j), h->units) * set_rank(set_of(e, &e->after, j), h->units);
    }
    e->first_node.at[net->junctions] = (int32_t)count;
    TRY(RESIZE(g->nodes, count));
    for (size_t n = 0; n < count; n++) g->nodes.at[n] = (node){0, NONE, NONE, NONE, -INFINITY};
    g->arcs.count = 0;

    list_contexts(e, LAST_NODE, FIRST_NODE);
    for (size_t r = 0; r < e->rights.count; r++) {
        int32_t to = junction_node(e, FIRST_NODE, h->as_left[SILENCE], e->rights.at[r]);
        TRY(PUSH(g->arcs, (arc){FIRST_NODE, to, NONE, 0, 0}));
    }
    for (size_t l = 0; l < e->lefts.count; l++) {
        int32_t from = junction_node(e, LAST_NODE, e->lefts.at[l], h->as_right[SILENCE]);
        TRY(PUSH(g->arcs, (arc){from, LAST_NODE, NONE, 0, 0}));
    }
    for (size_t i = 0; i < net->links.count; i++) {
        const link_ *link = net->links.at + i;
        list_contexts(e, link->from, link->to);
        TRY(link->unit == NONE ? add_jump(e, link, g) : add_link(e, link, (int32_t)i, g));
    }
    return graph_sort(g);
}
