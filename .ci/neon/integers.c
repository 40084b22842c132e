#include "driver.h"
#include "integers.h"

static void exercise(void) {
    enum { LINES = COLUMNS, BLOCKS = 3, LENGTH = BLOCKS * DEPTH - 16 };
    for (int along = 0; along < 2; along++) {
        matrix x = {drawn(LINES * LENGTH, -4, 4), LINES, LENGTH, along ? LENGTH : 1, along ? 1 : LINES}, w = x;
        w.values = drawn(LINES * LENGTH, -1, 1);
        uint8_t *levels = ZEROS(uint8_t, LINES * BLOCKS * DEPTH);
        float *scales = ZEROS(float, LINES * BLOCKS), *products = ZEROS(float, LINES * COLUMNS);
        weight_block *weights = ZEROS(weight_block, BLOCKS);
        round_inputs(PATH, &x, levels, scales);
        round_weights(PATH, &w, weights);
        multiply_integers(PATH, &(integer_product){LINES - 1, 1, LENGTH, levels, scales, weights, products, along});
        SHOW(products, LINES * COLUMNS);
    }
}
