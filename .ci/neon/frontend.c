#include <math.h>

#include "driver.h"
#include "frontend.h"

enum { FRAMES = 21, SAMPLES = 4400, BITS = 8, SIZE = 1 << BITS, BINS = SIZE / 2 + 1, BANDS = 11, COLUMNS = 7 };

static void spectra(const float *samples) {
    float twiddles[SIZE][2], rows[FRAMES * COLUMNS], derived[FRAMES * COLUMNS * 3];
    int32_t bit_reversed[SIZE / 2] = {0}, extent[BANDS][2];
    for (int k = 0; k < SIZE; k++)
        twiddles[k][0] = cos(-2 * M_PI * k / SIZE), twiddles[k][1] = sin(-2 * M_PI * k / SIZE);
    for (int k = 1; k < SIZE / 2; k++) bit_reversed[k] = bit_reversed[k / 2] / 2 | k % 2 << (BITS - 2);
    for (int b = 0; b < BANDS; b++) extent[b][0] = 10 * b, extent[b][1] = 10 * b + 21;
    Analysis plan = {80.5, 200, SIZE, BANDS, COLUMNS, 1, 0.97f, 1, drawn(200, 0, 1), *twiddles, bit_reversed};
    plan.bank = drawn(BANDS * BINS, 0, 1), plan.extent = *extent;
    plan.transform = drawn(COLUMNS * (BANDS + 1), -0.25, 0.25);
    analyse(PATH, &plan, samples, SAMPLES, 1, rows, FRAMES);
    float *mean = drawn(COLUMNS, -1, 1), *scale = drawn(COLUMNS, 0.5, 1), *taps = drawn(3 * 5, -0.25, 0.25);
    derive(PATH, rows, FRAMES, COLUMNS, COLUMNS, mean, scale, taps, 3, 2, derived);
    SHOW(rows, FRAMES * COLUMNS);
    SHOW(derived, FRAMES * COLUMNS * 3);
}

static void pitch(const float *samples) {
    int32_t first[PITCH_STATES];
    float blend[PITCH_STATES][2], favour[PITCH_STATES], out[FRAMES * 2];
    for (int s = 0; s < PITCH_STATES; s++)
        first[s] = 10 + s / 2, blend[s][1] = s % 2 * 0.5f, blend[s][0] = 1 - blend[s][1], favour[s] = 1 - s / 512.0f;
    Tracking plan = {2, 40, 0, 1, 16, 100, 80, 2, 1, 0.001f, 1, drawn(16, 0, 0.125), first, *blend, favour};
    track(PATH, &plan, samples, SAMPLES, 1, out, FRAMES);
    SHOW(out, FRAMES * 2);
}

static void exercise(void) {
    float *samples = drawn(SAMPLES, -0.125, 0.125);
    for (int i = 0; i < SAMPLES; i++) samples[i] += i % 62 / 128.0f;
    spectra(samples);
    pitch(samples);
}
