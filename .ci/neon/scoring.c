#include "driver.h"
#include "scoring.h"

static void exercise(void) {
    enum { DIM = 39, STATES = 4, GAUSSIANS = 15, FRAMES = 150, WIDTH = 32 };
    const int32_t first[STATES + 1] = {0, 1, 3, 6, GAUSSIANS};
    mixtures model = {{STATES, DIM}, PATH, 9, first, drawn(GAUSSIANS * (2 * DIM + 1), -0.5, 0.5)};
    mixtures_init(&model);
    labelled data = {FRAMES, drawn(FRAMES * DIM, -2, 2), cycle(FRAMES, STATES)};
    data.weights = drawn(FRAMES, 0, 1);
    show_scores(&model.base, data.frames, FRAMES);

    float *counts = ZEROS(float, GAUSSIANS), *sums = ZEROS(float, GAUSSIANS * padded(2 * DIM));
    float *averages = ZEROS(float, FRAMES * WIDTH);
    double total[1];
    mixtures_accumulate(&model, &data, counts, sums, total);
    mixtures_average(&model, &data, drawn(GAUSSIANS * WIDTH, -1, 1), WIDTH, averages);
    SHOW(counts, GAUSSIANS);
    SHOW(sums, GAUSSIANS * padded(2 * DIM));
    SHOW(total, 1);
    SHOW(averages, FRAMES * WIDTH);
}
