SIMD_FN void KERNEL(layer_norm)(
    const float *x, int64_t width, const float *gain, const float *bias, float epsilon, float *out
) {
    vf total = {0}, squares = {0};
    for (int64_t i = 0; i < width; i += LANES) total += vload(x + i);
    const float mean = vsum(total) / width;
    for (int64_t i = 0; i < width; i += LANES) squares += (vload(x + i) - mean) * (vload(x + i) - mean);
    const float factor = 1 / sqrtf(vsum(squares) / width + epsilon);
    for (int64_t i = 0; i < width; i += LANES)
        vstore(out + i, (vload(x + i) - mean) * factor * vload(gain + i) + vload(bias + i));
}

/* The normal distribution's tail is by Abramowitz and Stegun, 26.2.17, which errs by less than 1e-7. */
SIMD_FN void KERNEL(gelu)(float *values, int64_t count) {
    for (int64_t i = 0; i < count; i += LANES) {
        vf x = vload(values + i), size = vmin(vmax(x, -x), vsplat(6.0f));
        vf t = 1.0f / (size * 0.2316419f + 1.0f);
        vf series = ((((t * 1.330274429f - 1.821255978f) * t + 1.781477937f) * t - 0.356563782f) * t + 0.31938153f) * t;
        vstore(values + i, vmax(x, (vf){0}) - size * 0.39894228f * series * vexp(size * size * -0.5f));
    }
}
