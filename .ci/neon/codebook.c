#include "codebook.h"
#include "driver.h"

static void exercise(void) {
    enum { DIM = 13, STATES = 5, BOOKS = 2, SIZE = 37, TOP = 4, FRAMES = 70 };
    for (int discrete = 0; discrete < 2; discrete++) {
        codebooks model = {{STATES, DIM}, PATH, discrete ? 1 : TOP, discrete, BOOKS, SIZE, cycle(STATES, BOOKS)};
        model.rows = drawn(BOOKS * SIZE * (2 * DIM + 1), -1, 1);
        model.weights = drawn(STATES * SIZE, 0.125, 1);
        codebooks_init(&model);
        float *frames = drawn(FRAMES * DIM, -2, 2);
        float *posteriors = ZEROS(float, FRAMES * TOP), *logs = ZEROS(float, FRAMES);
        int32_t *entries = ZEROS(int32_t, FRAMES * TOP);
        show_scores(&model.base, frames, FRAMES);
        codebooks_posteriors(&model, frames, cycle(FRAMES, STATES), FRAMES, entries, posteriors, logs);
        SHOW(entries, FRAMES * model.top);
        SHOW(posteriors, FRAMES * model.top);
        SHOW(logs, FRAMES);
    }
}
