#include "driver.h"
#include "network.h"

static void exercise(void) {
    enum { FRAMES = 37, WIDTH = 48, ALL = FRAMES * WIDTH, STATES = 11 };
    layer values = {FRAMES, WIDTH, drawn(ALL, -1, 1), NULL, ZEROS(float, ALL), ZEROS(float, FRAMES)};
    values.sums = drawn(ALL, -1, 1);
    activate(PATH, &values);
    SHOW(values.normal, ALL);
    activate_backward(PATH, &values, drawn(ALL, -1, 1));
    SHOW(values.units, ALL);

    float *scores = drawn(ALL, -8, 8), *bias = drawn(WIDTH, -1, 1);
    softmax(PATH, scores, FRAMES, WIDTH, bias, drawn(FRAMES, 0, 8));
    SHOW(scores, ALL);

    dots last;
    dots_init(&last, PATH, STATES, WIDTH, drawn(STATES * WIDTH, -1, 1));
    show_scores(&last.base, values.normal, FRAMES);
}
