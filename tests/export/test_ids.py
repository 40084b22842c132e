import random

import pytest

from asrtie._export.ids import Ids


def test_ids_that_kaldi_accepts_stay():
    ids = Ids.of(["б1", "a2", "a1"], ["Борис", "ann", "ann"])
    assert not ids.changed and list(ids.utterances) == ["a1", "a2", "б1"]


def test_ids_that_do_not_sort_by_speaker_get_the_speaker_before_them():
    ids = Ids.of(["clip1", "clip2", "clip3"], ["zoe", "al", "zoe"])
    assert list(ids.utterances.values()) == ["al-clip2", "zoe-clip1", "zoe-clip3"]
    assert ids.changed and list(ids.speakers.items()) == [("al", "al"), ("zoe", "zoe")]


def test_speakers_are_numbered_where_one_s_name_begins_another_s():
    ids = Ids.of(["a", "b", "c"], ["ann", "ann-b", "ann"])
    assert list(ids.utterances.values()) == ["1-ann-a", "1-ann-c", "2-ann-b-b"]


@pytest.mark.parametrize("seed", range(30))
def test_any_ids_become_printable_distinct_and_sorted_by_speaker(seed):
    rng, parts = (
        random.Random(seed),
        ["a", "b", "-", "_", "!", "2", "é", "𠀀", "\x01", "\x7f", "\udcff", "#0", "<s>"],
    )

    def name():
        return "".join(rng.choices(parts, k=rng.randint(1, 3)))

    speakers = [name() for _ in range(rng.randint(1, 14))]
    ours = {name(): rng.choice(speakers) for _ in range(40)}
    ids = Ids.of(list(ours), list(ours.values()))
    pairs = [(new.encode(), ids.speakers[ours[old]].encode()) for old, new in ids.utterances.items()]
    assert pairs == sorted(pairs) == sorted(pairs, key=lambda pair: pair[::-1])
    assert len(dict(pairs)) == len(ours) and len(set(ids.speakers.values())) == len(set(ours.values()))
    assert list(ids.speakers.values()) == sorted(ids.speakers.values())
    text = " ".join([*ids.utterances.values(), *ids.speakers.values()])
    assert text.isprintable() and "#0" not in text and "<s>" not in text
