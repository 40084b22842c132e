/* Vector paths: one kernel source, compiled once for each instruction set and chosen at run time.
 *
 * Write kernels in a header of their own, with the types and helpers of simd_ops.h:
 *
 *     SIMD_FN void KERNEL(scale)(float *x) { vstore(x, vload(x) * 2.0f); }
 *
 * then compile every path of it, and call the one that asrtie._core.vector names:
 *
 *     #define SIMD_KERNELS "scale_kernels.h"
 *     #include "simd_each.h"
 *     void scale(int path, float *x) { SIMD_PICK(path, scale)(x); }
 */
#ifndef ASRTIE_SIMD_H
#define ASRTIE_SIMD_H

#include <stdint.h>
#include <string.h>

enum { SIMD_PLAIN, SIMD_NEON, SIMD_AVX2, SIMD_AVX512 };

/* The widest path's floats to a vector. Buffers padded to a multiple of it suit every path. */
#define SIMD_MAX_LANES 16

#define SIMD_GLUE_(a, b) a##_##b
#define SIMD_GLUE(a, b) SIMD_GLUE_(a, b)
#define KERNEL(name) SIMD_GLUE(name, SIMD_SUFFIX)
#define SIMD_FN static inline __attribute__((unused)) SIMD_TARGET
#define SIMD_INLINE static inline __attribute__((always_inline, unused)) SIMD_TARGET

#if defined(__x86_64__)
#include <immintrin.h>

#include "x86.h"
static inline int simd_supported(int path) {
    return path == SIMD_AVX512 ? cpu_has(CPU_AVX512) : path == SIMD_AVX2 ? cpu_has(CPU_AVX2) : path == SIMD_PLAIN;
}
#define SIMD_PICK(path, name) \
    (!simd_supported(path) || (path) == SIMD_PLAIN ? name##_plain : (path) == SIMD_AVX2 ? name##_avx2 : name##_avx512)
#elif defined(__aarch64__)
#include <arm_neon.h>
static inline int simd_supported(int path) { return path == SIMD_PLAIN || path == SIMD_NEON; }
#define SIMD_PICK(path, name) ((path) == SIMD_NEON ? name##_neon : name##_plain)
#else
static inline int simd_supported(int path) { return path == SIMD_PLAIN; }
#define SIMD_PICK(path, name) ((void)(path), name##_plain)
#endif

#define vf KERNEL(vf)
#define vi KERNEL(vi)
#define vload KERNEL(vload)
#define vstore KERNEL(vstore)
#define vsplat KERNEL(vsplat)
#define vselect KERNEL(vselect)
#define vmax KERNEL(vmax)
#define vmin KERNEL(vmin)
#define vsum KERNEL(vsum)
#define vexp KERNEL(vexp)
#define vlog KERNEL(vlog)

#endif
