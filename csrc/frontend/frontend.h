/* The compiled front end. Functions that return int give 1, or 0 when memory runs out. */
#ifndef ASRTIE_FRONTEND_H
#define ASRTIE_FRONTEND_H

#include <stdint.h>

/* How a frame of samples becomes a row: window, power spectrum, log bands, then a linear transform. */
typedef struct {
    double hop;                  /* samples between frames; may be fractional, so that times do not drift */
    int width, size;             /* samples in a frame; points of its FFT, a power of two */
    int bands, columns, remove_dc;
    float preemphasis, dither;
    const float *window;         /* [width] */
    const float *twiddles;       /* [size][2]: cosine and sine of -2 pi k / size */
    const int32_t *bit_reversed; /* [size / 2]: each index with its bits reversed */
    const float *bank;           /* [bands][size / 2 + 1] */
    const int32_t *extent;       /* [bands][2]: a band's first bin, and the one past its last */
    const float *transform;      /* [columns][bands + 1], over the log bands and the log energy */
} Analysis;

int analyse(int path, const Analysis *plan, const float *samples, int64_t count, uint32_t seed, float *rows,
            int64_t frames);

/* out[frames][orders * dim]: each filter of taps[orders][2 * reach + 1] run along (rows - mean) * scale. */
int derive(int path, const float *rows, int64_t frames, int64_t stride, int dim, const float *mean,
           const float *scale, const float *taps, int orders, int reach, float *out);

#define PITCH_STATES 128 /* candidate lags; a power of two, at most 256 */

typedef struct {
    double step, hop, start; /* input samples to a low-rate one; low-rate samples between frames; the first frame */
    int phases, taps;        /* taps is a multiple of SIMD_MAX_LANES */
    int width, lags, reach;  /* low-rate samples in a window; whole lags measured; lags that a candidate blends */
    float ballast, jump, dither;
    const float *lowpass;    /* [phases][taps]: the filter at each fraction of a sample */
    const int32_t *first;    /* [PITCH_STATES]: the first whole lag that a candidate blends */
    const float *blend;      /* [PITCH_STATES][reach] */
    const float *favour;     /* [PITCH_STATES]: below 1 for long lags, as a period's multiples correlate too */
} Tracking;

/* out[frames][2]: the correlation at the best path's lag, and that lag as a fractional candidate number. */
int track(int path, const Tracking *plan, const float *samples, int64_t count, uint32_t seed, float *out,
          int64_t frames);

#endif
