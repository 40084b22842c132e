SIMD_FN void KERNEL(activate)(const layer *given) {
    const layer l = *given;
    for (int64_t t = 0; t < l.count; t++) {
        const int64_t start = t * l.width, end = start + l.width;
        vf total = {0}, squares = {0};
        for (int64_t i = start; i < end; i += LANES) {
            vf sum = vload(l.sums + i) + vmax(vload(l.units + i), (vf){0});
            vstore(l.sums + i, sum);
            total += sum;
        }
        const float mean = vsum(total) / l.width;
        for (int64_t i = start; i < end; i += LANES) squares += (vload(l.sums + i) - mean) * (vload(l.sums + i) - mean);
        const float factor = l.factors[t] = 1 / sqrtf(vsum(squares) / l.width + LEAST_VARIANCE);
        for (int64_t i = start; i < end; i += LANES) vstore(l.normal + i, (vload(l.sums + i) - mean) * factor);
    }
}

SIMD_FN void KERNEL(activate_backward)(const layer *given, const float *gradient) {
    const layer l = *given;
    for (int64_t t = 0; t < l.count; t++) {
        const int64_t start = t * l.width, end = start + l.width;
        vf total = {0}, along = {0};
        for (int64_t i = start; i < end; i += LANES) {
            total += vload(gradient + i);
            along += vload(gradient + i) * vload(l.normal + i);
        }
        const float mean = vsum(total) / l.width, slope = vsum(along) / l.width, factor = l.factors[t];
        for (int64_t i = start; i < end; i += LANES) {
            vf sum = vload(l.sums + i) + (vload(gradient + i) - mean - vload(l.normal + i) * slope) * factor;
            vstore(l.sums + i, sum);
            vstore(l.units + i, vselect(vload(l.units + i) > 0, sum, (vf){0}));
        }
    }
}

SIMD_FN void KERNEL(softmax)(float *scores, int64_t width, const float *bias, float weight) {
    vf best = vsplat(-INFINITY), total = {0};
    for (int64_t i = 0; i < width; i += LANES) best = vmax(best, vload(scores + i) + vload(bias + i));
    float top = best[0];
    for (int lane = 1; lane < LANES; lane++) top = best[lane] > top ? best[lane] : top;
    for (int64_t i = 0; i < width; i += LANES) {
        vf share = vexp(vmax(vload(scores + i) + vload(bias + i) - top, vsplat(LEAST_LOG_SHARE)));
        vstore(scores + i, share);
        total += share;
    }
    const float factor = weight / vsum(total);
    for (int64_t i = 0; i < width; i += LANES) vstore(scores + i, vload(scores + i) * factor);
}

SIMD_FN void KERNEL(dots_score)(const scorer *base, void *work, int32_t state, float *scores) {
    enum { CHAINS = LANES / 4 }; /* eight sums in all, to hide the latency of each */
    const float *row = ((const dots *)base)->rows + (size_t)state * base->dim, *columns = work;
    vf sums[CHAINS][BLOCK / LANES] = {0};
    for (int d = 0; d < base->dim; d += CHAINS)
        for (int c = 0; c < CHAINS; c++)
            for (int v = 0; v < BLOCK / LANES; v++)
                sums[c][v] += vload(columns + (d + c) * BLOCK + v * LANES) * row[d + c];
    for (int v = 0; v < BLOCK / LANES; v++) {
        for (int c = 1; c < CHAINS; c++) sums[0][v] += sums[c][v];
        vstore(scores + v * LANES, sums[0][v]);
    }
}
