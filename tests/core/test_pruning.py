"""What keeps the search small: the forecast, the narrowing beam, and adapting to a sample."""

from types import SimpleNamespace

import numpy as np
import pytest
from core.parts import random_scores, table_model
from core.test_decoder import WORDS, best, lattices

from asrtie._core import scoring
from asrtie._decoding.recogniser import _of_each_speaker
from asrtie._forced_alignment.alignment import align
from asrtie._graph.transcripts import Transcripts
from asrtie._graph.word_loop import WordLoop
from asrtie._lm import estimate, uniform
from asrtie._model.emissions.continuous import Continuous

DISTINCT = ("a", "ab", "bca")


def spoken(model, seed, frames):
    """Noisy scores that favour the states of some sentence."""
    rng, acoustics = np.random.default_rng(seed), model.acoustics
    words = rng.choice(DISTINCT, max(frames // 14, 1)).tolist()
    said = Transcripts.of([words], model.language.lexicon, acoustics.units, model.pauses)
    path = align(acoustics, said, random_scores(seed, model, frames), np.array([0, frames]), [1e4])
    scores = random_scores(seed + 1, model, frames)
    scores[np.arange(frames), path.states(acoustics)] += 8
    return scores


def test_the_forecast_keeps_a_path_that_starts_badly_and_ends_well():
    model = table_model()
    loop, states = WordLoop.of(model, uniform(DISTINCT)), model.acoustics.tying.states
    slow = [np.repeat(spoken(model, seed, 40), 3, axis=0) for seed in range(40)]
    blind = scoring.Product([(scoring.Table(states), range(states), 0.0)], states)
    exact = [best(loop, lattice) for lattice in lattices(model, loop, slow)]

    def missed(**settings):
        found = lattices(model, loop, slow, beam=15, **settings)
        return sum(best(loop, lattice) != words for lattice, words in zip(found, exact, strict=True))

    assert missed() < missed(rough=blind) / 2


@pytest.mark.parametrize("frames", [8, 9, 10, 25, 1535, 1536, 1537, 3100])
def test_the_forecast_holds_across_its_stretches_and_windows(frames):
    model = table_model()
    loop, scores = WordLoop.of(model, uniform(DISTINCT)), spoken(model, frames, frames // 3 + 6)
    scores = [np.repeat(scores, 3, axis=0)[:frames]]
    pruned, full = (best(loop, lattices(model, loop, scores, beam=beam)[0]) for beam in (70, 1e4))
    assert pruned == full


def crowded():
    """A long n-gram, so that there are many places and they are forgotten again and again."""
    model, texts = table_model(), np.random.default_rng(0).choice(WORDS, (300, 20)).tolist()
    return model, WordLoop.of(model, estimate(texts, WORDS, 6))


def test_what_was_decoded_before_changes_nothing():
    model, loop = crowded()
    scores, settings = [random_scores(s, model, 150) for s in range(4)], {"beam": 30, "lattice_beam": 4}
    for own, lattice in zip(scores, lattices(model, loop, scores, **settings), strict=True):
        assert lattice.tobytes() == lattices(model, loop, [own], **settings)[0].tobytes()


def test_only_a_crowded_beam_narrows():
    def rivals(model, loop, beam, narrowing):
        scores = [random_scores(0, model, 200)]
        return len(lattices(model, loop, scores, beam=beam, lattice_beam=50, narrowing=narrowing)[0])

    assert rivals(*crowded(), 30, 5) < rivals(*crowded(), 30, 0) / 2
    assert rivals(*crowded(), 4, 5) == rivals(*crowded(), 4, 0)


def test_a_rough_gaussian_has_the_moments_of_its_mixture():
    means, variances = np.float32([[0], [4], [7]]), np.float32([[1], [2], [3]])
    rough = Continuous(np.array([0, 2, 3]), np.float32([30, 10, 5]), means, variances).rough
    assert rough.means.ravel() == pytest.approx([1, 7])
    assert rough.variances.ravel() == pytest.approx([0.75 * (1 + 1) + 0.25 * (2 + 9), 3])


def test_every_speaker_is_sampled_however_little_they_say():
    speakers, lengths = np.array([1, 0] * 50 + [2]), np.array([100, 10] * 50 + [5_000])
    pipeline = SimpleNamespace(speakers=speakers, features=SimpleNamespace(lengths=lengths))
    chosen = _of_each_speaker(pipeline, 1_000)
    assert np.bincount(speakers[chosen], lengths[chosen]).tolist() == [500, 1_000, 5_000]
    assert chosen.tolist() == sorted(set(chosen)) and chosen[speakers[chosen] == 1].max() > 80


def test_an_infinite_beam_prunes_nothing():
    model, loop = crowded()
    scores = [random_scores(0, model, 30)]
    endless, wide = (best(loop, lattices(model, loop, scores, beam=beam)[0]) for beam in (np.inf, 1e4))
    assert endless == wide
