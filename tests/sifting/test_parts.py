import pickle
from types import SimpleNamespace

import numpy as np
import pytest

from asrtie._features import FeatureSet
from asrtie._features.excerpts import Excerpt, with_excerpts
from asrtie._sifting import bootstrap
from asrtie._training.seeding import has_taps, loud_frames


def test_an_excerpt_is_those_frames_of_its_utterance(tiny):
    whole = FeatureSet(tiny.exp / "features" / "train")
    cut = pickle.loads(pickle.dumps(with_excerpts(whole, [Excerpt(whole.ids[9], 5, 30)])))
    last = len(whole.ids)
    assert (cut.ids[:last], cut.speakers[last], cut.lengths[last]) == (whole.ids, whole.speakers[9], 25)
    np.testing.assert_array_equal(cut.load([last, 2]), np.vstack([whole.load([9])[5:30], whole.load([2])]))
    np.testing.assert_array_equal(cut.energy([last]), whole.energy([9])[5:30])


@pytest.mark.parametrize(("level", "frames"), [(78, 15), (100, 2)])
def test_a_flat_start_takes_a_tap_for_silence(level, frames):
    energy = np.full(300, 50.0)
    energy[3 : 3 + frames], energy[120:260], energy[110:120] = level, 102, 80  # a tap, a vowel, a consonant
    assert np.flatnonzero(loud_frames(energy, 0.01, taps=True)).tolist() == list(range(110, 260))
    assert loud_frames(energy, 0.01)[3]


def test_vowels_are_told_from_the_text_alone():
    text = "the vowels of a language are the few letters that stand between its many consonants " * 3
    letters = sorted(set(text) - {" "})
    scores = bootstrap.vowel_scores([np.array([letters.index(c) for c in text if c != " "])], len(letters))
    assert all(scores[letters.index(c)] > 0 for c in "aeo")
    assert all(scores[letters.index(c)] < 0 for c in "nwl")


def test_forward_backward_matches_the_textbook(monkeypatch):
    monkeypatch.setattr(bootstrap, "_JUMP", 0)
    monkeypatch.setattr(bootstrap, "_LEAST_LIKELIHOOD", 0)
    random = np.random.default_rng(3)
    units, means = random.integers(4, size=35), random.normal(0, 0.5, (4, 3))
    frames = (np.repeat(means[units], 2, axis=0) + random.normal(size=(70, 3))).astype(np.float32)
    seen = np.exp(-((frames[:, None] - means[units]) ** 2).sum(axis=2) / 2)
    moves = np.eye(35) + np.eye(35, k=1)
    alphas, betas = [moves[0] * seen[0]], [moves[:, -1]]
    for t in range(1, 70):
        alphas.append(alphas[-1] @ moves * seen[t])
        betas.insert(0, moves @ (betas[0] * seen[-t]))
    shares = np.array(alphas) * betas @ np.eye(4)[units]
    shares /= shares.sum(axis=1, keepdims=True)
    found = bootstrap._pass(means, bootstrap._Stretch(0, units, 0, frames, None, None, None))
    np.testing.assert_allclose(found.counts, shares.sum(axis=0), rtol=1e-3)
    np.testing.assert_allclose(found.sums, shares.T @ frames, atol=1e-2)


@pytest.mark.parametrize(("tapped", "expected"), [(1, False), (5, True)])
def test_taps_count_only_where_they_are_common(tapped, expected):
    energies = np.full((10, 300), 50.0)
    energies[:, 120:260], energies[:tapped, 3:18] = 102, 78
    features = SimpleNamespace(
        front_end=SimpleNamespace(shift=0.01), energy=lambda own: energies[own[0]].copy()
    )
    assert has_taps(features, np.arange(10)) == expected
