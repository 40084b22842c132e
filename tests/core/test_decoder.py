"""The decoder against every short word sequence, each scored by the exhaustive search."""

import math
from functools import partial
from itertools import product

import numpy as np
import pytest
from core.parts import PAUSES, TOPOLOGIES, random_scores, table_model
from core.textbook import Exhaustive, log
from lm.textbook import arpa_text, backed_off, random_model, sentence_score

from asrtie._core import hmm
from asrtie._graph.word_loop import WordLoop
from asrtie._lm import read_arpa, uniform

WORDS = ("a", "ab", "abb", "bca")
WEIGHT, PENALTY = 0.8, -2.0  # a bonus for each word makes the best sequences long enough to test the n-grams


@pytest.fixture
def grammar(tmp_path):
    """Gives a model with holes and rising back-offs, and its score of a sentence."""

    def make(seed, order):
        grams = random_model(seed, order, WORDS)
        (tmp_path / "lm.arpa").write_text(arpa_text(grams), encoding="utf-8")
        return read_arpa(tmp_path / "lm.arpa"), partial(
            sentence_score, partial(backed_off, grams), order=order
        )

    return make


def lattices(model, loop, frames, weight=WEIGHT, penalty=PENALTY, **settings):
    settings = {"beam": 1e4, "lattice_beam": 0, "max_active": 10**6} | settings
    scorer, first = model.acoustics.emissions.scorer, np.cumsum([0, *map(len, frames)])
    return loop.decoder.decode(scorer, np.vstack(frames), first, weight=weight, penalty=penalty, **settings)


def best(loop, lattice, weight=WEIGHT, penalty=PENALTY):
    return tuple(loop.words[label] for label in hmm.best_paths(lattice, [(weight, penalty)])[0])


def held_sentences(loop, lattice):
    """Each sentence in a lattice, with how far it is behind the best."""
    reached = [{(): 0.0}]
    for label, *ways in lattice[1:]:
        reached.append(own := {})
        for source, acoustic, language in zip(*ways, strict=True):
            for words, score in reached[source].items() if source >= 0 else ():
                longer = (*words, loop.words[label]) if label >= 0 else words
                score += acoustic + WEIGHT * language - PENALTY * (label >= 0)
                own[longer] = max(score, own.get(longer, -math.inf))
    return {words: max(reached[-1].values()) - score for words, score in reached[-1].items()}


def every_sentence(model, scores, language_score, isolated=False):
    pauses, search, most_units = model.pauses, Exhaustive(model, scores), len(scores) // 2
    same_pause_at_end = not isolated and pauses.units[1] == pauses.units[2] and 0 < pauses.between < 1
    totals = {}
    if same_pause_at_end:
        totals[()] = search.best((), WEIGHT, 0)[0] + WEIGHT * (log(pauses.edges) + language_score(()))
    for length in [1] if isolated else range(1, most_units + 1):
        for words in product(WORDS, repeat=length):
            if sum(1 if pauses.merge else min(len(word), 2) for word in words) <= most_units:
                last = pauses.after.get(words[-1], pauses.between) if same_pause_at_end else pauses.edges
                acoustic, _ = search.best(words, WEIGHT, last, most_units, must_merge=False)
                totals[words] = acoustic + WEIGHT * language_score(words) - PENALTY * length
    return totals


def assert_best_sentence(model, lm, language_score, scores, isolated=False):
    loop, totals = WordLoop.of(model, lm, isolated), every_sentence(model, scores, language_score, isolated)
    behind = {words: max(totals.values()) - total for words, total in totals.items()}
    plain, rich = (lattices(model, loop, [scores], lattice_beam=beam)[0] for beam in (0, 100))
    assert behind[best(loop, plain)] < 1e-3 > behind[best(loop, rich)]
    # A lattice may lack a rival's best path, but it invents none, and most of its scores are exact.
    excess = [gap - behind[words] for words, gap in held_sentences(loop, rich).items()]
    assert min(excess) > -1e-3 and np.count_nonzero(np.abs(excess) < 1e-3) >= 2


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("topology", TOPOLOGIES)
def test_the_words_are_the_best_of_all(grammar, topology, order):
    seed = len(topology) + order
    model = table_model(seed, topology)
    assert_best_sentence(model, *grammar(seed, order), random_scores(seed, model, 11))


@pytest.mark.parametrize("isolated", [False, True])
@pytest.mark.parametrize("pauses", PAUSES)
def test_every_kind_of_pause(grammar, pauses, isolated):
    for seed in range(2):
        model = table_model(seed, "skip", pauses)
        scores = random_scores(seed, model, 7 if pauses == "merged" else 11)
        assert_best_sentence(model, *grammar(seed, 3), scores, isolated)


def test_no_grammar():
    model = table_model()
    language_score = lambda words: -(len(words) + 1) * math.log(len(WORDS) + 1)  # noqa: E731
    assert_best_sentence(model, uniform(WORDS), language_score, random_scores(0, model, 9))


@pytest.mark.parametrize("order", [1, 2, 3])
def test_rescoring_a_lattice_is_nearly_always_decoding_with_those_weights(grammar, order):
    """Not always: where two paths with the same words meet, the loser's own rivals go with it."""
    model = table_model(order)
    loop, frames = (
        WordLoop.of(model, grammar(order, order)[0]),
        [random_scores(s, model, 30) for s in range(20)],
    )
    wide, missed, changed = lattices(model, loop, frames, lattice_beam=50), 0, 0
    for weights in [(0.4, -2.0), (1.5, -2.0), (0.8, 2.0), (0.8, -4.0)]:
        for lattice, direct in zip(wide, lattices(model, loop, frames, *weights), strict=True):
            missed += best(loop, direct) != best(loop, lattice, *weights)
            changed += best(loop, direct) != best(loop, lattice)
    assert changed > 20 and missed <= changed / 5


def test_a_long_utterance_survives_the_sweeping_of_its_traceback(grammar):
    model = table_model()
    loop, scores = WordLoop.of(model, grammar(0, 3)[0]), [random_scores(0, model, 4_000)]
    plain, rich = (lattices(model, loop, scores, lattice_beam=beam)[0] for beam in (0, 6))
    assert len(rich) > 2 * len(plain) > 500
    assert best(loop, rich) == best(loop, plain)


@pytest.mark.parametrize("narrow", [{"beam": 8}, {"beam": 50, "max_active": 4}])
def test_hard_pruning_still_finds_words(grammar, narrow):
    model = table_model()
    loop, scores = WordLoop.of(model, grammar(0, 2)[0]), [random_scores(0, model, 200)]
    pruned, full = (best(loop, lattices(model, loop, scores, **settings)[0]) for settings in (narrow, {}))
    assert pruned != full and len(pruned) > len(full) / 2


def test_a_pause_that_sounds_like_the_end_does_not_lose_the_speech_after_it():
    model = table_model(pauses="three kinds")
    tying, scores = model.acoustics.tying, random_scores(0, model, 200)

    def leaves(node):
        return [~node] if node < 0 else [leaf for child in tying.nodes[node, 1:] for leaf in leaves(child)]

    ending = [leaf for root in tying.roots[model.acoustics.units.index["<end>"]] for leaf in leaves(root)]
    scores[:, ending] = -50
    scores[40:80], scores[40:80, ending] = -10, 0
    loop = WordLoop.of(model, uniform(WORDS))
    pruned, full = (best(loop, lattices(model, loop, [scores], beam=beam)[0]) for beam in (60, 1e4))
    assert pruned == full and len(full) > 20


@pytest.mark.parametrize("fault", [0, 1, np.nan, np.inf, -np.inf])
def test_a_bad_utterance_gives_a_lattice_and_spoils_no_other(grammar, fault):
    model = table_model()
    loop, good = WordLoop.of(model, grammar(0, 3)[0]), random_scores(0, model, 40)
    bad = good[:fault] if isinstance(fault, int) else np.vstack([good[:20], good[:1] * 0 + fault, good[20:]])
    before, damaged, after = lattices(model, loop, [good, bad, good], lattice_beam=5)
    assert before.tobytes() == after.tobytes()
    assert len(best(loop, damaged)) <= (len(bad) + 1) // 2
