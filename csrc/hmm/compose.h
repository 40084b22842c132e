/* The decoding graph composed with the language model, only as far as the search goes.
 *
 * A place is a graph node with a language-model history. Its arcs are the node's, and each remembers what
 * the language model said of it, as tokens try the same arcs frame after frame. What is remembered changes
 * no result, so all of it can be forgotten at any time.
 *
 * Scores include the look-ahead for the next word. As soon as a history says nothing about the words still
 * within reach, it is shortened, so there are few copies of the tree's deeper parts. */
#include "lookahead.h"

enum { CACHED_LOOKAHEADS = 1 << 12 };

typedef struct {
    uint32_t node : 31, closing : 1; /* no word can follow, but only the end of the sentence */
    int32_t history;
    int32_t state;               /* as in decoding_node */
    int32_t first_arc, last_arc; /* one past the last; both NONE until place_open */
    int32_t token;               /* for the search's use */
    float loop, ahead;           /* `ahead` is weighted */
} place;

typedef struct {
    float hope; /* what pruning goes by: at most the gain, once that is known */
    int32_t group;
    int32_t to;      /* a place, or NONE until arc_settle */
    int32_t history; /* of `to`, or NONE until arc_weigh */
    float gain, language;
    float ahead;  /* of `to` */
    int32_t word; /* NONE for the end of the sentence too */
} place_arc;

typedef struct {
    const decoding_graph *graph;
    float weight, penalty;
    LIST(place) places;
    LIST(place_arc) arcs;
    LIST(int32_t) by_hash; /* places, plus one */
    /* What the language model said of a history and a range, or of a history and ~word. */
    struct { int32_t history, key; lookahead lookahead; } said[CACHED_LOOKAHEADS];
} composition;

/* Forget every place. A zeroed composition with a graph and weights is started so. */
int composition_clear(composition *c);
void composition_free(composition *c);

/* The place of a node, with a history that may yet be shortened. Adds the cost of that to `language`. */
int place_of(composition *c, int32_t node, int32_t history, int32_t *found, float *language);
int place_open(composition *c, place *at);

/* `arc` is one of `from`'s. Weighing may lower its hope; settling may move the places. */
void arc_weigh(composition *c, const place *from, place_arc *arc);
int arc_settle(composition *c, const place *from, place_arc *arc);
