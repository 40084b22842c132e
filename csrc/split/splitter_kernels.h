/* The search of one leaf, compiled for each vector path. See splitter.c. */

SIMD_INLINE void KERNEL(add)(double *restrict to, const double *restrict from, int64_t width) {
    for (int64_t k = 0; k < width; k++) to[k] += from[k];
}

SIMD_FN void KERNEL(sum_by_cell)(Leaf *leaf, const Stats *stats, int64_t words, const int32_t *rows, int64_t count) {
    int64_t width = leaf->width;
    memset(leaf->sums, 0, leaf->cells * width * sizeof *leaf->sums);
    for (int64_t i = 0; i < count; i++) {
        int64_t row = rows[i];
        if (stats->floor && i + 3 < count)
            for (int64_t k = 0; k < width; k += 8) __builtin_prefetch(stats->sums + rows[i + 3] * width + k);
        for (int k = 0; k < leaf->key_count; k++) {
            int key = leaf->keys[k];
            double *sums = cell_sums(leaf, leaf->cell[key * 64 * words + stats->contexts[row * COLUMNS + key]]);
            if (stats->floor) {
                KERNEL(add)(sums, stats->sums + row * width, width);
                continue;
            }
            sums[0] += stats->frames[row];
            for (int64_t entry = stats->first[row]; entry < stats->first[row + 1]; entry++)
                sums[leaf->place[stats->codewords[entry]]] += stats->counts[entry];
        }
    }
    memset(leaf->total, 0, width * sizeof *leaf->total);
    for (int cell = 0; cell < leaf->values_seen[leaf->keys[0]]; cell++)
        KERNEL(add)(leaf->total, cell_sums(leaf, cell), width);
}

/* Restates a row for features of the leaf's zero mean and unit variance, where floats are precise enough.
 * The padding has unit variance too, and so costs nothing. */
SIMD_INLINE void KERNEL(standardise)(float *to, int64_t half, const double *sums, int64_t dim, const double *means,
                                     const double *scales) {
    for (int64_t d = 0; d < dim; d++) {
        double centred = sums[1 + d] - sums[0] * means[d];
        to[d] = centred * scales[d];
        to[half + d] = (sums[1 + dim + d] - means[d] * (sums[1 + d] + centred)) * scales[d] * scales[d];
    }
    for (int64_t d = dim; d < half; d++) {
        to[d] = 0;
        to[half + d] = sums[0];
    }
}

SIMD_FN void KERNEL(scale_gaussians)(Leaf *leaf, const double *floor) {
    int64_t dim = leaf->width / 2, half = padded(dim, LANES);
    double *means = leaf->yes, *scales = leaf->no; /* both are free until a question has won */
    leaf->stride = 2 * half;
    for (int64_t d = 0; d < dim; d++) {
        means[d] = leaf->total[1 + d] / leaf->total[0];
        double variance = leaf->total[1 + dim + d] / leaf->total[0] - means[d] * means[d];
        scales[d] = 1 / sqrt(variance > floor[d] ? variance : floor[d]);
        leaf->scaled_floor[d] = floor[d] * scales[d] * scales[d] + 1e-30;
    }
    for (int64_t d = dim; d < half; d++) leaf->scaled_floor[d] = 0.5f;
    KERNEL(standardise)(leaf->scaled_total, half, leaf->total, dim, means, scales);
    for (int64_t cell = 0; cell < leaf->cells; cell++)
        KERNEL(standardise)(leaf->scaled + cell * leaf->stride, half, cell_sums(leaf, cell), dim, means, scales);
}

SIMD_FN void KERNEL(scale_counts)(Leaf *leaf) {
    int64_t size = leaf->width - 1;
    leaf->stride = padded(size, 2 * LANES);
    for (int64_t cell = 0; cell <= leaf->cells; cell++) {
        const double *from = cell < leaf->cells ? cell_sums(leaf, cell) : leaf->total;
        float *to = cell < leaf->cells ? leaf->scaled + cell * leaf->stride : leaf->scaled_total;
        for (int64_t k = 0; k < size; k++) to[k] = from[1 + k];
        for (int64_t k = size; k < leaf->stride; k++) to[k] = 0;
    }
}

SIMD_INLINE void KERNEL(sum_block)(Leaf *leaf, int chosen, int64_t at, const int vectors) {
    vf sums[6] = {0};
    for (int i = 0; i < chosen; i++) {
        const float *row = leaf->scaled + leaf->chosen[i] * leaf->stride + at;
        for (int v = 0; v < vectors; v++) sums[v] += vload(row + v * LANES);
    }
    for (int v = 0; v < vectors; v++) vstore(leaf->scaled_side + at + v * LANES, sums[v]);
}

/* Sums the chosen cells into scaled_side, several vectors at once so that no addition waits for another. */
SIMD_INLINE void KERNEL(sum_chosen)(Leaf *leaf, int chosen) {
    int64_t at = 0;
    for (; at + 6 * LANES <= leaf->stride; at += 6 * LANES) KERNEL(sum_block)(leaf, chosen, at, 6);
    for (; at + 4 * LANES <= leaf->stride; at += 4 * LANES) KERNEL(sum_block)(leaf, chosen, at, 4);
    for (; at < leaf->stride; at += 2 * LANES) KERNEL(sum_block)(leaf, chosen, at, 2);
}

/* As gaussian_cost, for each lane. */
SIMD_INLINE vf KERNEL(gaussian_costs)(vf sums, vf squares, float frames, vf floor) {
    vf mean = sums * (1 / frames), variance = vmax(squares * (1 / frames) - mean * mean, vsplat(0));
    vf floored = vmax(variance, floor);
    return frames * (vlog(floored) + (variance - floored) / floored);
}

/* Half the cost of the chosen cells and the others apart, negated: the gain, but for a constant of the leaf. */
SIMD_INLINE float KERNEL(gaussian_score)(const Leaf *leaf, float frames, float other_frames) {
    int64_t half = leaf->stride / 2;
    vf cost = {0};
    for (int64_t d = 0; d < half; d += LANES) {
        vf sums = vload(leaf->scaled_side + d), squares = vload(leaf->scaled_side + half + d);
        vf other_sums = vload(leaf->scaled_total + d) - sums;
        vf other_squares = vload(leaf->scaled_total + half + d) - squares;
        vf floor = vload(leaf->scaled_floor + d);
        cost += KERNEL(gaussian_costs)(sums, squares, frames, floor) +
                KERNEL(gaussian_costs)(other_sums, other_squares, other_frames, floor);
    }
    return -0.5f * vsum(cost);
}

/* The gain, as the divergence of each side's counts from those that the whole leaf predicts for it. */
SIMD_INLINE float KERNEL(count_score)(const Leaf *leaf, float frames, float other_frames) {
    float inverse = leaf->total[0] / frames, other_inverse = leaf->total[0] / other_frames;
    vf gain = {0}, tiny = vsplat(1e-20f);
    for (int64_t k = 0; k < leaf->stride; k += LANES) {
        vf total = vload(leaf->scaled_total + k), share = 1.0f / vmax(total, tiny);
        vf counts = vload(leaf->scaled_side + k), others = vmax(total - counts, vsplat(0));
        gain += counts * vlog(vmax(counts * share * inverse, tiny)) +
                others * vlog(vmax(others * share * other_inverse, tiny));
    }
    return vsum(gain);
}

SIMD_INLINE int KERNEL(count_yes)(const Leaf *leaf, const Questions *questions, int64_t question) {
    int64_t words = questions->words;
    const uint64_t *seen = leaf->seen + questions->keys[question] * words;
    int count = 0;
    for (int64_t word = 0; word < words; word++)
        count += __builtin_popcountll(seen[word] & questions->members[question * words + word]);
    return count;
}

/* Sets split->question, and leaves the sums of its two sides in leaf->yes and leaf->no. */
SIMD_FN void KERNEL(search)(Leaf *leaf, const Stats *stats, const Questions *questions, const int32_t *rows,
                            int64_t count, Split *split) {
    KERNEL(sum_by_cell)(leaf, stats, questions->words, rows, count);
    double total = leaf->total[0], to_beat = -INFINITY;
    if (total <= 0 || total < 2 * questions->min_frames) return;
    if (stats->floor)
        KERNEL(scale_gaussians)(leaf, stats->floor);
    else
        KERNEL(scale_counts)(leaf);

    for (int64_t question = 0; question < questions->count; question++) {
        int yes = KERNEL(count_yes)(leaf, questions, question), no = leaf->values_seen[questions->keys[question]] - yes;
        if (!yes || !no) continue;
        int chosen = choose_cells(leaf, questions, question, yes <= no); /* the side that is quicker to sum */
        double frames = 0;
        for (int i = 0; i < chosen; i++) frames += cell_sums(leaf, leaf->chosen[i])[0];
        double fewer = frames < total - frames ? frames : total - frames;
        if (fewer <= 0 || fewer < questions->min_frames) continue;
        KERNEL(sum_chosen)(leaf, chosen);
        double score = stats->floor ? KERNEL(gaussian_score)(leaf, frames, total - frames)
                                    : KERNEL(count_score)(leaf, frames, total - frames);
        split->evaluations++;
        if (score > to_beat) {
            to_beat = score + TIE * (fabs(score) + total);
            split->question = question;
        }
    }

    for (int answer = 0; answer < 2 && split->question >= 0; answer++) {
        double *side = answer ? leaf->yes : leaf->no;
        memset(side, 0, leaf->width * sizeof *side);
        int chosen = choose_cells(leaf, questions, split->question, answer);
        for (int i = 0; i < chosen; i++) KERNEL(add)(side, cell_sums(leaf, leaf->chosen[i]), leaf->width);
    }
}
