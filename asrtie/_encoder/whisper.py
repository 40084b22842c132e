"""Whisper's encoder (Radford and others, 2022): log-mel bands, two convolutions, and a transformer.

Whisper itself pads all audio to half a minute. Here its table of positions is cut to fit instead.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from asrtie._encoder.architecture import HOP, RATE, Architecture, Config, Step
from asrtie._encoder.layers import Attention, Block, Convolution, Linear, Loader, gelu

_WINDOW, _SHIFT = 400, HOP // 2
_POSITIONS = 1_500
_RANGE = 8.0  # powers of ten below the loudest band


class Whisper(Architecture):
    prefixes = ("model.encoder.", "encoder.", "")
    centre = 0

    def __init__(self, config: Config) -> None:
        config.one_of("activation_function", "gelu")
        config.one_of("max_source_positions", _POSITIONS)
        self.width, self.depth = config.size("d_model", 16), config.size("encoder_layers", most=256)
        self._heads = config.divisor("encoder_attention_heads", self.width)
        self._inner, self._bands = config.size("encoder_ffn_dim", 16), config.size("num_mel_bins", 16, 256)

    def embedding(self, load: Loader) -> Step:
        bands = Linear(_mel_filters(self._bands), None, exact=True)
        first = Convolution(*load.affine("conv1", self.width, self._bands, 3), exact=True, padding=1)
        second = Convolution(*load.affine("conv2", self.width, self.width, 3), load.exact, 2, padding=1)
        positions = load.tensor("embed_positions.weight", _POSITIONS, self.width)

        def embed(samples: np.ndarray) -> np.ndarray:
            logs = np.log10(np.maximum(bands(_powers(samples)), 1e-10))
            x = gelu(second(gelu(first(np.maximum(logs, logs.max() - _RANGE) / 4 + 1))))
            return x + positions[: len(x)]

        return embed

    def layer(self, load: Loader, number: int) -> Step:
        load = load.below(f"layers.{number}")
        return Block(
            Attention(load.below("self_attn"), self.width, self._heads, key_bias=False),
            load.layer_norm("self_attn_layer_norm", self.width),
            load.linear("fc1", self._inner, self.width),
            load.linear("fc2", self.width, self._inner),
            load.layer_norm("final_layer_norm", self.width),
        )


def _powers(samples: np.ndarray) -> np.ndarray:
    frames = sliding_window_view(np.pad(samples, _WINDOW // 2, "reflect"), _WINDOW)[::_SHIFT][:-1]
    spectra = np.fft.rfft(frames * np.hanning(_WINDOW + 1)[:-1])
    return (spectra.real**2 + spectra.imag**2).astype(np.float32)


def _mel_filters(count: int) -> np.ndarray:
    """Triangles of equal area on Slaney's scale, which is linear up to 1 kHz and logarithmic above."""
    step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(RATE / 2 / 1_000) / step, count + 2)
    corners = np.where(mels < 15, mels * 1_000 / 15, 1_000 * np.exp(step * (mels - 15)))[:, None]
    low, middle, high, hertz = corners[:-2], corners[1:-1], corners[2:], np.fft.rfftfreq(_WINDOW, 1 / RATE)
    heights = np.minimum((hertz - low) / (middle - low), (high - hertz) / (high - middle))
    return (np.maximum(heights, 0) * 2 / (high - low)).astype(np.float32)
