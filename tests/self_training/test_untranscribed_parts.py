"""Cutting, grouping and choosing untranscribed speech."""

import shutil
from itertools import pairwise

import numpy as np
import pytest

from asrtie._core import hmm
from asrtie._corpus import Utterance
from asrtie._forced_alignment.alignment import Alignment
from asrtie._self_training import cutting, rounds, trust
from asrtie._self_training.guesses import Guesses
from asrtie._self_training.rounds import Round


def clip(name, audio="", start=0.0, end=None, speaker=None):
    return Utterance(name, name, str(audio), speaker or name, None, start, end)


@pytest.mark.parametrize("seed", range(20))
def test_what_the_corpus_holds_of_a_recording_is_left_out_of_its_copy(tmp_path, seed):
    random = np.random.default_rng(seed)
    (tmp_path / "a").write_bytes(random.bytes(999))
    (tmp_path / "other").write_bytes((tmp_path / "a").read_bytes()[:-1] + b"?")
    shutil.copy(tmp_path / "a", tmp_path / "copy")
    spans = np.sort(random.choice(np.arange(61), (3, 2)), axis=1).tolist()
    known = [clip("k", tmp_path / "a", *span) for span in spans]
    new = [clip(name, tmp_path / name, 10, 50) for name in ("copy", "other")]
    *left, other = cutting.beyond(new, known)
    seconds = [second for each in left for second in range(int(each.start), int(each.end))]
    assert seconds == [t for t in range(10, 50) if not any(first <= t < last for first, last in spans)]
    assert other == new[1] and len({each.id for each in left}) == len(left)


def test_clips_that_sound_alike_share_a_speaker_unless_they_have_one():
    random = np.random.default_rng(0)

    def piece(name, offset, speaker=None):
        rows = random.normal(offset, 1, (200, 13))
        return cutting.Stretch(clip(name, speaker=speaker), np.hstack([200, rows.sum(0), (rows**2).sum(0)]))

    given = [piece("a", 0), piece("b", 0), piece("c", 2), piece("d", 2), piece("e", 2, "Ann"), piece("f", 2)]
    assert [each.speaker for each in cutting.with_voices(given, 0.01)] == ["a", "a", "c", "c", "Ann", "f"]


@pytest.mark.parametrize(("hours", "steps"), [(0.1, 1), (3.5, 3), (20, 5)])
def test_rounds_grow_until_they_take_all(hours, steps):
    seconds = np.full(int(hours * 720), 5.0)
    taken = [set(rounds.chosen(seconds, 600, number, 0).tolist()) for number in range(1, steps + 2)]
    assert all(a < b for a, b in pairwise(taken[:steps]))
    assert len(taken[-2]) == len(taken[-1]) == len(seconds) and 5 * len(taken[0]) < 3_000


@pytest.mark.parametrize(
    ("minutes", "cost", "harmful", "over"),
    [(40, 11, False, False), (40, 11, True, True), (90, 9, False, False), (90, 9.9, False, True)],
)
def test_luck_ends_no_round_while_there_is_speech_left(minutes, cost, harmful, over):
    history = [Round(0, 0, 0, 0, 10, False, ()), Round(minutes, 1, 0, 0, cost, harmful, ())]
    assert rounds.are_over(history, 90) == over
    assert rounds.best(history) == (cost < 10)


def guesses(count, cost=1.5, frames=8, seed=0):
    """Utterances of a pause and ten words of two units. `cost` and `frames` may differ between them."""
    random, segments = np.random.default_rng(seed), np.zeros((count, 21), hmm.SEGMENT)
    segments["frames"], segments["word"] = np.reshape(frames, (-1, 1)), np.arange(-1, 20) // 2
    misfits = (segments["frames"] * random.uniform(0, 0.2, (count, 21))).ravel()
    cells = np.zeros(segments["frames"].sum(), np.int16)
    alignment = Alignment(segments.ravel(), 21 * np.arange(count + 1), cells, np.zeros(count))
    made = Guesses([[]] * count, alignment, misfits, 20 * random.normal(cost, 0.3, count))
    return Guesses.from_arrays(made.to_arrays())


def test_speech_like_dev_is_kept_less_its_worst_words():
    places, kept = trust.trusted(
        guesses(500, seed=1), np.arange(500) // 50, trust.usual_on(guesses(500), 0.9)
    )
    masked = kept.segments["unit"] < 0
    assert (
        470 < len(places) < 500 and 0.07 < masked.mean() < 0.12 and (kept.segments["word"][masked] >= 0).all()
    )


@pytest.mark.parametrize("odd", [{"cost": 1.8}, {"frames": 20}])
def test_another_language_and_music_are_dropped(odd):
    speakers, plain = np.arange(400) // 100, {"cost": 1.5, "frames": 8}
    mixed = guesses(400, seed=1, **{key: np.where(speakers == 2, odd[key], plain[key]) for key in odd})
    places, _ = trust.trusted(mixed, speakers, trust.usual_on(guesses(300), 0.9))
    assert (np.bincount(speakers[places]) // 90).tolist() == [1, 1, 0, 1] and 2 not in speakers[places]


def test_speech_that_is_all_harder_than_dev_is_still_learned():
    places, _ = trust.trusted(
        guesses(400, 1.8, seed=1), np.arange(400) // 100, trust.usual_on(guesses(300), 0.9)
    )
    assert len(places) > 300
