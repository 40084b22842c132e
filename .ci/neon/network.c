#include "driver.h"
#include "network.h"

static int by_formula(
    int path, int64_t m, int64_t n, int64_t k, const float *a, ptrdiff_t a_row, ptrdiff_t a_column,
    const float *b, ptrdiff_t b_row, ptrdiff_t b_column, float *c, int adds
) {
    for (int64_t i = 0; i < m * n; i++) {
        double sum = adds ? c[i] : 0;
        for (int64_t j = 0; j < k; j++) sum += (double)a[i / n * a_row + j * a_column] * b[j * b_row + i % n * b_column];
        c[i] = sum;
    }
    return 1;
}

static void exercise(void) {
    enum { FRAMES = 48, WIDTH = 16, ALL = FRAMES * WIDTH, ROOM = TAPS * ALL, STATES = 11 };
    const float *matrices[] = {drawn(ALL, -1, 1), drawn(ALL, -0.2f, 0.2f), drawn(ALL, -1, 1)};
    layers pass = {PATH, 2, 1, by_formula, FRAMES, WIDTH, WIDTH, WIDTH, drawn(ALL, -1, 1), matrices,
                   ZEROS(float, ROOM), ZEROS(float, ROOM), ZEROS(float, ROOM), ZEROS(float, ALL)};
    float *summaries = ZEROS(float, ALL), *gradient = drawn(ALL, -1, 1), *total = ZEROS(float, ALL);
    forward(&pass, summaries);
    backward(&pass, gradient, ZEROS(float, ROOM));
    add_gradient(&pass, 1, gradient, total);
    orthogonalise(PATH, by_formula, total, FRAMES, WIDTH, (float[]){3, -4, 2}, 1, ZEROS(float, ROOM));
    SHOW(summaries, ALL);
    SHOW(total, ALL);

    float *scores = drawn(ALL, -8, 8), *bias = drawn(WIDTH, -1, 1), *chances = drawn(2 * WIDTH, 0.01f, 1);
    softmax(PATH, scores, FRAMES, WIDTH, bias);
    SHOW(scores, ALL);
    sparse errors = {FRAMES, ZEROS(int32_t, FRAMES + 1), ZEROS(int32_t, ALL), ZEROS(float, ALL)};
    cross_entropy(PATH, drawn(ALL, -8, 8), WIDTH, bias, cycle(FRAMES, STATES), chances, cycle(FRAMES, WIDTH), &errors);
    add_sparse(PATH, &errors, 0, summaries, gradient, WIDTH);
    SHOW(gradient, ALL);

    dots last;
    dots_init(&last, PATH, STATES, WIDTH, drawn(STATES * WIDTH, -1, 1));
    show_scores(&last.base, summaries, FRAMES);
}
