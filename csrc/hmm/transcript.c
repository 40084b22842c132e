/* The unit graph of one transcript: its words in order, each in any pronunciation, with optional pauses. */
#include "hmm.h"

static int add_epsilon(unit_graph *net, int32_t from, int32_t to, float prior) {
    return prior == -INFINITY || PUSH(net->links, (link_){from, to, NONE, SINGLE, NONE, NONE, prior});
}

static int add_pause(unit_graph *net, int32_t from, int32_t to, int32_t unit) {
    return PUSH(net->links, (link_){from, to, unit, SINGLE, NONE, NONE, 0});
}

static int32_t length(const lexicon *lex, int32_t p) { return lex->first_unit[p + 1] - lex->first_unit[p]; }

/* A word's pronunciations lie one after another, each on one more junction than it has units. */
static int32_t start_of(const lexicon *lex, int32_t word, int32_t base, int32_t p) {
    int32_t first = lex->first_pronunciation[word];
    return base + lex->first_unit[p] - lex->first_unit[first] + p - first;
}

/* Lead into each pronunciation of a word, or to the end if there is none. `last` is the unit just spoken. */
static int enter(
    const lexicon *lex, unit_graph *net, int32_t from, int32_t last, int32_t word, int32_t base, float prior
) {
    if (word == NONE) return add_epsilon(net, from, LAST_NODE, prior);
    for (int32_t p = lex->first_pronunciation[word]; p < lex->first_pronunciation[word + 1]; p++) {
        int merged = lex->merge && length(lex, p) > 1 && lex->units[lex->first_unit[p]] == last;
        TRY(add_epsilon(net, from, start_of(lex, word, base, p) + merged, prior + lex->priors[p]));
    }
    return 1;
}

int transcript_graph(const lexicon *lex, const int32_t *words, const float *pauses, int32_t count, unit_graph *net) {
    net->links.count = 0;
    net->junctions = 2;
    int32_t previous_base = 0;
    for (int32_t i = 0; i <= count; i++) {
        int32_t word = i < count ? words[i] : NONE;
        int32_t pause_start = net->junctions, pause_end = pause_start + 1, base = pause_start + 2;
        float pause = i ? pauses[i - 1] : count ? lex->first_pause : 1;
        if (i == 0) {
            TRY(add_epsilon(net, FIRST_NODE, pause_start, logf(pause)));
            TRY(enter(lex, net, FIRST_NODE, NONE, word, base, log1pf(-pause)));
        } else {
            int32_t before = words[i - 1];
            for (int32_t p = lex->first_pronunciation[before]; p < lex->first_pronunciation[before + 1]; p++) {
                int32_t end = start_of(lex, before, previous_base, p) + length(lex, p);
                TRY(add_epsilon(net, end, pause_start, logf(pause)));
                TRY(enter(lex, net, end, lex->units[lex->first_unit[p + 1] - 1], word, base, log1pf(-pause)));
            }
        }
        if (pause > 0) {
            TRY(add_pause(net, pause_start, pause_end, lex->pauses[i == 0 ? 0 : i < count ? 1 : 2]));
            TRY(enter(lex, net, pause_end, NONE, word, base, 0));
        }
        net->junctions = base;
        if (word == NONE) break;
        for (int32_t p = lex->first_pronunciation[word]; p < lex->first_pronunciation[word + 1]; p++) {
            int32_t at = start_of(lex, word, base, p), units = length(lex, p);
            int32_t variant = p - lex->first_pronunciation[word];
            for (int32_t k = 0; k < units; k++) {
                int32_t position = units == 1 ? SINGLE : k == 0 ? BEGIN : k == units - 1 ? LAST : INSIDE;
                int32_t unit = lex->units[lex->first_unit[p] + k];
                TRY(PUSH(net->links, (link_){at + k, at + k + 1, unit, position, i, variant, 0}));
            }
            net->junctions = at + units + 1;
        }
        previous_base = base;
    }
    return 1;
}

void unit_graph_free(unit_graph *net) { free(net->links.at); }
