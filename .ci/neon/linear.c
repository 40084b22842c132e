#include "driver.h"
#include "linear.h"

static void exercise(void) {
    enum { FRAMES = 70, DIM = 13, CONTEXT = 2, WIDTH = 40, PADDED = 48, ROWS = 7, PAIRS = DIM * (DIM + 1) / 2 };
    float *frames = drawn(FRAMES * DIM, -2, 2), *projected = ZEROS(float, FRAMES * WIDTH);
    float *matrix = drawn((DIM * (2 * CONTEXT + 1) + 1) * PADDED, -1, 1);
    double *products = ZEROS(double, ROWS * PAIRS);
    project(PATH, frames, FRAMES, DIM, DIM, CONTEXT, matrix, PADDED, WIDTH, projected);
    scatter(PATH, drawn(FRAMES * ROWS, 0, 1), ROWS, frames, DIM, FRAMES, products);
    SHOW(projected, FRAMES * WIDTH);
    SHOW(products, ROWS * PAIRS);
}
