import json

import numpy as np
import pytest
from features.signals import babble
from fuzzing import mutations

from asrtie._core import frontend
from asrtie._errors import AsrtieError, UsageError
from asrtie._features import Spectral, channel


def tone(hertz, rate=16000, seconds=1.0):
    return (0.3 * np.sin(2 * np.pi * hertz * np.arange(seconds * rate) / rate)).astype(np.float32)


def textbook_mfcc(samples, rate, shift, window):
    """Log energy and c0 to c12, a frame at a time."""
    width = round(window * rate)
    size = 2 ** int(np.ceil(np.log2(width)))
    mel = 1127 * np.log(1 + np.fft.rfftfreq(size, 1 / rate) / 700)
    edges, step = np.linspace(1127 * np.log(1 + 20 / 700), mel[-1], 25, retstep=True)
    bank = np.maximum(0, 1 - np.abs(mel - edges[1:-1, None]) / step)
    rows = []
    while (start := len(rows) * round(shift * rate, 6)) + width <= len(samples):
        x = 32768 * samples[int(start + 0.5) :][:width].astype(float)
        x -= x.mean()
        y = (x - 0.97 * np.r_[x[0], x[:-1]]) * np.hamming(width)
        logs = np.log(bank @ np.abs(np.fft.rfft(y, size)) ** 2)
        cepstra = np.array([logs @ np.cos(np.pi * k * (np.arange(23) + 0.5) / 23) for k in range(13)])
        cepstra *= np.sqrt(np.r_[1, [2] * 12] / 23) * (1 + 11 * np.sin(np.pi * np.arange(13) / 22))
        rows.append([np.log(x @ x), *cepstra])
    return np.array(rows)


@pytest.mark.parametrize(
    ("rate", "shift", "window"),
    [
        (16000, 0.01, 0.025),
        (8000, 0.016, 0.032),
        (11025, 0.01, 0.025),
        (22050, 0.01, 0.025),
        (8000, 0.05, 0.016),
    ],
)
def test_mfcc_matches_formula(vector_path, rate, shift, window):
    front_end = Spectral.preset(
        "mfcc", rate, shift=shift, window=window, taper="hamming", dither=0, log_energy=True
    )
    samples = babble(0.37, rate) + np.float32(0.05)
    expected, rows = textbook_mfcc(samples, rate, shift, window), front_end.analyse(samples)
    np.testing.assert_allclose(rows[:, :-1], expected, atol=5e-3)
    np.testing.assert_allclose(rows[:, -1], 10 * np.log10(np.exp(expected[:, 0])), atol=1e-3)


def test_compiled_mfcc_matches_python_speech_features(vector_path):
    psf = pytest.importorskip("python_speech_features")
    samples = babble()
    # It pre-emphasises across frames, which a taper that starts at zero hides, and divides power by 512.
    ours = Spectral.preset(
        "psf", engine="compiled", taper="hann", dither=0, cepstra=13, c0=True, log_energy=False
    )
    actual = ours.compute(samples)
    expected = psf.mfcc(samples * 32768.0, appendEnergy=False, winfunc=np.hanning)[: len(actual)]
    expected[:, 0] += np.sqrt(26) * np.log(512)
    deltas = psf.delta(expected, 2)
    np.testing.assert_allclose(actual[:, :26], np.hstack([expected, deltas]), atol=5e-3)
    np.testing.assert_allclose(actual[2:-2, 26:], psf.delta(deltas, 2)[2:-2], atol=5e-3)


def test_psf_preset_gives_that_librarys_mfcc_across_blocks():
    psf = pytest.importorskip("python_speech_features")
    samples = np.random.default_rng(0).normal(0, 0.1, 8 * 4200).astype(np.float32)
    actual = Spectral.preset("psf", 8000, dither=0, shift=0.001).compute(samples)
    expected = psf.mfcc(samples * 32768.0, 8000, winstep=0.001, nfft=256, winfunc=np.hamming)
    np.testing.assert_allclose(actual[:, :13], expected, atol=1e-3)


@pytest.mark.parametrize("frames", [1, 3, 257, 600])
@pytest.mark.parametrize("dim", [1, 13, 16, 43])
def test_derivatives_match_formula(vector_path, frames, dim):
    rng = np.random.default_rng(frames)
    shapes = [(frames, dim + 1), dim, dim, (3, 9)]
    rows, mean, scale, taps = (rng.normal(size=shape).astype(np.float32) for shape in shapes)
    padded = np.pad((rows[:, :dim] - mean) * scale, [(4, 4), (0, 0)], "edge")
    expected = [(taps @ padded[t : t + 9]).ravel() for t in range(frames)]
    np.testing.assert_allclose(frontend.derive(vector_path, rows, mean, scale, taps), expected, atol=1e-4)


@pytest.mark.parametrize(("preset", "span"), [("mfcc", 9), ("jouvet", 5)])
def test_derivatives_of_a_parabola_and_their_span(preset, span):
    front_end, time = Spectral.preset(preset), np.arange(21, dtype=np.float32)
    dim = front_end.static_dim
    rows = front_end.finish(np.tile(time[:, None] ** 2, dim))
    np.testing.assert_allclose(rows[10, ::dim], [100, 20, 2], atol=1e-4)
    impulse = front_end.finish(np.tile(np.float32(time == 10)[:, None], dim))
    assert np.ptp(np.flatnonzero(impulse[:, -1])) + 1 == span


@pytest.mark.parametrize(
    ("preset", "overrides", "sizes", "shift"),
    [
        ("mfcc", {}, [39], 0.01),
        ("mfcc", {"pitch": True, "split": "order"}, [16, 16, 16], 0.01),
        ("fbank", {}, [40], 0.01),
        ("chuchupal", {"telephone": True}, [16, 16, 1, 1], 0.01),
        ("ferreiros", {}, [11, 11, 11], 0.01),
        ("ferreiros", {"deltas": 0}, [11], 0.01),
        ("zhang", {}, [42], 0.012),
        ("jouvet", {}, [27], 0.016),
    ],
)
def test_presets(preset, overrides, sizes, shift):
    front_end = Spectral.preset(preset, **overrides)
    assert [len(stream) for stream in front_end.streams] == sizes
    assert sorted(sum(front_end.streams, ())) == list(range(front_end.dim))
    assert Spectral.from_json(front_end.to_json()) == front_end
    samples = babble(1, front_end.rate)
    rows = front_end.compute(samples)
    assert rows.shape == (int((1 - front_end.window) / shift) + 1, sum(sizes))
    assert (front_end.compute(2 * samples) - rows)[:, 0].mean() > 1  # the energy, or c0
    assert front_end.compute(samples[:10]).shape == (0, sum(sizes))


@pytest.mark.parametrize("rate", [11025, 22050])
def test_times_do_not_drift(rate):
    front_end, samples = Spectral.preset("mfcc", rate), np.zeros(60 * rate, np.float32)
    samples[round(59.0025 * rate)] = 1
    frame = front_end.compute(samples)[:, 0].argmax()
    assert (front_end.boundary(frame) + front_end.boundary(frame + 1)) / 2 == pytest.approx(59.0025)


def test_exact_zeros_vary_and_leave_the_speakers_mean_alone(vector_path):
    front_end, samples = Spectral.preset(pitch=True), babble(3)
    analysed = front_end.analyse(samples), front_end.analyse(np.r_[samples, np.zeros(48000)])
    clean, padded = (front_end.finish(rows, front_end.moments(rows)) for rows in analysed)
    assert np.isfinite(padded).all()
    assert padded[320:].std(axis=0).min() > 1e-3
    assert np.abs(padded[:290, :13] - clean[:290, :13]).mean() < 0.3


@pytest.mark.parametrize("normalisation", ["mean", "variance", "none"])
def test_normalisation(normalisation):
    front_end = Spectral.preset(normalisation=normalisation)
    analysed = [front_end.analyse(babble(seed=seed)) for seed in range(2)]
    expected = np.vstack([front_end.finish(rows) for rows in analysed]).astype(float)
    if normalisation != "none":
        expected[:, :13] -= expected[:, :13].mean(axis=0)
    if normalisation == "variance":
        expected /= np.tile(expected[:, :13].std(axis=0), 3)
    matrices = [front_end.finish(rows, sum(map(front_end.moments, analysed))) for rows in analysed]
    np.testing.assert_allclose(np.vstack(matrices), expected, atol=1e-4)


@pytest.mark.parametrize(("hertz", "passes"), [(100, False), (450, True), (3250, True), (3700, False)])
def test_telephone_band_and_levels(hertz, passes):
    samples = tone(hertz, 8000)
    line = channel.telephone(samples)
    assert len(np.unique(line)) <= 255
    assert np.abs(line - passes * samples)[100:-100].max() < 0.01


@pytest.mark.parametrize(
    ("preset", "overrides", "message"),
    [
        ("mfc", {}, "Did you mean 'mfcc'"),
        ("mfcc", {"band": 3, "shift": 10}, "(?s)Did you mean 'bands'.*shift must be a number from"),
        ("mfcc", {"deltas": True}, "deltas must be a whole number"),
        ("mfcc", {"bands": 10}, "10 bands cannot give 13"),
        ("mfcc", {"low_hz": 9000}, "below the highest"),
        ("fbank", {"split": "order+energy"}, "needs log_energy"),
        ("psf", {"rate": 22050}, "whole samples"),
    ],
)
def test_bad_settings_are_named(preset, overrides, message):
    with pytest.raises(UsageError, match=message):
        Spectral.preset(preset, **overrides)


def test_newer_front_end_is_refused():
    with pytest.raises(AsrtieError, match="Upgrade"):
        Spectral.from_json(json.dumps(json.loads(Spectral.preset().to_json()) | {"version": 2}))


def test_kernels_check_their_arguments(vector_path):
    ones = np.ones((2, 5), np.float32)
    for call in [
        lambda: frontend.Analyser(10, np.ones(9, np.float32), ones, ones[:, :3].copy(), 0, False, 0),
        lambda: frontend.Analyser(np.nan, ones[0], ones, ones[:, :3].copy(), 0, False, 0),
        lambda: frontend.Analyser(10, ones[0], ones, ones, 0, False, 0),
        lambda: frontend.derive(vector_path, ones, ones.ravel(), ones.ravel(), ones),
        lambda: frontend.moments(ones, 6, 0),
        lambda: frontend.gather(bytes(8), np.array([5]), np.array([1])),
        lambda: frontend.gather(bytes(8), np.array([-4]), np.array([1])),
    ]:
        with pytest.raises(ValueError):
            call()


def test_any_valid_settings_give_finite_features(vector_path):
    rng = np.random.default_rng(vector_path)
    for _ in range(15):
        rate = int(rng.choice([4000, 8000, 11025, 44100, 96000]))
        shift, window = float(rng.uniform(0.001, 0.1)), float(rng.uniform(0.004, 0.2))
        front_end = Spectral.preset("mfcc", rate, shift=shift, window=window, pitch=True, dither=0)
        samples = rng.normal(0, rng.choice([0, 1e-30, 1, 1e6]), front_end.width + rng.integers(rate // 2))
        assert np.isfinite(front_end.compute(samples)).all()


def test_fuzz_front_end_description():
    samples = babble(0.1)
    for damaged in mutations(Spectral.preset(pitch=True).to_json().encode(), count=300):
        try:
            front_end = Spectral.from_json(damaged.decode(errors="replace"))
        except AsrtieError:
            continue
        assert front_end.compute(samples).shape[1] == front_end.dim
