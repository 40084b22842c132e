import random
from dataclasses import replace

import numpy as np
import pytest

from asrtie._lm import estimate
from asrtie._lm.forgetting import without

WORDS = [f"w{n}" for n in range(200)]


def sentences(count, seed):
    draws = random.Random(seed)
    return [draws.choices(WORDS, [1 / (n + 1) for n in range(len(WORDS))], k=10) for _ in range(count)]


TRAIN, DEV = sentences(300, 0), sentences(30, 1)


def per_word(lm):
    return sum(map(lm.score, DEV)) / (11 * len(DEV))


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("other", [[], sentences(1500, 2)], ids=["alone", "with other text"])
def test_a_model_forgets_sentences_much_as_if_it_had_never_seen_them(order, other):
    words = [*WORDS, *(f"listed{n}" for n in range(20))]
    seen, never = (estimate(TRAIN + other + more, words, order) for more in (DEV, []))
    less = without(seen, DEV, TRAIN)
    assert per_word(seen) > per_word(never) + 0.1
    # What only dev and the other text have is lost too, which errs on the safe side.
    assert (
        -(0.4 if other else 0.1) < per_word(less) - per_word(never) < (per_word(seen) - per_word(never)) / 4
    )
    for state in range(0, len(less.shorter), 97):
        logp, _ = less.steps(np.full(len(less.words), state), np.arange(len(less.words)))
        assert np.exp(logp).sum() == pytest.approx(1, abs=0.02)
    assert without(never, DEV, TRAIN) is never


def test_words_go_too_if_the_model_knows_only_the_corpus():
    dev = [*DEV, ["w0", "rare", "w1"]]
    seen = estimate(TRAIN + dev, set().union(*TRAIN, *dev), 2)
    assert set(without(seen, dev, TRAIN).words) == set().union(*TRAIN, ["</s>"])


def test_a_grammar_that_lists_every_legal_pair_forgets_nothing():
    seen = estimate(TRAIN + DEV, WORDS, 2)
    grammar = replace(seen, backoff=np.full_like(seen.backoff, -99 * np.log(10)))
    assert without(seen, DEV, TRAIN) is not seen
    assert without(grammar, DEV, TRAIN) is grammar
