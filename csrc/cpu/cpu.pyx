"""What this processor can run. See csrc/include/simd.h."""

cdef extern from "simd.h":
    int simd_supported(int path)


def supports(int path):
    return bool(simd_supported(path))
