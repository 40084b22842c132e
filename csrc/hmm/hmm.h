/* From units to states, and the searches over them.
 *
 * A unit graph says which unit sequences are allowed: one transcript, a list of words, a word loop.
 * The expander turns any unit graph into a graph of tied states with their cross-word contexts.
 * The aligner and the decoder search such graphs. */
#ifndef ASRTIE_HMM_H
#define ASRTIE_HMM_H

#include <math.h>

#include "list.h"
#include "scorer.h"

enum { LEFT, CENTRE, RIGHT, POSITION, SLOT, KEYS }; /* the columns of a context, which questions ask about */
enum { BEGIN, INSIDE, LAST, SINGLE };               /* a unit's POSITION in its word */
enum { FIRST_NODE, LAST_NODE }; /* where paths start and end, in unit graphs and state graphs alike */
enum { SILENCE };               /* the unit that stands beyond both ends of an utterance */
enum { NONE = -1 };

/* A step between a unit's cells. NONE enters or leaves the unit. `left` and `right` are rows of
 * `classes` that the neighbours must belong to, or NONE. */
typedef struct {
    int32_t from, to, left, right;
} move;

/* Every unit's topology, and the tying.
 *
 * A cell is a place in a unit that emits a frame: an HMM state. Its slot says which of the unit's densities it
 * uses (Kaldi's pdf-class). A tied state is one density of the whole model (Kaldi's pdf).
 *
 * Here and below, an array named first_x holds offsets: item i owns the x from first_x[i] up to first_x[i + 1]. */
typedef struct {
    int32_t units, slots; /* the most slots of any unit */
    int32_t values;       /* a bound on the values in any column of a context */
    int32_t states;       /* tied */

    const int32_t *first_cell, *first_move; /* [units + 1] */
    const int32_t *cell_slots;              /* [cells] */
    const move *moves;                      /* [moves]: the transitions; cells count from the unit's first */
    const float *move_logs;                 /* [moves]: their log probabilities */
    const uint8_t *classes;                 /* [classes][units]: 1 for a member */
    /* [units]: one unit to stand for all that no question or class tells apart on that side. */
    const int32_t *as_left, *as_right;

    /* The decision trees. A reference is a row of `nodes`, or the tied state ~reference if it is negative. */
    const int32_t *roots;   /* [units][slots]: references */
    const int32_t *nodes;   /* [nodes][3]: a question, then references for yes and for no, to later rows only */
    const int32_t *keys;    /* [questions]: the column of the context that each asks about */
    const uint8_t *members; /* [questions][values]: 1 where that value answers yes */
} hmm;

static inline int32_t tied_state(const hmm *h, const int32_t context[KEYS]) {
    int32_t at = h->roots[(size_t)context[CENTRE] * h->slots + context[SLOT]];
    while (at >= 0) {
        const int32_t *node = h->nodes + 3 * (size_t)at;
        at = node[2 - !!h->members[(size_t)node[0] * h->values + context[h->keys[node[0]]]]];
    }
    return ~at;
}

/* A unit graph's arc between two junctions. With a unit, `word` and `pronunciation` are passed on to the
 * alignment. With none it is an epsilon, which takes no time, and `word` is a label for the decoder, or NONE. */
typedef struct {
    int32_t from, to, unit, position, word, pronunciation;
    float prior; /* a log probability, weighted like the language model's */
} link_;

/* The links are in any order. None leaves LAST_NODE or enters FIRST_NODE, and epsilons form no loop. */
typedef struct {
    int32_t junctions;
    LIST(link_) links;
} unit_graph;

typedef struct {
    int32_t first_arc, state; /* a node whose tied state is NONE takes no frame */
    int32_t link, cell;       /* where in the unit graph it came from; meaningless after graph_shrink */
    float loop;               /* the log probability of its self-loop, or -infinity */
} node;

typedef struct {
    int32_t from, to, word; /* a label for the decoder, or NONE */
    float weight, prior;    /* the log probabilities of the move, and of the link that it enters */
} arc;

/* Arcs are sorted by `from`. One more node than `count` closes the last node's arcs. */
typedef struct {
    LIST(node) nodes;
    LIST(arc) arcs;
} graph;

/* transcript.c */
typedef struct {
    const int32_t *first_pronunciation; /* [words + 1] */
    const int32_t *first_unit;          /* [pronunciations + 1] */
    const int32_t *units;               /* of all the pronunciations, end to end */
    const float *priors;                /* [pronunciations]: log probabilities */
    int32_t pauses[3]; /* the units before, between and after the words */
    float first_pause; /* the probability of the first */
    int merge;         /* whether equal units on both sides of a word boundary become one */
} lexicon;

/* pauses[i] is the probability of a pause after word i. */
int transcript_graph(const lexicon *lex, const int32_t *words, const float *pauses, int32_t count, unit_graph *out);
void unit_graph_free(unit_graph *net);

/* expand.c */
typedef struct expander expander;
expander *expander_new(const hmm *h);
void expander_free(expander *e);
int expand(expander *e, const unit_graph *net, graph *out);

/* graph.c */
int graph_sort(graph *g);
int graph_shrink(graph *g);
void graph_free(graph *g);

/* align.c */

/* One unit on a path: its length, its context, and the word and pronunciation of its link. */
typedef struct {
    int32_t frames, unit, left, right, position, word, pronunciation;
} segment;

typedef LIST(segment) segment_list;
typedef struct aligner aligner;
aligner *aligner_new(const hmm *h, const scorer *source, const float *beams, int beam_count, float prior_weight);
void aligner_free(aligner *a);

/* Append the best path's segments, and write its cells and log score. Each beam is tried in turn.
 * With no path, the score is -infinity and one segment of unit NONE covers the frames. */
int align(
    aligner *a, const unit_graph *net, const float *frames, int32_t count, segment_list *out, int16_t *cells,
    double *score
);

/* lookahead.c and decode.c */

/* A back-off language model over the graph's word labels, of which the last ends the sentence.
 * A state is a history. State 0, the empty one, has every label; each state's labels are sorted. */
typedef struct {
    int32_t labels, start;  /* how many labels; the state at the start of a sentence */
    const int64_t *first;   /* [states + 1]: each one's n-grams */
    const int32_t *label;   /* [n-grams]: what each predicts */
    const int32_t *next;    /* [n-grams]: the state that it leads to */
    const int32_t *shorter; /* [states]: the state that each backs off to, always an earlier one */
    const float *logp;      /* [n-grams] */
    const float *backoff;   /* [states]: log weights */
} grammar;

typedef struct {
    float weight, penalty; /* of the language model; subtracted for each word */
    float beam;            /* tokens further behind a frame's best are pruned */
    float narrowing;       /* the beam loses so much whenever the tokens in it grow by a factor of e */
    float lattice_beam;    /* and paths further behind a surviving one are left out of the lattice */
    int32_t max_active;    /* the beam narrows to hold about so many tokens */
} search_settings;

/* A lattice node, with one or two ways into it from earlier nodes. Node 0 starts; the last one ends.
 * Acoustic scores are relative to each frame's best path, so only differences between paths mean anything. */
typedef struct {
    int32_t word, from[2];
    float acoustic[2], language[2];
} lattice_node;

typedef LIST(lattice_node) lattice;
typedef struct decoding_graph decoding_graph;
typedef struct decoder decoder;
decoding_graph *decoding_graph_new(const graph *g, const grammar *lm);
void decoding_graph_free(decoding_graph *g);
/* `rough` scores the same frames as `source`, for the forecast. */
decoder *decoder_new(
    const decoding_graph *g, const scorer *source, const scorer *rough, const search_settings *settings
);
void decoder_free(decoder *d);
int decode(decoder *d, const float *frames, int32_t count, lattice *out);

/* lattice.c: write the best path's words, at most `count`, and return how many, or -1 without memory. */
int32_t lattice_best(const lattice_node *nodes, int32_t count, float weight, float penalty, int32_t *words);

#endif
