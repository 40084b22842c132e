"""Slow n-gram models on dictionaries, which share no code with the product."""

import math
import random
from collections import Counter


def random_model(seed, order, words=("a", "b", "c", "é")):
    """n-gram -> (log10 probability, log10 back-off), with holes: histories and suffixes go missing."""
    rng = random.Random(seed)
    grams = [(word,) for word in ("<s>", "</s>", *words)]
    for length in range(2, order + 1):
        for _ in range(rng.randint(1, 14)):
            first, last = rng.choice(("<s>", *words)), rng.choice(("</s>", *words))
            grams.append((first, *rng.choices(words, k=length - 2), last))
    weights = (0, -0.25, -1.5, 0.125)
    return {g: (-rng.randint(1, 24) / 8, rng.choice(weights) if len(g) < order else 0) for g in grams}


def arpa_text(model):
    orders = range(1, max(map(len, model)) + 1)
    lines = ["\\data\\", *(f"ngram {n}={sum(len(gram) == n for gram in model)}" for n in orders)]
    for n in orders:
        lines += ["", f"\\{n}-grams:"]
        lines += [f"{p}\t{' '.join(gram)}\t{weight}" for gram, (p, weight) in model.items() if len(gram) == n]
    return "\n".join([*lines, "", "\\end\\", ""])


def backed_off(model, gram):
    if gram in model:
        return model[gram][0]
    return model.get(gram[:-1], (0, 0))[1] + backed_off(model, gram[1:])


def sentence_score(log10p, sentence, order):
    text = ("<s>", *sentence, "</s>")
    return math.log(10) * sum(log10p(text[max(0, end - order) : end]) for end in range(2, len(text) + 1))


def kneser_ney(sentences, vocabulary, order):
    """Chen and Goodman's formulas, as a function from an n-gram to its log10 probability."""
    texts = [("<s>", *sentence, "</s>") for sentence in sentences]
    raw = Counter(t[i : i + n] for t in texts for n in range(1, order + 1) for i in range(len(t) - n + 1))
    del raw["<s>",]
    follows = Counter(gram[1:] for gram in raw)
    count = {gram: c if len(gram) == order or gram[0] == "<s>" else follows[gram] for gram, c in raw.items()}
    discounts = {}
    for length in range(1, order + 1):
        n = Counter(c for gram, c in count.items() if len(gram) == length)
        discounts[length] = [0, 0.5, 1, 1.5]
        if all(n[k] for k in (1, 2, 3, 4)):
            y = n[1] / (n[1] + 2 * n[2])
            found = [1 - 2 * y * n[2] / n[1], 2 - 3 * y * n[3] / n[2], 3 - 4 * y * n[4] / n[3]]
            if min(found) > 0:
                discounts[length] = [0, *found]

    def probability(gram):
        if not gram:
            return 1 / (len(vocabulary) + 1)
        seen = [count.get((*gram[:-1], word), 0) for word in (*vocabulary, "</s>")]
        if not any(seen):
            return probability(gram[1:])
        discount, own = discounts[len(gram)], count.get(gram, 0)
        freed = sum(discount[min(c, 3)] for c in seen)
        return (own - discount[min(own, 3)] + freed * probability(gram[1:])) / sum(seen)

    return lambda gram: math.log10(probability(gram))
