import random

import pytest

from asrtie._corpus import Utterance, split
from asrtie._errors import AsrtieError


def corpus(speakers, recordings, each, seed=0):
    rng = random.Random(seed)
    utterances = [
        Utterance(f"u{r}-{n}", f"r{r}", "", f"s{r % speakers}", "")
        for r in range(recordings)
        for n in range(each)
    ]
    return utterances, {utterance.id: rng.uniform(2, 8) for utterance in utterances}


def length(utterances, seconds):
    return sum(seconds[utterance.id] for utterance in utterances)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "unit"),
    [
        ((40, 80, 5), "speaker"),
        ((10, 10, 9), "speaker"),
        ((6, 60, 2), "recording"),
        ((6, 12, 20), "utterance"),
        ((1, 60, 1), "recording"),
        ((1, 1, 60), "utterance"),
    ],
)
def test_about_a_tenth_is_held_out_in_whole_groups_twice(shape, unit, seed):
    train, seconds = corpus(*shape, seed)
    assert split.split_unit(train) == unit
    key = "id" if unit == "utterance" else unit
    for _ in range(2):
        rest, held = split.hold_out(train, seconds, unit)
        assert set(rest) | set(held) == set(train)
        assert not {getattr(u, key) for u in rest} & {getattr(u, key) for u in held}
        assert 0.07 < length(held, seconds) / length(train, seconds) < 0.14
        train = rest


@pytest.mark.parametrize("shape", [(6, 120, 1), (6, 6, 20), (9, 18, 10)])
def test_each_of_a_few_speakers_is_in_every_set(shape):
    train, seconds = corpus(*shape)
    unit = split.split_unit(train)
    for _ in range(2):
        train, held = split.hold_out(train, seconds, unit)
        assert len({u.speaker for u in held}) == len({u.speaker for u in train}) == shape[0]


def test_a_speaker_of_one_utterance_stays_in_training():
    train, seconds = corpus(2, 2, 30)
    rare = [Utterance(f"x{n}", "r0", "", f"guest{n}", "") for n in range(5)]
    rest, _ = split.hold_out(train + rare, seconds | {u.id: 0.1 for u in rare}, "utterance")
    assert set(rare) <= set(rest)


def test_a_few_minutes_of_short_utterances_are_borrowed():
    train, seconds = corpus(12, 12, 100)
    assert 300 <= length(split.borrow(train, seconds), seconds) < 308
    assert split.borrow(train[:1], seconds) == split.borrow(train, dict.fromkeys(seconds, 600.0)) == []


def test_a_large_corpus_gives_up_only_a_quarter_of_an_hour():
    train, seconds = corpus(300, 300, 20)
    assert 13 * 60 < length(split.hold_out(train, seconds, "speaker")[1], seconds) < 17 * 60


def test_one_utterance_cannot_be_divided():
    with pytest.raises(AsrtieError, match="hold_out=false"):
        split.hold_out(*corpus(1, 1, 1), "utterance")


def test_subsets_are_spread_over_speakers_nested_and_seeded():
    train, seconds = corpus(10, 10, 50)
    small, large, other = (split.subset(train, seconds, *how) for how in [(100, 0), (500, 0), (100, 1)])
    assert 100 <= length(small, seconds) < 108
    assert len({utterance.speaker for utterance in small}) == 10
    assert set(small) < set(large) and small != other
