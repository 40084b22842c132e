"""Cutting, grouping and choosing untranscribed speech."""

import shutil
from itertools import pairwise

import numpy as np
import pytest

from asrtie._core import hmm
from asrtie._corpus import Utterance
from asrtie._forced_alignment.alignment import Alignment
from asrtie._self_training import pieces, rounds
from asrtie._self_training.guesses import Guesses, Limits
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
    *left, other = pieces.beyond(new, known)
    seconds = [second for each in left for second in range(int(each.start), int(each.end))]
    assert seconds == [t for t in range(10, 50) if not any(first <= t < last for first, last in spans)]
    assert other == new[1] and len({each.id for each in left}) == len(left)


def test_clips_that_sound_alike_share_a_speaker_unless_they_have_one():
    random = np.random.default_rng(0)

    def piece(name, offset, speaker=None):
        rows = random.normal(offset, 1, (200, 13))
        return pieces.Piece(clip(name, speaker=speaker), np.hstack([200, rows.sum(0), (rows**2).sum(0)]))

    given = [piece("a", 0), piece("b", 0), piece("c", 2), piece("d", 2), piece("e", 2, "Ann"), piece("f", 2)]
    assert [each.speaker for each in pieces.with_voices(given, 0.01)] == ["a", "a", "c", "c", "Ann", "f"]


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


def test_doubtful_words_and_utterances_and_those_with_no_word_teach_nothing():
    words = [[-1, 0, 0, 1, -1], [0, 1], [-1], [0]]
    misfits = np.array([9, 0.1, 0.1, 0.5, 9, 0.5, 0.5, 0, 0.1])
    segments = np.zeros(len(misfits), hmm.SEGMENT)
    segments["frames"], segments["word"], segments["unit"] = 1, np.concatenate(words), 3
    alignment = Alignment(segments, np.array([0, 5, 7, 8, 9]), np.zeros(9, np.int16), np.zeros(4))
    guesses = Guesses.from_arrays(Guesses([[]] * 4, alignment, misfits).to_arrays())
    places, kept = guesses.trusted(Limits(0.3, 0.3))
    assert places.tolist() == [0, 3] and kept.segments["unit"].tolist() == [3, 3, 3, -1, 3, 3]
    assert guesses.limits(1) == (0.5, 0.5)
