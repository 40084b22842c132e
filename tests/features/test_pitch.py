import numpy as np
import pytest
from features.signals import voice

from asrtie._features import Spectral, pitch


def tracked(front_end, samples):
    nccf, log_pitch = pitch.track(front_end, samples, front_end.frames(len(samples)), 0)
    centres = np.arange(len(nccf)) * front_end.shift + front_end.window / 2
    return nccf, np.exp(log_pitch), (centres * front_end.rate).astype(int)


@pytest.mark.parametrize(("preset", "rate"), [("mfcc", 16000), ("mfcc", 11025), ("jouvet", 8000)])
@pytest.mark.parametrize(("start", "end"), [(60, 120), (380, 190), (110, 300)])
def test_follows_a_glide(vector_path, preset, rate, start, end):
    truth = np.geomspace(start, end, rate)
    nccf, hertz, centres = tracked(Spectral.preset(preset, rate), voice(truth, rate))
    np.testing.assert_allclose(hertz[3:-3], truth[centres][3:-3], rtol=0.015)
    assert nccf[3:-3].min() > 0.85


def test_finds_a_fundamental_that_the_telephone_removed():
    front_end = Spectral.preset(telephone=True, pitch=True)
    rows = front_end.analyse(voice(np.geomspace(100, 200, 8000), 8000))
    assert rows[5:-5, 15].mean() == pytest.approx(10 * np.log(2) / 100, rel=0.15)


def test_bridges_a_pause(vector_path):
    noise = np.random.default_rng(0).normal(0, 0.003, 4800).astype(np.float32)
    samples = np.r_[voice(np.full(8000, 120.0)), noise, voice(np.full(8000, 180.0))]
    nccf, hertz, _ = tracked(Spectral.preset(), samples)
    assert hertz[2:-2].min() > 115 and hertz[2:-2].max() < 188
    assert np.abs(nccf[54:74]).max() < 0.5


def test_features_tell_a_rise_from_a_fall_in_any_voice():
    front_end, contour = (
        Spectral.preset(pitch=True),
        np.r_[np.geomspace(1, 1.5, 8000), np.geomspace(1.5, 1, 8000)],
    )
    low, high = (front_end.analyse(voice(base * contour))[3:-3, 13:16] for base in (100, 220))
    np.testing.assert_allclose(low[:, 1], high[:, 1], atol=0.03)
    assert low[:, 0].max() < -0.5
    slope = 10 * np.log(1.5) / 50
    assert [low[:40, 2].mean(), low[-40:, 2].mean()] == pytest.approx([slope, -slope], rel=0.3)
