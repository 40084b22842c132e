"""Each family of encoders against the transformers library. It is not among the tests' usual packages."""

import numpy as np
import pytest

from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError

LACKING = "needs the reference: pip install -r tests/encoder/reference.txt"
torch = pytest.importorskip("torch", reason=LACKING)
transformers = pytest.importorskip("transformers", reason=LACKING)

WAV2VEC2 = {
    "hidden_size": 128,
    "num_hidden_layers": 3,
    "num_attention_heads": 2,
    "intermediate_size": 192,
    "conv_dim": [64] * 7,
    "num_conv_pos_embeddings": 16,
    "num_conv_pos_embedding_groups": 4,
}
STABLE = WAV2VEC2 | {"feat_extract_norm": "layer", "do_stable_layer_norm": True, "conv_bias": True}
WHISPER = {
    "d_model": 128,
    "encoder_layers": 3,
    "encoder_attention_heads": 2,
    "encoder_ffn_dim": 192,
    "decoder_layers": 1,
    "decoder_attention_heads": 2,
    "decoder_ffn_dim": 16,
    "vocab_size": 8,
    **dict.fromkeys(["pad_token_id", "bos_token_id", "eos_token_id", "decoder_start_token_id"], 0),
}
FAMILIES = {
    "whisper": ("WhisperForConditionalGeneration", WHISPER),
    "whisper-large-v3": ("WhisperModel", WHISPER | {"num_mel_bins": 128}),
    "wav2vec2-base": ("Wav2Vec2ForCTC", WAV2VEC2),
    "xls-r": ("Wav2Vec2ForPreTraining", STABLE),
    "xls-r-2b": ("Wav2Vec2Model", STABLE | {"hidden_size": 240, "num_conv_pos_embedding_groups": 2}),
    "mms": ("Wav2Vec2ForCTC", STABLE | {"adapter_attn_dim": 16}),
    "hubert-base": ("HubertModel", WAV2VEC2 | {"feat_proj_layer_norm": False, "num_conv_pos_embeddings": 7}),
    "hubert-large": ("HubertForCTC", STABLE),
}


def random_model(family):
    name, sizes = FAMILIES[family]
    kind = getattr(transformers, name)
    torch.manual_seed(0)
    model = kind(kind.config_class(**sizes)).eval()
    with torch.no_grad():
        for parameter in model.parameters():  # no gain stays 1, and no bias 0
            parameter += torch.randn_like(parameter) * (0.3 if parameter.ndim == 1 else 0.04)
    return model


def sound(seconds):
    time = np.arange(round(16_000 * seconds)) / 16_000
    noise = np.random.default_rng(0).normal(0, 0.02, len(time))
    return (0.2 * np.sin(2 * np.pi * 300 * time * (1 + time)) * np.sin(9 * time) + noise).astype(np.float32)


def expected(model, samples, layers):
    """Whisper's own code takes only as many frames as it has positions, so these are cut to fit."""
    outputs, base = [], model.base_model
    for number in layers:
        base.encoder.layers[number - 1].register_forward_hook(
            lambda _, __, out: outputs.append((out[0] if isinstance(out, tuple) else out)[0])
        )
    with torch.no_grad():
        if model.config.model_type == "whisper":
            extractor = transformers.WhisperFeatureExtractor(model.config.num_mel_bins)
            bands = extractor(samples, sampling_rate=16_000, padding="longest", return_tensors="pt")
            count = model.config.max_source_positions = bands.input_features.shape[-1] // 2
            table = base.encoder.embed_positions.weight[:count]
            base.encoder.embed_positions = torch.nn.Embedding.from_pretrained(table)
            base.encoder(bands.input_features)
        else:
            extractor = transformers.Wav2Vec2FeatureExtractor()
            base(extractor(samples, sampling_rate=16_000, return_tensors="pt").input_values)
    return np.hstack([torch.nn.functional.layer_norm(each, each.shape[1:]).numpy() for each in outputs])


def compare(name, model, samples, layers, rounding):
    exact, quick = (
        Encoder.named(name, print, exact, layers).load().outputs(samples) for exact in (True, False)
    )
    reference = expected(model, samples, layers)
    np.testing.assert_allclose(exact, reference, atol=2e-3)
    assert 0 < (quick - exact).std() < rounding


@pytest.mark.parametrize("family", FAMILIES)
def test_random_weights_give_the_same_outputs(tmp_path, family):
    model = random_model(family)
    model.save_pretrained(tmp_path)
    compare(str(tmp_path), model, sound(1.3), (1, 3), 0.06)


@pytest.mark.parametrize("precision", ["float16", "bfloat16"])
def test_weights_may_be_in_shards_and_in_half_precision(tmp_path, precision):
    model = random_model("whisper").to(getattr(torch, precision))
    model.save_pretrained(tmp_path, max_shard_size="300KB")
    assert len(list(tmp_path.glob("*.safetensors"))) > 2
    compare(str(tmp_path), model.float(), sound(0.5), (2,), 0.06)


@pytest.mark.hub
def test_a_real_encoder_gives_the_same_outputs():
    name = "openai/whisper-tiny"
    try:
        Encoder.named(name, print)
    except AsrtieError as error:
        pytest.skip(f"the hub does not answer: {error}")
    compare(name, transformers.WhisperModel.from_pretrained(name).eval(), sound(3), (2, 3), 0.1)
