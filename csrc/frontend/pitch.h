/* Pitch tracking: normalised cross-correlation of a low-rate signal, and a Viterbi search over lags.
 * Correlations are computed twice, for the search and along its path, so a frame stores only back-pointers. */

/* Fills low[length], and returns its variance. */
SIMD_INLINE double KERNEL(downsample)(const Tracking *plan, const float *samples, int64_t count, float *low,
                                      int64_t length) {
    double sum = 0, squares = 0;
    for (int64_t i = 0; i < length; i++) {
        double time = i * plan->step;
        int64_t whole = (int64_t)time, first = whole - plan->taps / 2 + 1;
        const float *filter = plan->lowpass + (int)((time - whole) * plan->phases) * plan->taps;
        float value = 0;
        if (first >= 0 && first + plan->taps <= count) {
            vf total = {0};
            for (int j = 0; j < plan->taps; j += LANES) total += vload(samples + first + j) * vload(filter + j);
            value = vsum(total);
        } else {
            for (int j = 0; j < plan->taps; j++)
                if (first + j >= 0 && first + j < count) value += samples[first + j] * filter[j];
        }
        low[i] = value;
        sum += value;
        squares += (double)value * value;
    }
    return fmax(squares / length - (sum / length) * (sum / length), 0);
}

/* out[lag] = <x, x shifted> / sqrt(|x|^2 |x shifted|^2 + ballast), for each whole lag in use. */
SIMD_INLINE void KERNEL(correlate)(const Tracking *plan, vf *x, float ballast, vf *out) {
    int width = plan->width;
    KERNEL(centre)(x, width + plan->lags);
    vf energy = KERNEL(dot)(x, x, width), shifted = energy;
    for (int lag = 0; lag < plan->lags; lag++) {
        vf product = vmax(energy * shifted + ballast, vsplat(1e-6f));
        out[lag] = KERNEL(dot)(x, x + lag, width) * vexp(-0.5f * vlog(product));
        shifted += x[lag + width] * x[lag + width] - x[lag] * x[lag];
    }
}

SIMD_INLINE vf KERNEL(at_candidate)(const Tracking *plan, const vf *whole, int state) {
    return KERNEL(weigh)(whole + plan->first[state], plan->blend + state * plan->reach, plan->reach);
}

/* One Viterbi step. A predecessor's number rides in the low bits of its cost, so one minimum finds both.
 * jumps[PITCH_STATES + d] is the cost of moving d candidates. */
SIMD_INLINE void KERNEL(advance)(float *cost, const float *jumps, const float *gain, uint8_t *back) {
    enum { VECTORS = PITCH_STATES / LANES };
    vf best[VECTORS], lowest = vsplat(1e30f);
    for (int v = 0; v < VECTORS; v++) best[v] = lowest;
    for (int from = 0; from < PITCH_STATES; from++)
#pragma GCC unroll 16
        for (int v = 0; v < VECTORS; v++) {
            vf total = vload(jumps + PITCH_STATES - from + v * LANES) + cost[from];
            best[v] = vmin(best[v], (vf)(((vi)total & -PITCH_STATES) | from));
        }
    for (int v = 0; v < VECTORS; v++) {
        vi from = (vi)best[v] & (PITCH_STATES - 1);
        for (int l = 0; l < LANES; l++) back[v * LANES + l] = (uint8_t)from[l];
        best[v] -= vload(gain + v * LANES);
        lowest = vmin(lowest, best[v]);
    }
    float least = lowest[0];
    for (int l = 1; l < LANES; l++) least = lowest[l] < least ? lowest[l] : least;
    /* The offset keeps the best cost from zero, whose low bits would make it subnormal and slow. */
    for (int v = 0; v < VECTORS; v++) vstore(cost + v * LANES, best[v] - least + 1e-6f);
}

/* The correlation at `state` in one lane, and the state moved to the top of a parabola through its neighbours. */
SIMD_INLINE void KERNEL(refine)(const Tracking *plan, const vf *whole, int lane, int state, float *out) {
    float here = KERNEL(at_candidate)(plan, whole, state)[lane], offset = 0;
    if (state > 0 && state < PITCH_STATES - 1) {
        float below = KERNEL(at_candidate)(plan, whole, state - 1)[lane];
        float above = KERNEL(at_candidate)(plan, whole, state + 1)[lane], bend = 2 * here - below - above;
        if (bend > 0) offset = fminf(fmaxf(0.5f * (above - below) / bend, -1), 1);
    }
    out[0] = here, out[1] = state + offset;
}

SIMD_FN int KERNEL(track)(const Tracking *plan, const float *samples, int64_t count, uint32_t seed, float *out,
                          int64_t frames) {
    int64_t length = (int64_t)(count / plan->step) + 1;
    int width = plan->width + plan->lags;
    vf *x = floats((size_t)(width + LANES + plan->lags) * LANES + SPAN(plan->hop, width) + LANES + length);
    uint8_t *back = malloc((size_t)frames * PITCH_STATES);
    if (!x || !back) return aligned_free(x), free(back), 0;
    vf *whole = x + width + LANES;
    float *span = (float *)(whole + plan->lags), *low = span + SPAN(plan->hop, width) + LANES;

    double energy = KERNEL(downsample)(plan, samples, count, low, length) * 32768 * 32768 * plan->width;
    float ballast = (float)fmin(energy * energy * plan->ballast, 1e36);
    Signal signal = {low, length, plan->start, plan->hop, plan->dither, seed};
    float cost[PITCH_STATES], jumps[2 * PITCH_STATES], gains[LANES][PITCH_STATES];
    for (int s = 0; s < PITCH_STATES; s++) cost[s] = 1;
    for (int d = -PITCH_STATES; d < PITCH_STATES; d++) jumps[PITCH_STATES + d] = plan->jump * d * d;

    for (int64_t frame = 0; frame < frames; frame += LANES) {
        KERNEL(cut_frames)(&signal, frame, width, span, x);
        KERNEL(correlate)(plan, x, ballast, whole);
        for (int s = 0; s < PITCH_STATES; s++) {
            vf gain = KERNEL(at_candidate)(plan, whole, s) * plan->favour[s];
            for (int l = 0; l < LANES; l++) gains[l][s] = gain[l];
        }
        for (int l = 0; l < LANES && frame + l < frames; l++)
            KERNEL(advance)(cost, jumps, gains[l], back + (frame + l) * PITCH_STATES);
    }

    int state = 0;
    for (int s = 1; s < PITCH_STATES; s++) state = cost[s] < cost[state] ? s : state;
    for (int64_t frame = frames - 1; frame >= 0; frame--) {
        int lane = frame % LANES;
        if (lane == LANES - 1 || frame == frames - 1) {
            KERNEL(cut_frames)(&signal, frame - lane, width, span, x);
            KERNEL(correlate)(plan, x, 0, whole);
        }
        KERNEL(refine)(plan, whole, lane, state, out + 2 * frame);
        state = back[frame * PITCH_STATES + state];
    }
    return aligned_free(x), free(back), 1;
}
