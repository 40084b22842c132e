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
    unit_sets before, after;  /* the units that may come just before each junction, and just after it */
    LIST(int32_t) first_node; /* [junctions + 1]: each one's nodes, a row for each unit before it */
    /* The rest is of the link in hand. A shape is a tied state or NONE for each cell, then 1 or 0 for each
     * move. A copy is a shape with the group of right contexts that give it; left contexts may share one. */
    LIST(int32_t) lefts, rights; /* its contexts */
    LIST(int32_t) shapes;        /* [shapes][cells + moves] */
    LIST(int32_t) shape_of;      /* [rights], under the left context in hand */
    LIST(uint64_t) copy_hashes;  /* [shapes]: all 0 between left contexts */
    LIST(int32_t) copy_nodes;    /* [copies][cells] */
    LIST(uint8_t) reached;       /* scratch for `trim` */
    numbering shape_numbers, copy_numbers;
};

/* A link that has a unit, with that unit's rows of the tables in `hmm`. */
typedef struct {
    const link_ *link;
    int32_t index, cells, move_count;
    const int32_t *slots;
    const move *moves;
    const float *logs;
} instance;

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

/* Fill `before` and `after`, looking through links that have no unit. */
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

/* The node for being at a junction, after the unit `left` and before the unit `right`. */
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

/* Write the shape that the unit takes between two neighbours, and return its hash. */
static uint64_t find_shape(expander *e, const instance *in, int32_t left, int32_t right, int32_t *shape) {
    const hmm *h = e->h;
    const move *moves = in->moves;
    int32_t cells = in->cells, move_count = in->move_count, all_open = 1;
    for (int32_t m = 0; m < move_count; m++) {
        shape[cells + m] = (moves[m].left == NONE || h->classes[(size_t)moves[m].left * h->units + left]) &&
                           (moves[m].right == NONE || h->classes[(size_t)moves[m].right * h->units + right]);
        all_open &= shape[cells + m];
    }
    if (!all_open) trim(e, moves, move_count, cells, shape);
    int32_t context[KEYS] = {left, in->link->unit, right, in->link->position};
    uint64_t hash = 0;
    for (int32_t c = 0; c < cells; c++) {
        context[SLOT] = in->slots[c];
        if (all_open || shape[c] != NONE) shape[c] = tied_state(h, context);
        hash = hash_mix(hash, (uint32_t)shape[c]);
    }
    for (int32_t m = 0; !all_open && m < move_count; m++)
        if (!shape[cells + m]) hash = hash_mix(hash, m);
    return hash;
}

static int32_t *shape_at(const expander *e, const instance *in, int32_t number) {
    return e->shapes.at + (size_t)number * (in->cells + in->move_count);
}

/* Under one left context, group the right contexts by the shape that they give. Each group's hash, which is
 * never 0, is left in `copy_hashes` under its shape's number. */
static int group_rights(expander *e, const instance *in, int32_t left) {
    size_t most = e->shape_numbers.count + e->rights.count;
    TRY(RESERVE(e->shapes, most * (in->cells + in->move_count)) && RESERVE(e->copy_hashes, most));
    for (size_t r = 0; r < e->rights.count; r++) {
        uint64_t hash = find_shape(e, in, left, e->rights.at[r], shape_at(e, in, e->shape_numbers.count));
        int32_t number = e->shape_of.at[r] = number_of(&e->shape_numbers, hash);
        uint64_t *copy_hash = e->copy_hashes.at + number;
        *copy_hash = hash_mix(*copy_hash ? *copy_hash : hash, r) | 1ull << 63;
    }
    return 1;
}

/* Add a node for each cell that the shape uses, and write its number in `nodes`. */
static int add_nodes(const instance *in, const int32_t *shape, int32_t *nodes, graph *g) {
    for (int32_t c = 0; c < in->cells; c++) {
        nodes[c] = (int32_t)g->nodes.count;
        if (shape[c] != NONE) TRY(PUSH(g->nodes, (node){0, shape[c], in->index, c, -INFINITY}));
    }
    return 1;
}

/* Add an arc out of the unit for each right context in the group that starts at `first`. */
static int add_exits(const expander *e, const instance *in, size_t first, int32_t from, float weight, graph *g) {
    for (size_t r = first; r < e->rights.count; r++) {
        if (e->shape_of.at[r] != e->shape_of.at[first]) continue;
        int32_t to = junction_node(e, in->link->to, e->h->as_left[in->link->unit], e->rights.at[r]);
        TRY(PUSH(g->arcs, (arc){from, to, NONE, weight, 0}));
    }
    return 1;
}

/* Lead from `entry` into the copy for the group that starts at right context `first`. The copy is built
 * unless an earlier left context had the same group and shape. */
static int enter_copy(expander *e, const instance *in, int32_t entry, size_t first, graph *g) {
    int32_t number = e->shape_of.at[first], known = e->copy_numbers.count;
    int32_t copy = number_of(&e->copy_numbers, e->copy_hashes.at[number]), is_new = copy == known;
    int32_t *nodes = e->copy_nodes.at + (size_t)copy * in->cells;
    const int32_t *shape = shape_at(e, in, number), *open = shape + in->cells;
    if (is_new) TRY(add_nodes(in, shape, nodes, g));
    for (int32_t m = 0; m < in->move_count; m++) {
        int32_t from = in->moves[m].from, to = in->moves[m].to;
        float weight = in->logs[m];
        if (!open[m] || (from != NONE && !is_new)) continue;
        if (from == NONE) TRY(PUSH(g->arcs, (arc){entry, nodes[to], NONE, weight, in->link->prior}));
        else if (to == NONE) TRY(add_exits(e, in, first, nodes[from], weight, g));
        else if (from != to) TRY(PUSH(g->arcs, (arc){nodes[from], nodes[to], NONE, weight, 0}));
        else g->nodes.at[nodes[from]].loop = fmaxf(g->nodes.at[nodes[from]].loop, weight);
    }
    return 1;
}

/* Give one left context a way through the unit to each right context. */
static int add_left_context(expander *e, const instance *in, int32_t left, graph *g) {
    TRY(group_rights(e, in, left) && RESERVE(e->copy_nodes, (e->copy_numbers.count + e->rights.count) * in->cells));
    int32_t entry = junction_node(e, in->link->from, left, e->h->as_right[in->link->unit]);
    for (size_t r = 0; r < e->rights.count; r++) {
        uint64_t *pending = e->copy_hashes.at + e->shape_of.at[r];
        if (*pending) TRY(enter_copy(e, in, entry, r, g));
        *pending = 0; /* the rest of its group is served */
    }
    return 1;
}

static int add_link(expander *e, const link_ *link, int32_t index, graph *g) {
    const hmm *h = e->h;
    const int32_t *cell = h->first_cell + link->unit, *first_move = h->first_move + link->unit;
    const instance in = {
        link, index, cell[1] - cell[0], first_move[1] - first_move[0],
        h->cell_slots + *cell, h->moves + *first_move, h->move_logs + *first_move,
    };
    size_t pairs = e->lefts.count * e->rights.count;
    TRY(numbering_reset(&e->shape_numbers, pairs) && numbering_reset(&e->copy_numbers, pairs));
    TRY(RESERVE(e->reached, in.cells + 1) && RESERVE(e->shape_of, e->rights.count));
    for (size_t l = 0; l < e->lefts.count; l++) TRY(add_left_context(e, &in, e->lefts.at[l], g));
    return 1;
}

/* A link with no unit passes each pair of contexts on unchanged. */
static int add_epsilon(expander *e, const link_ *link, graph *g) {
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
        TRY(link->unit == NONE ? add_epsilon(e, link, g) : add_link(e, link, (int32_t)i, g));
    }
    return graph_sort(g);
}
