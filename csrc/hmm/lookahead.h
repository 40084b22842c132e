/* A graph made ready for decoding, and the language model's look-ahead over it.
 *
 * Word labels are numbered in the order of the lexical tree, so the labels that can come next from any
 * node lie in one short range. The look-ahead is the best probability in that range. */
#include "forecast.h"

enum { MOST_LEVELS = 16 };

typedef struct {
    int32_t low, high;
    float unigram; /* the look-ahead from the empty history */
} range;

typedef struct {
    int32_t first_arc;
    int32_t state; /* if it takes no frame, ~level, where arcs between such nodes only go up a level */
    int32_t range;
    float loop;
} decoding_node;

typedef struct {
    int32_t to, word, range, group;
    float weight, prior;
} decoding_arc;

struct decoding_graph {
    const grammar *lm;
    LIST(decoding_node) nodes;
    LIST(decoding_arc) arcs;
    LIST(range) ranges;
    group_graph grouped;
};

typedef struct {
    int32_t history; /* the shortest history that predicts the range as the given one does */
    float backoff;   /* the cost of shortening it */
    float best;      /* the best log probability in the range, after that */
} lookahead;

lookahead look_ahead(const decoding_graph *g, int32_t history, int32_t range);

/* The history after a label, with the label's whole log probability as `best`. */
lookahead grammar_step(const grammar *lm, int32_t history, int32_t label);
