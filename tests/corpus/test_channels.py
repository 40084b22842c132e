import numpy as np
import pytest
import soundfile

from asrtie._corpus import read_set, screen
from asrtie._executor import Threads


def voice(start, end, seed):
    """Six seconds, with bursts of noise like syllables from start to end."""
    rng, time = np.random.default_rng(seed), np.arange(96000) / 16000
    loudness = np.repeat(10 ** rng.uniform(-2, 0, 40), 2400) * ((start <= time) & (time < end))
    return rng.normal(0, 0.2, len(time)) * (loudness + 0.001)


ANN, BO = voice(0, 4, 1), voice(2, 6, 2)
HISS = np.random.default_rng(3).normal(0, 0.01, 96000)


def channels(tree, left, right, marks=((0, 4), (2, 6))):
    rows = (
        f"{name}\t{start:.1f}\t{end:.1f}\tsix\n"
        for name, (start, end) in zip(("Ann", "Bo"), marks, strict=True)
    )
    root = tree({"a.txt": "".join(rows)})
    soundfile.write(root / "a.wav", np.c_[left, right], 16000)
    screened = screen(read_set(root).utterances, Threads(1))
    return {u.speaker: u.channel for u in screened.usable}, "".join(screened.remarks().odd.values())


@pytest.mark.parametrize(("bleed", "gain"), [(0, 1), (0.2, 1), (0.1, 0.05)])
def test_each_speaker_gets_their_channel(tree, bleed, gain):
    found, remark = channels(tree, BO + bleed * ANN, gain * (ANN + bleed * BO))
    assert found == {"Ann": 1, "Bo": 0} and remark.endswith("Ann on 1, Bo on 0")


def test_a_speaker_who_never_talks_alone_gets_the_other_channel(tree):
    assert channels(tree, voice(2, 4, 2), voice(0, 6, 1), [(0, 6), (2, 4)])[0] == {"Ann": 1, "Bo": 0}


def test_marks_that_overlap_throughout_leave_a_guess(tree):
    found, remark = channels(tree, voice(0, 6, 1), voice(0, 6, 2), [(0, 6), (0, 6)])
    assert found == {"Ann": 0, "Bo": 1} and remark.endswith("a guess")


@pytest.mark.parametrize("right", [ANN + BO, 0.8 * ANN + 1.1 * BO, -ANN - BO, HISS, 0 * HISS])
def test_ordinary_stereo_is_averaged(tree, right):
    assert channels(tree, ANN + BO, right) == ({"Ann": None, "Bo": None}, "")
