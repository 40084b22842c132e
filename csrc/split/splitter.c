/* A leaf is searched in three steps. Its rows are summed by context value, in doubles. Those sums are
 * rescaled to floats, and every question is scored on them with vectors. The winner alone is then
 * scored in doubles, so the gains that order the tree's growth do not depend on the vector path. */
#include "splitter.h"

#include <math.h>

#include "aligned.h"
#include "simd.h"

/* A later question must beat an earlier one by this share. It makes ties exact despite rounding. */
#define TIE 1e-5

/* A leaf's statistics summed by *cell*: one value of one column of the context. */
typedef struct {
    int64_t width, cells; /* for counts, the width covers only the codewords that the leaf uses */
    double *total, *yes, *no, *sums;
    int64_t stride; /* of a rescaled row, which leaves out the frame count */
    float *scaled, *scaled_total, *scaled_side, *scaled_floor;
    uint64_t *seen;  /* [COLUMNS, words]: the values that occur */
    int32_t *cell;   /* [COLUMNS, 64 * words]: valid for seen values of the `keys` */
    int keys[COLUMNS], key_count, values_seen[COLUMNS];
    int32_t *chosen; /* the cells of one side of a question */
    int32_t *place;  /* of each codeword in a row; 0 if unused */
    int32_t *spare_rows;
} Leaf;

static inline int64_t padded(int64_t n, int64_t lanes) { return (n + lanes - 1) / lanes * lanes; }

static inline int has_bit(const uint64_t *bits, int32_t value) { return bits[value >> 6] >> (value & 63) & 1; }

static inline double *cell_sums(const Leaf *leaf, int64_t cell) { return leaf->sums + cell * leaf->width; }

/* Twice the negative log-likelihood of rows a and (if `both`) b under one Gaussian, less a constant a frame. */
static inline double gaussian_cost(const double *a, const double *b, int both, int64_t dim, const double *floor) {
    double frames = a[0] + (both ? b[0] : 0), share = 1 / frames, cost = 0, product = 1;
    for (int64_t d = 1; d <= dim; d++) {
        double mean = (a[d] + (both ? b[d] : 0)) * share;
        double variance = (a[dim + d] + (both ? b[dim + d] : 0)) * share - mean * mean;
        if (variance < floor[d - 1]) {
            cost += variance / floor[d - 1] - 1;
            variance = floor[d - 1];
        }
        product *= variance; /* one log serves many dimensions */
        if (product < 1e-100 || product > 1e100) {
            cost += log(product);
            product = 1;
        }
    }
    return frames * (cost + log(product));
}

double pooling_loss(const double *a, const double *b, int64_t width, const double *floor) {
    if (a[0] <= 0 || b[0] <= 0) return 0;
    if (floor) {
        int64_t dim = width / 2;
        double apart = gaussian_cost(a, a, 0, dim, floor) + gaussian_cost(b, b, 0, dim, floor);
        return 0.5 * (gaussian_cost(a, b, 1, dim, floor) - apart);
    }
    double loss = 0, a_total = 0, b_total = 0;
    for (int64_t k = 1; k < width; k++) {
        a_total += a[k];
        b_total += b[k];
        if (a[k] > 0 && b[k] > 0) loss += a[k] * log(a[k] / (a[k] + b[k])) + b[k] * log(b[k] / (a[k] + b[k]));
    }
    return loss - a_total * log(a[0] / (a[0] + b[0])) - b_total * log(b[0] / (a[0] + b[0]));
}

/* Gives a cell to each value of each column that varies within the leaf. */
static int number_cells(Leaf *leaf, const Stats *stats, int64_t words, const int32_t *rows, int64_t count) {
    memset(leaf->seen, 0, COLUMNS * words * sizeof *leaf->seen);
    for (int64_t i = 0; i < count; i++) {
        if (rows[i] < 0 || rows[i] >= stats->rows) return SPLIT_BAD_INDEX;
        for (int key = 0; key < COLUMNS; key++) {
            int32_t value = stats->contexts[(int64_t)rows[i] * COLUMNS + key];
            if (value < 0 || value >= 64 * words) return SPLIT_BAD_INDEX;
            leaf->seen[key * words + (value >> 6)] |= (uint64_t)1 << (value & 63);
        }
    }
    leaf->cells = leaf->key_count = 0;
    for (int key = 0; key < COLUMNS; key++) {
        int found = 0;
        for (int64_t word = key * words; word < (key + 1) * words; word++)
            for (uint64_t bits = leaf->seen[word]; bits; bits &= bits - 1)
                leaf->cell[64 * word + __builtin_ctzll(bits)] = leaf->cells + found++;
        leaf->values_seen[key] = found;
        if (found > 1) {
            leaf->keys[leaf->key_count++] = key;
            leaf->cells += found;
        }
    }
    return SPLIT_OK;
}

/* Gives a place to each codeword that the leaf uses: deep in a tree, they are few. */
static int number_codewords(Leaf *leaf, const Stats *stats, const int32_t *rows, int64_t count) {
    memset(leaf->place, 0, stats->width * sizeof *leaf->place);
    leaf->width = 1;
    for (int64_t i = 0; i < count; i++) {
        int64_t begin = stats->first[rows[i]], end = stats->first[rows[i] + 1];
        if (begin < 0 || end > stats->entries) return SPLIT_BAD_INDEX;
        for (int64_t entry = begin; entry < end; entry++) {
            int32_t codeword = stats->codewords[entry];
            if (codeword < 0 || codeword >= stats->width - 1) return SPLIT_BAD_INDEX;
            if (!leaf->place[codeword]) leaf->place[codeword] = leaf->width++;
        }
    }
    return SPLIT_OK;
}

/* Lists the cells that give one answer to a question, and returns their number. */
static inline int choose_cells(Leaf *leaf, const Questions *questions, int64_t question, int answer) {
    int64_t words = questions->words, start = questions->keys[question] * words;
    const uint64_t *members = questions->members + question * words;
    uint64_t flip = answer ? 0 : ~(uint64_t)0;
    int count = 0;
    for (int64_t word = 0; word < words; word++)
        for (uint64_t bits = leaf->seen[start + word] & (members[word] ^ flip); bits; bits &= bits - 1)
            leaf->chosen[count++] = leaf->cell[64 * (start + word) + __builtin_ctzll(bits)];
    return count;
}

#define SIMD_KERNELS "splitter_kernels.h"
#include "simd_each.h"

static void apply_question(Leaf *leaf, const Stats *stats, const Questions *questions, int32_t *rows, int64_t count,
                           Split *split) {
    const uint64_t *members = questions->members + split->question * questions->words;
    const int32_t *values = stats->contexts + questions->keys[split->question];
    int64_t no_rows = 0;
    for (int64_t i = 0; i < count; i++) {
        if (has_bit(members, values[(int64_t)rows[i] * COLUMNS]))
            rows[split->yes_rows++] = rows[i];
        else
            leaf->spare_rows[no_rows++] = rows[i];
    }
    memcpy(rows + split->yes_rows, leaf->spare_rows, no_rows * sizeof *rows);
    split->gain = pooling_loss(leaf->yes, leaf->no, leaf->width, stats->floor);
    split->yes_frames = leaf->yes[0];
    split->no_frames = leaf->no[0];
}

static int find_split(int path, Leaf *leaf, const Stats *stats, const Questions *questions, int32_t *rows,
                      int64_t count, Split *split) {
    *split = (Split){.question = -1};
    leaf->width = stats->width;
    int status = number_cells(leaf, stats, questions->words, rows, count);
    if (status == SPLIT_OK && !stats->floor) status = number_codewords(leaf, stats, rows, count);
    if (status != SPLIT_OK || !leaf->cells) return status;
    SIMD_PICK(path, search)(leaf, stats, questions, rows, count, split);
    if (split->question >= 0) apply_question(leaf, stats, questions, rows, count, split);
    return SPLIT_OK;
}

int find_splits(int path, const Stats *stats, const Questions *questions, int32_t *rows, const int64_t *bounds,
                int64_t leaves, Split *splits) {
    /* Sized for the worst case. The pages that no leaf reaches are never touched. */
    int64_t cells = COLUMNS * 64 * questions->words, width = stats->width;
    int64_t stride = padded(width, 2 * SIMD_MAX_LANES);
    double *doubles = malloc((3 + cells) * width * sizeof *doubles);
    float *floats = aligned_memory((3 + cells) * stride * sizeof *floats);
    int32_t *integers = malloc((2 * cells + width + bounds[leaves]) * sizeof *integers);
    uint64_t *seen = malloc(COLUMNS * questions->words * sizeof *seen);
    int status = SPLIT_NO_MEMORY;
    if (doubles && floats && integers && seen) {
        Leaf leaf = {
            .total = doubles, .yes = doubles + width, .no = doubles + 2 * width, .sums = doubles + 3 * width,
            .scaled_total = floats, .scaled_floor = floats + stride, .scaled_side = floats + 2 * stride,
            .scaled = floats + 3 * stride,
            .cell = integers, .chosen = integers + cells, .place = integers + 2 * cells,
            .spare_rows = integers + 2 * cells + width, .seen = seen,
        };
        status = SPLIT_OK;
        for (int64_t i = 0; i < leaves && status == SPLIT_OK; i++)
            status = find_split(path, &leaf, stats, questions, rows + bounds[i], bounds[i + 1] - bounds[i], splits + i);
    }
    free(doubles);
    aligned_free(floats);
    free(integers);
    free(seen);
    return status;
}
