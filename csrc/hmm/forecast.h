/* Acoustic look-ahead: how well the speech still to come can go on from each node.
 *
 * It is a backward Viterbi pass over a small graph, in which all the nodes of a tied state are one, and so
 * are junctions that lead to the same states. These are its groups. It knows no words, and may use rough scores.
 * A token whose state the next sounds rule out is then pruned at once, before it is scored or branches. */
#ifndef ASRTIE_FORECAST_H
#define ASRTIE_FORECAST_H

#include "hmm.h"

typedef struct {
    int32_t from, to;
} group_arc;

/* The first groups are the tied states. After the last group, each state has one more, for its successors. */
typedef struct {
    int32_t states, groups;
    LIST(group_arc) arcs; /* an arc into a group comes after all the arcs out of it */
} group_graph;

/* Also writes each node's group. Arcs between nodes that take no frame must go up in `levels`. */
int group_graph_init(group_graph *out, const graph *g, const int32_t *levels, int32_t *groups);

typedef struct forecast forecast;
enum { WORST_FORECAST = 255 };

/* A forecast counts how far a group is behind the best one, in steps of `step` natural logs. Each move
 * between states costs `toll` natural logs. */
forecast *forecast_new(const group_graph *g, const scorer *rough, float step, float toll);
void forecast_free(forecast *f);

/* Each group's forecast from that frame on. An utterance's frames are visited in order, from 0 to
 * `count`, where all are 0. */
const uint8_t *forecast_at(forecast *f, const float *frames, int32_t frame, int32_t count);

#endif
