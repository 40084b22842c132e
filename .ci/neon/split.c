#include "driver.h"
#include "splitter.h"

enum { ROWS = 120, DIM = 13, WIDTH = 1 + 2 * DIM, ASKED = 12, LEAVES = 3, EACH = 4 };

static void show_splits(const Stats *stats) {
    uint64_t members[ASKED];
    for (int q = 0; q < ASKED; q++) members[q] = 0x9e3779b97f4a7c15u * (q + 1) >> 40;
    Questions questions = {ASKED, 1, cycle(ASKED, 3), members, 1};
    int32_t *rows = cycle(ROWS, ROWS);
    Split splits[LEAVES];
    if (find_splits(PATH, stats, &questions, rows, (int64_t[]){0, 20, 50, ROWS}, LEAVES, splits)) exit(1);
    for (Split *s = splits; s < splits + LEAVES; s++) printf("question %d\ngain %.9g\n", (int)s->question, s->gain);
    SHOW(rows, ROWS);
}

static void exercise(void) {
    double *sums = ZEROS(double, ROWS * WIDTH), *frames = ZEROS(double, ROWS), floor[DIM];
    int64_t first[ROWS + 1] = {0};
    float *means = drawn(ROWS * DIM, -1, 1), *counts = drawn(ROWS * EACH, 1, 5);
    for (int r = 0; r < ROWS; r++) {
        double *row = sums + r * WIDTH;
        for (int e = 0; e < EACH; e++) row[0] = frames[r] += counts[r * EACH + e];
        for (int d = 0; d < DIM; d++) {
            double mean = means[r * DIM + d];
            row[1 + d] = row[0] * mean, row[1 + DIM + d] = row[0] * (mean * mean + 0.5), floor[d] = 0.01;
        }
        first[r + 1] = first[r] + EACH;
    }
    const int32_t *contexts = cycle(ROWS * COLUMNS, 17), *codewords = cycle(ROWS * EACH, WIDTH - 1);
    show_splits(&(Stats){ROWS, WIDTH, contexts, floor, sums});
    show_splits(&(Stats){ROWS, WIDTH, contexts, NULL, NULL, frames, first, codewords, counts, ROWS * EACH});
}
