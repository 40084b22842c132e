/* States that share codebooks of Gaussians, each state with weights of its own.
 *
 * A codebook is searched once a block, when the first of its states is asked for, and only each
 * frame's `top` entries are kept. A state then costs `top` multiply-adds and a logarithm a frame. */
#include "scorer.h"

enum { MOST_TOP = 16, MOST_ENTRIES = 4096 };

typedef struct {
    scorer base;
    int path, top;
    int discrete; /* the best entry's density counts as 1 */
    int32_t books, size;
    const int32_t *book_of; /* [states] */
    const float *rows;      /* [books][size] Gaussians, as gaussian_kernels.h lays them out */
    const float *weights;   /* [states][size], all above 0 */
} codebooks;

/* One codebook's best entries for a block of frames, best first. */
typedef struct {
    float best[BLOCK];               /* the first one's log density */
    float relative[MOST_TOP][BLOCK]; /* densities, as fractions of the first one's */
    int32_t entries[MOST_TOP][BLOCK];
} shortlist;

void codebooks_init(codebooks *self);

/* For each frame whose state is not negative, write its `top` entries of the state's codebook, their
 * posteriors under the state, and the state's log score. Returns 0 without memory. */
int codebooks_posteriors(
    const codebooks *self, const float *frames, const int32_t *states, int64_t count,
    int32_t *entries, float *posteriors, float *logs
);
