/* Growing arrays. Functions that allocate return 1, or 0 when memory runs out. */
#ifndef ASRTIE_LIST_H
#define ASRTIE_LIST_H

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define LIST(type) struct { type *at; size_t count, room; }

/* Items are counted in 32 bits everywhere, so a list refuses to outgrow that. */
static inline int list_grow(void *at, size_t *room, size_t need, size_t size) {
    void *items;
    memcpy(&items, at, sizeof items);
    size_t wanted = need + need / 2 + 64;
    if (wanted > INT32_MAX || !(items = realloc(items, wanted * size))) return 0;
    memset((char *)items + *room * size, 0, (wanted - *room) * size);
    memcpy(at, &items, sizeof items);
    *room = wanted;
    return 1;
}

#define RESERVE(list, need) \
    ((size_t)(need) < (list).room || list_grow(&(list).at, &(list).room, (need), sizeof *(list).at))
#define RESIZE(list, size) (RESERVE(list, size) && ((list).count = (size), 1))
#define ZEROED(list, size) (RESIZE(list, size) && memset((list).at, 0, (list).count * sizeof *(list).at))
#define PUSH(list, ...) (RESERVE(list, (list).count + 1) && ((list).at[(list).count++] = (__VA_ARGS__), 1))
#define TRY(call) do { if (!(call)) return 0; } while (0)

static inline uint64_t hash_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value ^ 0x9e3779b97f4a7c15u) * 0xbf58476d1ce4e5b9u;
    hash = (hash ^ hash >> 31) * 0x94d049bb133111ebu;
    return hash ^ hash >> 29;
}

#endif
