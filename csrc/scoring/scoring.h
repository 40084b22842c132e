/* Scorers: Gaussian mixtures with their statistics and estimates, a table of ready scores, and a weighted sum of other scorers. */
#include "scorer.h"

typedef struct {
    scorer base;
    int path;
    int32_t largest;      /* the most Gaussians of any state */
    const int32_t *first; /* [states + 1]: each state's Gaussians */
    const float *rows;    /* as gaussian_kernels.h lays them out, with the log weight in c */
} mixtures;

/* Frames, each given to a tied state with a weight. A negative state drops the frame. */
typedef struct {
    int64_t count;
    const float *frames;
    const int32_t *states;
    const float *weights; /* NULL for ones */
} labelled;

void mixtures_init(mixtures *self);

/* Add to counts[Gaussian] and to sums[Gaussian][padded(2 * dim)]: x, then x squared. */
int mixtures_accumulate(const mixtures *self, const labelled *data, float *counts, float *sums, double *log_likelihood);

/* out[frame] = the mean of values[Gaussian][width] under the frame's posteriors; width is padded. */
int mixtures_average(const mixtures *self, const labelled *data, const float *values, int width, float *out);

/* The same scores, roughly. Each value of a frame is centred, multiplied and clipped to a z between -1 and 1, and
 * z and its square are rounded to LEVELS. A Gaussian's row has a pair of 16-bit weights for each such pair,
 * and then two floats: the factor and the offset that turn the sum of products into a log density. */
typedef struct {
    scorer base;
    const int32_t *first;
    const int32_t *rows;            /* [Gaussian][dim + 2] */
    const float *centres, *factors; /* [dim] */
} rounded_mixtures;

#define LEVELS 32767.0f

void rounded_mixtures_init(rounded_mixtures *self, int path, int32_t largest);

/* Whether the path has an instruction for it. Without one, floats are faster. */
int multiplies_pairs(int path);

/* Add each frame's count, x and x squared to row groups[frame] of sums[][1 + 2 * dim]. */
void add_moments(const float *frames, int64_t count, int dim, const int32_t *groups, double *sums);

/* From counts[count] and sums[count][2 * dim], each Gaussian's maximum-likelihood means and variances. A count
 * below 1 is taken as 1. Adds all the sums to totals[2 * dim]. */
void estimate(
    int64_t count, int dim, const double *counts, const double *sums, float *means, float *variances, double *totals
);

/* rows[count][2 * dim + 1], as gaussian_kernels.h lays them out. */
void gaussian_rows(int64_t count, int dim, const float *means, const float *variances, float *rows);

static inline int padded(int floats) { return (floats + 15) / 16 * 16; }

/* The frames are the scores: column s holds state s. */
void table_init(scorer *self, int32_t states);

typedef struct {
    const scorer *scorer;
    const int32_t *columns; /* of the frame, that this part sees */
    float weight;
    size_t frames_at, work_at; /* offsets into the work memory */
} part;

typedef struct {
    scorer base;
    int count;
    part *parts;
} product;

void product_init(product *self);
