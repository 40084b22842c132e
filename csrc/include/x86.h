/* What an x86 processor and its system can run. __builtin_cpu_supports needs a library that not every toolchain has. */
#ifndef ASRTIE_X86_H
#define ASRTIE_X86_H

#include <cpuid.h>

/* Each level includes those before it: AVX2 with FMA; AVX-512 F, DQ and BW; AVX-512 VNNI. */
enum { CPU_PLAIN = 1, CPU_AVX2, CPU_AVX512, CPU_VNNI };

static __attribute__((noinline, unused)) int cpu_level(void) {
    unsigned a, b, c, d, saved; /* the registers that the system saves between threads */
    if (!__get_cpuid(1, &a, &b, &c, &d) || ~c & (bit_OSXSAVE | bit_AVX | bit_FMA)) return CPU_PLAIN;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || ~saved & 0x06 || ~b & bit_AVX2) return CPU_PLAIN;
    if (~saved & 0xe0 || ~b & (bit_AVX512F | bit_AVX512DQ | bit_AVX512BW)) return CPU_AVX2;
    return ~c & bit_AVX512VNNI ? CPU_AVX512 : CPU_VNNI;
}

static inline int cpu_has(int level) {
    static _Atomic int known; /* asking takes microseconds in a virtual machine */
    if (!known) known = cpu_level();
    return known >= level;
}

#endif
