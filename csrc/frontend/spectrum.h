/* From samples to rows of features, a frame in each vector lane. */

#define POWER_FLOOR 1.1920929e-7f

SIMD_INLINE void KERNEL(rotate)(vf *to, vf re, vf im, const float *by) {
    to[0] = re * by[0] - im * by[1];
    to[1] = re * by[1] + im * by[0];
}

/* The FFT of z[size / 2][2], in place, in bit-reversed order. Each pass does two levels of butterflies. */
SIMD_INLINE void KERNEL(fft)(vf *z, int size, const float *twiddles) {
    int block = size;
    for (int step = 2; block >= 8; block /= 4, step *= 4)
        for (vf *start = z; start < z + size; start += block)
            for (int j = 0; j < block / 4; j += 2) {
                vf *a = start + j, *b = a + block / 4, *c = b + block / 4, *d = c + block / 4;
                vf sum_re = a[0] + c[0], sum_im = a[1] + c[1], gap_re = a[0] - c[0], gap_im = a[1] - c[1];
                vf odd_re = b[0] + d[0], odd_im = b[1] + d[1], rot_re = b[1] - d[1], rot_im = d[0] - b[0];
                a[0] = sum_re + odd_re, a[1] = sum_im + odd_im;
                KERNEL(rotate)(b, sum_re - odd_re, sum_im - odd_im, twiddles + 2 * j * step);
                KERNEL(rotate)(c, gap_re + rot_re, gap_im + rot_im, twiddles + j * step);
                KERNEL(rotate)(d, gap_re - rot_re, gap_im - rot_im, twiddles + 3 * j * step);
            }
    if (block == 4)
        for (vf *a = z; a < z + size; a += 4) {
            vf re = a[0] - a[2], im = a[1] - a[3];
            a[0] += a[2], a[1] += a[3], a[2] = re, a[3] = im;
        }
}

/* The power spectrum of a real frame, from the FFT of its even and odd samples taken as complex pairs. */
SIMD_INLINE void KERNEL(power)(const Analysis *plan, const vf *z, vf *power) {
    int half = plan->size / 2;
    for (int k = 0; k <= half / 2; k++) {
        const vf *a = z + 2 * plan->bit_reversed[k], *b = z + 2 * plan->bit_reversed[(half - k) & (half - 1)];
        vf re = a[0] + b[0], im = a[1] - b[1], odd[2];
        KERNEL(rotate)(odd, a[1] + b[1], b[0] - a[0], plan->twiddles + 2 * k);
        power[k] = ((re + odd[0]) * (re + odd[0]) + (im + odd[1]) * (im + odd[1])) * 0.25f;
        power[half - k] = ((re - odd[0]) * (re - odd[0]) + (im - odd[1]) * (im - odd[1])) * 0.25f;
    }
}

SIMD_FN int KERNEL(analyse)(const Analysis *plan, const float *samples, int64_t count, uint32_t seed,
                            float *rows, int64_t frames) {
    int width = plan->width, size = plan->size, bins = size / 2 + 1, bands = plan->bands;
    Signal signal = {samples, count, 0, plan->hop, plan->dither, seed};
    vf *z = floats((size_t)(size + LANES + bins + bands + 2) * LANES + SPAN(plan->hop, width));
    if (!z) return 0;
    vf *power = z + size + LANES, *logs = power + bins;
    float *span = (float *)(logs + bands + 1), preemphasis = plan->preemphasis;

    for (int64_t frame = 0; frame < frames; frame += LANES) {
        KERNEL(cut_frames)(&signal, frame, width, span, z);
        if (plan->remove_dc) KERNEL(centre)(z, width);
        logs[bands] = KERNEL(dot)(z, z, width);
        vf before = z[0];
        for (int n = 0; n < width; n++) {
            vf x = z[n];
            z[n] = (x - before * preemphasis) * plan->window[n];
            before = x;
        }
        for (int n = width; n < size; n++) z[n] = (vf){0};
        KERNEL(fft)(z, size, plan->twiddles);
        KERNEL(power)(plan, z, power);

        for (int band = 0; band < bands; band++) {
            int low = plan->extent[2 * band], high = plan->extent[2 * band + 1];
            logs[band] = KERNEL(weigh)(power + low, plan->bank + band * bins + low, high - low);
        }
        for (int band = 0; band <= bands; band++) logs[band] = vlog(vmax(logs[band], vsplat(POWER_FLOOR)));
        int used = frames - frame < LANES ? (int)(frames - frame) : LANES;
        for (int column = 0; column < plan->columns; column++) {
            vf value = KERNEL(weigh)(logs, plan->transform + column * (bands + 1), bands + 1);
            for (int l = 0; l < used; l++) rows[(frame + l) * plan->columns + column] = value[l];
        }
    }
    aligned_free(z);
    return 1;
}
