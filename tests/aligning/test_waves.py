import random

import pytest

from asrtie._aligning.waves import waves
from asrtie._corpus import Utterance


def spoken(speakers, seconds):
    return [
        Utterance(id=f"{place:05}", recording="r", audio="a.wav", speaker=speaker, text="", end=seconds)
        for place, speaker in enumerate(speakers)
    ]


def test_the_first_wave_is_short_and_none_is_long():
    sizes = [len(wave) for wave in waves(spoken(map(str, range(5_000)), 0.3))]
    assert sizes == [120, 240, 480, 960, 1_200, 1_200, 800]


@pytest.mark.parametrize("seed", range(5))
def test_each_utterance_comes_once_and_no_speaker_is_cut_small(seed):
    utterances = spoken(random.Random(seed).choices("abcde", [1, 5, 50, 100, 900], k=1_000), 7.0)
    found = list(waves(utterances))
    assert sorted((u for wave in found for u in wave), key=lambda u: u.id) == utterances
    assert all(wave == sorted(wave, key=lambda u: u.id) for wave in found)
    for speaker in "abcde":
        parts = [part for wave in found if (part := sum(7 for u in wave if u.speaker == speaker))]
        assert len(parts) < 2 or min(parts) >= 600
        assert max(parts, default=0) < 2_000
