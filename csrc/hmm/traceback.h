/* What the decoder remembers of its paths: where each took a word, and where an alternative lost to it. */
#include "hmm.h"

/* One path's arrival: the record that it came from, and its running scores. */
typedef struct {
    int32_t from;
    float total, language;
} arrival;

/* The winner arrives first. A record with no alternative has NONE as its second `from`. */
typedef struct {
    int32_t word;
    arrival ways[2];
} record;

typedef struct {
    LIST(record) records;
    LIST(float) extra_cost; /* how far behind a living path the best one through each record is */
    LIST(int32_t) numbers;
} traceback;

/* To prune: begin, keep each record that a living path points to, then end. Records that lie on no
 * path within `beam` of a living one are dropped, and `numbers` maps old places to new. */
int prune_begin(traceback *t);
static inline void prune_keep(traceback *t, int32_t record) { t->extra_cost.at[record] = 0; }
void prune_end(traceback *t, float beam);

int traceback_to_lattice(const traceback *t, const search_settings *settings, lattice *out);
