#include "driver.h"
#include "transformer.h"

static void exercise(void) {
    enum { ROWS = 7, BLOCKS = 3, WIDTH = BLOCKS * DEPTH };
    float *x = drawn(ROWS * WIDTH, -3, 3), *normal = ZEROS(float, ROWS * WIDTH), *scales = ZEROS(float, ROWS * BLOCKS);
    uint8_t *levels = ZEROS(uint8_t, ROWS * WIDTH);
    weight_block *weights = ZEROS(weight_block, BLOCKS);
    for (weight_block *w = weights; w < weights + BLOCKS; w++) {
        float *values = drawn(sizeof w->levels, -20, 20);
        for (size_t i = 0; i < sizeof w->levels; i++) ((int8_t *)w->levels)[i] = (int8_t)values[i];
        memcpy(w->scales, drawn(COLUMNS, 0, 1), sizeof w->scales);
    }
    float *products = ZEROS(float, ROWS * COLUMNS);
    quantise(PATH, x, ROWS * BLOCKS, INPUT_PEAK, INPUT_LENGTH, levels, scales);
    multiply_integers(PATH, &(integer_product){ROWS, 1, BLOCKS, levels, scales, weights, products});
    layer_norm(PATH, x, ROWS, WIDTH, drawn(WIDTH, 0, 2), x, 1e-5f, normal);
    gelu(PATH, x, ROWS * WIDTH);
    SHOW(products, ROWS * COLUMNS);
    SHOW(normal, ROWS * WIDTH);
    SHOW(x, ROWS * WIDTH);
}
