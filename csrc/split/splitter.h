/* Scores the splitting of pooled statistics in two. See asrtie/_training/objectives.py.
 *
 * A dense row of statistics is `width` doubles: the frame count, then either the sums and the sums
 * of squares of each dimension, or the count of each codeword. */
#ifndef ASRTIE_SPLITTER_H
#define ASRTIE_SPLITTER_H

#include <stdint.h>

enum { COLUMNS = 5 }; /* of a context */
enum { SPLIT_OK, SPLIT_NO_MEMORY, SPLIT_BAD_INDEX };

typedef struct {
    int64_t rows, width;
    const int32_t *contexts;
    const double *floor, *sums; /* Gaussian: the variance floor and dense rows. NULL for counts. */
    const double *frames;       /* Counts: compressed sparse rows. */
    const int64_t *first;
    const int32_t *codewords;
    const float *counts;
    int64_t entries;
} Stats;

typedef struct {
    int64_t count, words;
    const int32_t *keys;
    const uint64_t *members; /* [count, words]: a bit for each value whose answer is yes */
    double min_frames;       /* that each side of a split must keep */
} Questions;

typedef struct {
    int64_t question; /* -1 if none divides the leaf */
    int64_t yes_rows, evaluations;
    double gain, yes_frames, no_frames;
} Split;

/* The log-likelihood that two dense rows lose by being pooled. `floor` is NULL for counts. */
double pooling_loss(const double *a, const double *b, int64_t width, const double *floor);

/* Finds the best question for each leaf i, whose rows are rows[bounds[i]:bounds[i + 1]], and moves
 * the rows that answer yes to the front, keeping their order. */
int find_splits(int path, const Stats *stats, const Questions *questions, int32_t *rows, const int64_t *bounds,
                int64_t leaves, Split *splits);

#endif
