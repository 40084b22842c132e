/* Memory aligned for any vector, and with room for one vector more. Release it with aligned_free, never free.
 *
 * Windows has no aligned memory that free() takes, so every system uses these. */
#ifndef ASRTIE_ALIGNED_H
#define ASRTIE_ALIGNED_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static inline void *aligned_memory(size_t bytes) {
    unsigned char *block = bytes > PTRDIFF_MAX - 128 ? NULL : malloc(bytes + 128);
    if (!block) return NULL;
    unsigned char *memory = block + 64 - (uintptr_t)block % 64;
    memory[-1] = (unsigned char)(memory - block);
    return memory;
}

static inline void *aligned_zeros(size_t bytes) {
    void *memory = aligned_memory(bytes);
    return memory ? memset(memory, 0, bytes + 64) : NULL;
}

static inline void aligned_free(void *memory) {
    unsigned char *start = memory;
    if (start) free(start - start[-1]);
}

#endif
