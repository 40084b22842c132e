/* Rectify the units, add them to the sums, and normalise those. */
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

/* The reverse, from the gradient of what the next matrix multiplies, [count][taps][width], which it overwrites. */
SIMD_FN void KERNEL(activate_backward)(const layer *given, float *tapped, int taps) {
    const layer l = *given;
    for (int64_t t = 0; t < l.count; t++) {
        const int64_t start = t * l.width, end = start + l.width;
        float *gradient = tapped + (t * taps + taps / 2) * l.width - start;
        vf total = {0}, along = {0};
        for (int64_t i = start; i < end; i += LANES) {
            vf value = vload(gradient + i);
            if (taps > 1 && t) value += vload(gradient + i - 2 * l.width);
            if (taps > 1 && t + 1 < l.count) value += vload(gradient + i + 2 * l.width);
            vstore(gradient + i, value);
            total += value;
            along += value * vload(l.normal + i);
        }
        const float mean = vsum(total) / l.width, slope = vsum(along) / l.width, factor = l.factors[t];
        for (int64_t i = start; i < end; i += LANES) {
            vf sum = vload(l.sums + i) + (vload(gradient + i) - mean - vload(l.normal + i) * slope) * factor;
            vstore(l.sums + i, sum);
            vstore(l.units + i, vselect(vload(l.units + i) > 0, sum, (vf){0}));
        }
    }
}

SIMD_FN void KERNEL(blend)(int64_t count, float a, const float *x, float b, const float *y, float *out) {
    for (int64_t i = 0; i < count; i += LANES) vstore(out + i, vload(x + i) * a + vload(y + i) * b);
}

SIMD_FN float KERNEL(length)(const float *x, int64_t count) {
    double sums[LANES] = {0}, total = 0;
    for (int64_t i = 0; i < count; i += LANES)
        for (int lane = 0; lane < LANES; lane++) sums[lane] += (double)x[i + lane] * x[i + lane];
    for (int lane = 0; lane < LANES; lane++) total += sums[lane];
    return sqrt(total);
}

/* The softmax, but for dividing by the sum, which it returns. */
SIMD_FN float KERNEL(exponentials)(float *scores, int64_t width, const float *bias) {
    vf best = vsplat(-INFINITY), total = {0};
    for (int64_t i = 0; i < width; i += LANES) best = vmax(best, vload(scores + i) + vload(bias + i));
    float top = best[0];
    for (int lane = 1; lane < LANES; lane++) top = best[lane] > top ? best[lane] : top;
    for (int64_t i = 0; i < width; i += LANES) {
        vf share = vexp(vmax(vload(scores + i) + vload(bias + i) - top, vsplat(LEAST_LOG_SHARE)));
        vstore(scores + i, share);
        total += share;
    }
    return vsum(total);
}

/* List where a value is above its chance times `least`, and count those places. */
SIMD_FN int KERNEL(above)(const float *values, int64_t width, const float *chances, float least, int32_t *places) {
    int count = 0;
    for (int32_t i = 0; i < width; i += LANES) {
        const vi kept = vload(values + i) > vload(chances + i) * least;
        unsigned bits = 0;
#if SIMD_PATH == 2
        bits = _mm256_movemask_ps((__m256)kept);
#elif SIMD_PATH == 3
        bits = _mm512_movepi32_mask((__m512i)kept);
#else
        for (int lane = 0; lane < LANES; lane++) bits |= kept[lane] & 1u << lane;
#endif
        for (; bits && count < MOST_ERRORS - 1; bits &= bits - 1) places[count++] = i + __builtin_ctz(bits);
    }
    return count;
}

SIMD_FN void KERNEL(add_sparse)(const sparse *errors, int transposed, const float *from, float *to, int64_t width) {
    for (int64_t t = 0; t < errors->count; t++)
        for (int32_t at = errors->first[t]; at < errors->first[t + 1]; at++) {
            const float *source = from + (transposed ? t : errors->columns[at]) * width, value = errors->values[at];
            float *sum = to + (transposed ? errors->columns[at] : t) * width;
            for (int64_t i = 0; i < width; i += LANES) vstore(sum + i, vload(sum + i) + vload(source + i) * value);
        }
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
