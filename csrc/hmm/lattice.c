/* From the decoder's traceback to a lattice, and the best path through a lattice under other weights. */
#include "traceback.h"

int prune_begin(traceback *t) {
    TRY(RESIZE(t->extra_cost, t->records.count) && RESIZE(t->numbers, t->records.count));
    for (size_t r = 0; r < t->records.count; r++) t->extra_cost.at[r] = r ? INFINITY : 0;
    return 1;
}

void prune_end(traceback *t, float beam) {
    record *records = t->records.at;
    float *extra_cost = t->extra_cost.at;
    for (size_t r = t->records.count; --r;) {
        arrival *ways = records[r].ways;
        for (int w = 0; w < 2 && extra_cost[r] < INFINITY && ways[w].from != NONE; w++) {
            float behind = extra_cost[r] + (w ? ways[0].total - ways[1].total : 0);
            if (w && !(behind <= beam)) ways[w].from = NONE;
            else if (behind < extra_cost[ways[w].from]) extra_cost[ways[w].from] = behind;
        }
    }
    int32_t *numbers = t->numbers.at, kept = 1;
    numbers[0] = 0;
    for (size_t r = 1; r < t->records.count; r++) {
        if (extra_cost[r] == INFINITY) continue;
        record moved = records[r];
        for (int w = 0; w < 2 && moved.ways[w].from != NONE; w++) moved.ways[w].from = numbers[moved.ways[w].from];
        /* Scores are running totals, so a record with neither a word nor an alternative says nothing. */
        if (moved.word == NONE && moved.ways[1].from == NONE) numbers[r] = moved.ways[0].from;
        else records[numbers[r] = kept++] = moved;
    }
    t->records.count = kept;
}

int traceback_to_lattice(const traceback *t, const search_settings *settings, lattice *out) {
    TRY(RESIZE(*out, t->records.count));
    for (size_t r = 0; r < t->records.count; r++) {
        const record *at = t->records.at + r;
        lattice_node n = {at->word, {NONE, NONE}, {0, 0}, {0, 0}};
        for (int w = 0; w < 2 && at->ways[w].from != NONE; w++) {
            const arrival *way = at->ways + w, *before = t->records.at[way->from].ways;
            n.from[w] = way->from;
            n.language[w] = way->language - before->language;
            n.acoustic[w] = way->total - before->total - settings->weight * n.language[w] +
                            (at->word == NONE ? 0 : settings->penalty);
        }
        out->at[r] = n;
    }
    return 1;
}

int32_t lattice_best(const lattice_node *nodes, int32_t count, float weight, float penalty, int32_t *words) {
    struct { double score; int32_t from, words; } *best = calloc(count, sizeof *best);
    if (!best) return -1;
    for (int32_t n = 1; n < count; n++) {
        const lattice_node *at = nodes + n;
        for (int w = 0; w < 2 && at->from[w] != NONE; w++) {
            double score = best[at->from[w]].score + at->acoustic[w] + (double)weight * at->language[w];
            if (!w || score > best[n].score) {
                best[n].score = score;
                best[n].from = at->from[w];
            }
        }
        best[n].words = best[best[n].from].words + (at->word != NONE);
        if (at->word != NONE) best[n].score -= penalty;
    }
    int32_t length = best[count - 1].words;
    for (int32_t n = count - 1; n; n = best[n].from)
        if (nodes[n].word != NONE) words[best[n].words - 1] = nodes[n].word;
    free(best);
    return length;
}
