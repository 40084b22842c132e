/* Normalisation and time derivatives, with columns across the lanes. The first and last frames repeat. */

#define DELTA_BLOCK 256 /* frames normalised at a time, to stay in cache */

SIMD_FN int KERNEL(derive)(const float *rows, int64_t frames, int64_t stride, int dim, const float *mean,
                           const float *scale, const float *taps, int orders, int reach, float *out) {
    int vectors = (dim + LANES - 1) / LANES, span = 2 * reach + 1;
    vf *block = floats((size_t)(DELTA_BLOCK + span) * vectors * LANES);
    if (!block) return 0;
    const float *end = out + frames * orders * dim;

    for (int64_t first = 0; first < frames; first += DELTA_BLOCK) {
        int count = frames - first < DELTA_BLOCK ? (int)(frames - first) : DELTA_BLOCK;
        for (int t = 0; t < count + 2 * reach; t++) {
            int64_t at = first + t - reach;
            const float *row = rows + (at < 0 ? 0 : at < frames ? at : frames - 1) * stride;
            float *restrict to = (float *)(block + t * vectors);
            for (int d = 0; d < dim; d++) to[d] = (row[d] - mean[d]) * scale[d];
        }
        for (int t = 0; t < count; t++)
            for (int order = 0; order < orders; order++, out += dim)
                for (int v = 0; v < vectors; v++) {
                    vf sum = {0};
                    for (int j = 0; j < span; j++) sum += block[(t + j) * vectors + v] * taps[order * span + j];
                    /* Spare lanes spill into columns that are written next. */
                    float *to = out + v * LANES;
                    if (end - to >= LANES)
                        vstore(to, sum);
                    else
                        for (int l = 0; l < end - to; l++) to[l] = sum[l];
                }
    }
    aligned_free(block);
    return 1;
}
