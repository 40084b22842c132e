/* Compiles the file that SIMD_KERNELS names once for each vector path. See simd.h. */
#include "simd.h"

#define SIMD_SUFFIX plain
#define SIMD_PATH 0
#define SIMD_TARGET
#define LANES 4
#include "simd_ops.h"

#if defined(__x86_64__)
#define SIMD_SUFFIX avx2
#define SIMD_PATH 2
#define SIMD_TARGET __attribute__((target("avx2,fma")))
#define LANES 8
#include "simd_ops.h"

#define SIMD_SUFFIX avx512
#define SIMD_PATH 3
#define SIMD_TARGET __attribute__((target("avx2,fma,avx512f,avx512dq,avx512bw")))
#define LANES 16
#include "simd_ops.h"
#elif defined(__aarch64__)
#define SIMD_SUFFIX neon
#define SIMD_PATH 1
#define SIMD_TARGET
#define LANES 4
#include "simd_ops.h"
#endif
