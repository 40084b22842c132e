import json

import numpy as np
import pytest

from asrtie._encoder import front_end
from asrtie._encoder.architecture import Config
from asrtie._encoder.layers import Loader
from asrtie._encoder.whisper import Whisper

CONFIG = {
    "model_type": "whisper",
    "d_model": 64,
    "encoder_layers": 2,
    "encoder_attention_heads": 2,
    "encoder_ffn_dim": 64,
    "num_mel_bins": 16,
}


def write_encoder(folder, seed=0):
    """A small Whisper with random weights. It keeps enough of the spectrum to tell the toy's sounds apart."""
    save_file = pytest.importorskip("safetensors.numpy").save_file
    random, tensors = np.random.default_rng(seed), {}

    def tensor(name, *shape):
        size = np.prod(shape[1:]) ** -0.5 * (1 if name.startswith("conv") and len(shape) > 1 else 0.1)
        values = random.normal(name.endswith("norm.weight"), size, shape).astype(np.float32)
        return tensors.setdefault(f"model.encoder.{name}", values)

    whisper, load = Whisper(Config(CONFIG)), Loader(tensor, exact=True)
    whisper.embedding(load), whisper.layer(load, 0), whisper.layer(load, 1)
    folder.mkdir(parents=True, exist_ok=True)
    save_file(tensors, folder / "model.safetensors")
    (folder / "config.json").write_text(json.dumps(CONFIG), encoding="utf-8")
    return folder


@pytest.fixture(scope="session", name="write_encoder")
def _write_encoder():
    return write_encoder


@pytest.fixture(scope="session")
def encoder(tmp_path_factory):
    return write_encoder(tmp_path_factory.mktemp("encoder"))


@pytest.fixture(autouse=True)
def _as_in_a_new_process():
    front_end._LOADED.clear()
