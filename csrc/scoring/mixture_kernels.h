#include "gaussian_kernels.h"

/* Turn log densities[count][BLOCK] into densities relative to each frame's largest.
 * Write their sums, and the logs of the true sums. */
SIMD_INLINE void KERNEL(add_densities)(float *densities, int count, float *sums, float *logs) {
    enum { VECTORS = BLOCK / LANES };
    vf top[VECTORS], sum[VECTORS];
    for (int v = 0; v < VECTORS; v++) top[v] = vload(densities + v * LANES), sum[v] = vsplat(0);
    for (int g = 1; g < count; g++)
        for (int v = 0; v < VECTORS; v++) top[v] = vmax(top[v], vload(densities + g * BLOCK + v * LANES));
    for (int g = 0; g < count; g++) {
        for (int v = 0; v < VECTORS; v++) {
            vf density = vexp(vload(densities + g * BLOCK + v * LANES) - top[v]);
            vstore(densities + g * BLOCK + v * LANES, density);
            sum[v] += density;
        }
    }
    for (int v = 0; v < VECTORS; v++) {
        vstore(sums + v * LANES, sum[v]);
        vstore(logs + v * LANES, top[v] + vlog(sum[v]));
    }
}

#include "rounded_kernels.h"

SIMD_FN void KERNEL(score)(const scorer *base, void *work, int32_t state, float *scores) {
    const mixtures *self = (const mixtures *)base;
    int count = self->first[state + 1] - self->first[state];
    float *densities = count == 1 ? scores : (float *)work + base->dim * BLOCK, sums[BLOCK];
    const size_t width = 2 * (size_t)base->dim + 1;
    const float *rows = self->rows + self->first[state] * width;
    /* A state's rows are few and far from the last ones read, so the processor cannot foresee them. */
    for (size_t at = 0; at < count * width; at += 16) __builtin_prefetch(rows + at);
    KERNEL(densities)(rows, count, base->dim, work, densities);
    if (count > 1) KERNEL(add_densities)(densities, count, sums, scores);
}

/* Weighted posteriors[Gaussian][BLOCK] of one state, for up to BLOCK chosen frames. Returns their log likelihood. */
SIMD_FN double KERNEL(posteriors)(
    const mixtures *self, const labelled *data, int32_t state, const int32_t *chosen, int frames,
    float *block, float *posteriors
) {
    int dim = self->base.dim, count = self->first[state + 1] - self->first[state];
    float weights[BLOCK] = {0}, sums[BLOCK], logs[BLOCK];
    for (int lane = 0; lane < frames; lane++) {
        KERNEL(set_lane)(block, lane, data->frames + (size_t)chosen[lane] * dim, dim);
        weights[lane] = data->weights ? data->weights[chosen[lane]] : 1;
    }
    KERNEL(densities)(self->rows + (size_t)self->first[state] * (2 * dim + 1), count, dim, block, posteriors);
    KERNEL(add_densities)(posteriors, count, sums, logs);
    for (int v = 0; v < BLOCK; v += LANES) {
        vf scale = vload(weights + v) / vload(sums + v);
        for (int g = 0; g < count; g++) {
            vf relative = vload(posteriors + g * BLOCK + v);
            /* Products of tinier values would be subnormal, which is slow. */
            vstore(posteriors + g * BLOCK + v, vselect(relative > 1e-10f, relative * scale, vsplat(0)));
        }
    }
    float total = 0;
    for (int lane = 0; lane < frames; lane++) total += weights[lane] * logs[lane];
    return total;
}

/* out[width] += sum over i of factors[i * step] * rows[i][width]. */
SIMD_FN void KERNEL(add_rows)(const float *rows, int count, int width, const float *factors, int step, float *out) {
    enum { AT_ONCE = 5 }; /* 80 floats on the widest path: x and x squared of the usual frame */
    int at = 0;
    for (; at + AT_ONCE * LANES <= width; at += AT_ONCE * LANES) {
        vf sums[AT_ONCE];
        for (int v = 0; v < AT_ONCE; v++) sums[v] = vsplat(0);
        for (int i = 0; i < count; i++)
            for (int v = 0; v < AT_ONCE; v++)
                sums[v] += vload(rows + (size_t)i * width + at + v * LANES) * factors[i * step];
        for (int v = 0; v < AT_ONCE; v++) vstore(out + at + v * LANES, vload(out + at + v * LANES) + sums[v]);
    }
    for (; at < width; at += LANES) {
        vf sum = vsplat(0);
        for (int i = 0; i < count; i++) sum += vload(rows + (size_t)i * width + at) * factors[i * step];
        vstore(out + at, vload(out + at) + sum);
    }
}

SIMD_FN void KERNEL(add_block)(
    const labelled *data, int dim, const int32_t *chosen, int frames, const float *posteriors, int gaussians,
    float *restrict powers, float *counts, float *sums
) {
    int width = padded(2 * dim);
    for (int lane = 0; lane < frames; lane++) {
        const float *restrict x = data->frames + (size_t)chosen[lane] * dim;
        for (int d = 0; d < dim; d++) powers[lane * width + d] = x[d], powers[lane * width + dim + d] = x[d] * x[d];
    }
    for (int g = 0; g < gaussians; g++) {
        vf total = vsplat(0);
        for (int v = 0; v < BLOCK; v += LANES) total += vload(posteriors + g * BLOCK + v);
        counts[g] += vsum(total);
        KERNEL(add_rows)(powers, frames, width, posteriors + g * BLOCK, 1, sums + (size_t)g * width);
    }
}
