/* Numbers 64-bit hashes from 0, in the order in which they are first seen.
 * Equal hashes count as equal things: among a million, a false match has a chance of 1 in 30 million. */
#include "list.h"

typedef struct {
    uint64_t hash;
    int32_t number; /* plus one; 0 is a free entry */
} numbering_entry;

typedef struct {
    LIST(numbering_entry) entries;
    int32_t count;
} numbering;

/* Forget all, and make room for `most` hashes. */
static inline int numbering_reset(numbering *self, size_t most) {
    size_t size = 2;
    while (size < 2 * most) size *= 2;
    self->count = 0;
    return ZEROED(self->entries, size);
}

static inline int32_t number_of(numbering *self, uint64_t hash) {
    size_t mask = self->entries.count - 1, at = hash & mask;
    while (self->entries.at[at].number && self->entries.at[at].hash != hash) at = (at + 1) & mask;
    if (!self->entries.at[at].number) self->entries.at[at] = (numbering_entry){hash, ++self->count};
    return self->entries.at[at].number - 1;
}
