/* The compiled front end. Functions that return int give 0, or -1 when memory runs out. */
#ifndef ASRTIE_FRONTEND_H
#define ASRTIE_FRONTEND_H

#include <stdint.h>

/* How a frame of samples becomes a row: window, power spectrum, log bands, then a linear map. */
typedef struct {
    double hop;             /* samples between frames; may be fractional, so that times do not drift */
    int width, size;        /* samples in a frame; points of its FFT, a power of two */
    int bands, columns, remove_dc;
    float preemphasis, dither;
    const float *window;    /* [width] */
    const float *turns;     /* [size][2]: cosine and sine of -2 pi k / size */
    const int32_t *place;   /* [size / 2]: each index with its bits reversed */
    const float *bank;      /* [bands][size / 2 + 1] */
    const int32_t *extent;  /* [bands][2]: a band's first bin, and the one past its last */
    const float *map;       /* [columns][bands + 1], over the log bands and the log energy */
} Analysis;

int analyse(int path, const Analysis *plan, const float *samples, int64_t count, uint32_t seed, float *rows,
            int64_t frames);

/* out[frames][orders * dim]: each filter of taps[orders][2 * reach + 1] run along (rows - mean) * scale. */
int derive(int path, const float *rows, int64_t frames, int64_t stride, int dim, const float *mean,
           const float *scale, const float *taps, int orders, int reach, float *out);

#endif
