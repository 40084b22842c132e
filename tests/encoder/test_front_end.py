"""An encoder as a front end: its frames, its files, and what is said of bad ones."""

import json
import pickle
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
import soxr

from asrtie._encoder import front_end
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError
from asrtie._features import Spectral


def noise(samples):
    return np.random.default_rng(0).normal(0, 0.1, samples).astype(np.float32)


@pytest.mark.parametrize("samples", [1, 400, 639, 640, 16_000 * 47])
def test_audio_of_any_length_gives_a_frame_every_20_ms(encoder, samples):
    found = Encoder.named(str(encoder), print)
    assert found.compute(noise(samples)).shape == (samples // 320 + 1, found.dim)


def test_frames_keep_their_times_across_windows(encoder):
    found, samples = Encoder.named(str(encoder), print), np.zeros(16_000 * 47, np.float32)
    times = [1.0, 15.6, 15.8, 31.4, 46.9]
    for time in times:
        samples[round(16_000 * time) - 40 :][:80] = noise(80)
    frames = found.compute(samples).astype(float)
    unusual = np.abs(frames - np.median(frames, axis=0)).sum(axis=1)
    for time in times:
        centre = round(time / found.shift)
        assert abs(unusual[centre - 4 : centre + 5].argmax() - 4) <= 1
        assert unusual[centre] > 2 * np.median(unusual)


def test_a_lower_rate_gives_the_same_frames_of_the_same_sound(encoder):
    wide = Encoder.named(str(encoder), print)
    narrow, samples = Encoder.from_arrays(replace(wide, rate=8_000).to_arrays()), noise(8_000)
    np.testing.assert_array_equal(
        narrow.compute(samples), wide.compute(soxr.resample(samples, 8_000, 16_000))
    )
    assert narrow.found_at(str(encoder), print) == narrow != wide


def test_one_front_end_finds_the_frames_of_another(encoder):
    found, mfcc = Encoder.named(str(encoder), print), Spectral.preset()
    np.testing.assert_allclose(found.places(mfcc, 3), [0.625, 1.125, 1.625])  # MFCC centres: 12.5 ms, 22.5...
    np.testing.assert_allclose(mfcc.places(found, 3), [-1.25, 0.75, 2.75])


def test_a_stored_encoder_is_checked(encoder):
    found = Encoder.named(str(encoder), print)
    assert Encoder.from_arrays(found.to_arrays()) == found == pickle.loads(pickle.dumps(found))
    header = json.loads(found.to_arrays()["header"].tobytes())
    for change in [
        {"layers": []},
        {"layers": [1, 3]},
        {"checksums": []},
        {"layers": [2, 1]},
        {"config": "["},
        {"config": "[]"},
        {"name": "~\0"},
        {"revision": "../elsewhere"},
    ]:
        with pytest.raises(AsrtieError, match="damaged"):
            Encoder.from_arrays({"header": np.frombuffer(json.dumps(header | change).encode(), np.uint8)})


def test_an_encoder_that_has_moved_is_built_only_once(encoder):
    found = Encoder.named(str(encoder), print)
    moved = found.mean_of(found.layers).found_at(str(encoder), print)
    assert moved.averaged and moved.load() is found.load()


def quantise(folder):
    files, path = pytest.importorskip("safetensors.numpy"), folder / "model.safetensors"
    files.save_file({name: each.astype(np.int8) for name, each in files.load_file(path).items()}, path)


def edit_config(**changes):
    def edit(folder):
        values = json.loads((folder / "config.json").read_text(encoding="utf-8"))
        (folder / "config.json").write_text(json.dumps(values | changes), encoding="utf-8")

    return edit


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda folder: (folder / "config.json").unlink(), "has no config.json"),
        (lambda folder: (folder / "config.json").write_text("{"), "config.json: cannot be read as JSON"),
        (lambda folder: (folder / "model.safetensors").rename(folder / "pytorch_model.bin"), "pickled"),
        (lambda folder: (folder / "model.safetensors").write_bytes(b"version https://"), "not safetensors"),
        (quantise, "is quantised to I8"),
        (edit_config(model_type="bert"), "model_type = 'bert'.*runs Whisper"),
        (edit_config(model_type=["whisper"]), "model_type"),
        (edit_config(encoder_attention_heads=7), "encoder_attention_heads = 7"),
        (edit_config(d_model=128), "its tensor model.encoder.conv1.weight is not"),
        (edit_config(encoder_layers=12), "its weights lack layers.2"),
    ],
)
def test_a_bad_folder_gets_a_message(encoder, tmp_path, spoil, message):
    spoil(folder := shutil.copytree(encoder, tmp_path / "copy"))
    with pytest.raises(AsrtieError, match=message):
        Encoder.named(str(folder), print)


def test_shards_outside_the_folder_are_not_read(encoder, tmp_path):
    shutil.copy(encoder / "config.json", tmp_path)
    index = {"weight_map": {"conv1.weight": str(encoder / "model.safetensors")}}
    (tmp_path / "model.safetensors.index.json").write_text(json.dumps(index), encoding="utf-8")
    with pytest.raises(AsrtieError, match="in the same folder"):
        Encoder.named(str(tmp_path), print)


def test_code_in_the_folder_is_not_run(encoder, tmp_path):
    folder = shutil.copytree(encoder, tmp_path / "copy")
    (folder / "modeling.py").write_text("raise SystemExit", encoding="utf-8")
    edit_config(auto_map={"AutoModel": "modeling.Model"})(folder)
    assert Encoder.named(str(folder), print) == Encoder.named(str(encoder), print)


def test_a_missing_extra_is_named_but_a_bundle_needs_none(encoder, monkeypatch):
    found = Encoder.named(str(encoder), print)
    bundled, frames = Encoder.from_arrays(found.bundled(print).to_arrays()), found.compute(noise(999))
    front_end._LOADED.clear()
    monkeypatch.setitem(sys.modules, "safetensors", None)
    with pytest.raises(AsrtieError, match=r'pip install "\.\[encoder\]"'):
        found.load()
    np.testing.assert_array_equal(bundled.compute(noise(999)), frames)
