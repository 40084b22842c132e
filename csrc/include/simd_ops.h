/* One vector path: its types and helpers, then its copy of the kernels. Included by simd_each.h.
 *
 * vf holds LANES floats and vi LANES 32-bit integers. C's operators work on both, and a comparison
 * gives a vi mask. a * b + c compiles to one fused multiply-add where the path has it. */

typedef float vf __attribute__((vector_size(4 * LANES)));
typedef int32_t vi __attribute__((vector_size(4 * LANES)));

SIMD_INLINE vf vload(const float *from) {
    vf x;
    memcpy(&x, from, sizeof x);
    return x;
}

SIMD_INLINE void vstore(float *to, vf x) { memcpy(to, &x, sizeof x); }

SIMD_INLINE vf vsplat(float x) { return x - (vf){0}; }

SIMD_INLINE vf vselect(vi mask, vf yes, vf no) { return (vf)((mask & (vi)yes) | (~mask & (vi)no)); }

#if SIMD_PATH == 3
SIMD_INLINE vf vmax(vf a, vf b) { return _mm512_max_ps(a, b); }
SIMD_INLINE vf vmin(vf a, vf b) { return _mm512_min_ps(a, b); }
#elif SIMD_PATH == 2
SIMD_INLINE vf vmax(vf a, vf b) { return _mm256_max_ps(a, b); }
SIMD_INLINE vf vmin(vf a, vf b) { return _mm256_min_ps(a, b); }
#elif SIMD_PATH == 1
SIMD_INLINE vf vmax(vf a, vf b) { return vmaxnmq_f32(a, b); }
SIMD_INLINE vf vmin(vf a, vf b) { return vminnmq_f32(a, b); }
#else
SIMD_INLINE vf vmax(vf a, vf b) { return vselect(a > b, a, b); }
SIMD_INLINE vf vmin(vf a, vf b) { return vselect(a < b, a, b); }
#endif

SIMD_INLINE float vsum(vf x) {
#if SIMD_PATH == 3
    return _mm512_reduce_add_ps(x);
#elif SIMD_PATH == 2
    __m128 half = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
#else
    return (x[0] + x[2]) + (x[1] + x[3]);
#endif
}

/* e^x for x up to 88. Below -80, and for NaN, it gives e^-80, so that no result is subnormal. */
SIMD_INLINE vf vexp(vf x) {
    x = vmax(x, vsplat(-80.0f));
    vf shifted = x * 1.44269504f + 12582912.0f; /* 1.5 * 2^23: the sum's low bits hold round(x / ln 2) */
    vf n = shifted - 12582912.0f;
    vf r = x - n * 0.693359375f + n * 2.12194440e-4f;
    vf series = r * (1.0f / 720) + 1.0f / 120;
    series = ((((series * r + 1.0f / 24) * r + 1.0f / 6) * r + 0.5f) * r + 1.0f) * r + 1.0f;
    return series * (vf)((((vi)shifted + 127) & 255) << 23);
}

/* ln x for normal, positive x. */
SIMD_INLINE vf vlog(vf x) {
    vi above = ((vi)x & 0x7fffffff) - 0x3f3504f3; /* the bits of sqrt(1/2) */
    vf m = (vf)((above & 0x007fffff) + 0x3f3504f3);
    vf s = (m - 1.0f) / (m + 1.0f), s2 = s * s;
    vf series = (((s2 * (2.0f / 9) + 2.0f / 7) * s2 + 2.0f / 5) * s2 + 2.0f / 3) * s2 + 2.0f;
    return __builtin_convertvector(above >> 23, vf) * 0.693147181f + s * series;
}

#include SIMD_KERNELS

#undef SIMD_SUFFIX
#undef SIMD_PATH
#undef SIMD_TARGET
#undef LANES
