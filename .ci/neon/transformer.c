#include "driver.h"
#include "transformer.h"

static void exercise(void) {
    enum { ROWS = 7, WIDTH = 192 };
    float *x = drawn(ROWS * WIDTH, -3, 3), *normal = ZEROS(float, ROWS * WIDTH);
    layer_norm(PATH, x, ROWS, WIDTH, drawn(WIDTH, 0, 2), x, 1e-5f, normal);
    gelu(PATH, x, ROWS * WIDTH);
    SHOW(normal, ROWS * WIDTH);
    SHOW(x, ROWS * WIDTH);
}
