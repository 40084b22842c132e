"""The wav2vec 2.0 family (Baevski and others, 2020): wav2vec2, XLS-R, MMS and HuBERT.

Strided convolutions turn samples into vectors, one long grouped convolution stands for their positions,
and a transformer follows. The members differ in where they normalise, and MMS adds an adapter to each layer.
"""

import math
from functools import partial

import numpy as np

from asrtie._encoder.architecture import HOP, Architecture, Config, Step, is_size
from asrtie._encoder.layers import Attention, Block, Convolution, Loader, gelu

_KERNELS = [10, 3, 3, 3, 3, 2, 2]
_STRIDES = [5, 2, 2, 2, 2, 2, 2]
assert math.prod(_STRIDES) == HOP


class Wav2Vec2(Architecture):
    prefixes = ("wav2vec2.", "hubert.", "")
    centre = 200

    def __init__(self, config: Config) -> None:
        for key, value in [
            ("hidden_act", "gelu"),
            ("feat_extract_activation", "gelu"),
            ("conv_kernel", _KERNELS),
            ("conv_stride", _STRIDES),
            ("conv_pos_batch_norm", False),
        ]:
            config.one_of(key, value)
        self.width, self.depth = config.size("hidden_size", 16), config.size("num_hidden_layers", most=256)
        self._heads = config.divisor("num_attention_heads", self.width)
        self._inner = config.size("intermediate_size", 16)
        self._channels = config.get("conv_dim", None, _are_channels)
        self._taps = config.size("num_conv_pos_embeddings")
        self._groups = config.divisor("num_conv_pos_embedding_groups", self.width)
        self._adapter = config.get("adapter_attn_dim", None, lambda size: size is None or is_size(size, 16))
        self._epsilon = config.get("layer_norm_eps", 1e-5, lambda e: type(e) is float and 0 < e < 1)
        self._conv_norm = config.one_of("feat_extract_norm", "group", "layer")
        self._conv_bias = config.one_of("conv_bias", False, True)
        self._norm_first = config.one_of("do_stable_layer_norm", False, True)
        self._projection_norm = config.one_of("feat_proj_layer_norm", True, False)
        self._standardise = config.one_of("do_normalize", True, False)

    def embedding(self, load: Loader) -> Step:
        steps = [step for number in range(len(_KERNELS)) for step in self._convolution(load, number)]
        channels = self._channels[-1]
        if self._projection_norm:
            steps.append(load.layer_norm("feature_projection.layer_norm", channels, self._epsilon))
        steps += [load.linear("feature_projection.projection", self.width, channels), self._positions(load)]
        if not self._norm_first:
            steps.append(load.layer_norm("encoder.layer_norm", self.width, self._epsilon))

        def embed(samples: np.ndarray) -> np.ndarray:
            x = (samples - samples.mean()) / np.sqrt(samples.var() + 1e-7) if self._standardise else samples
            x = x[:, None].astype(np.float32)
            for step in steps:
                x = step(x)
            return x

        return embed

    def layer(self, load: Loader, number: int) -> Step:
        load, width = load.below(f"encoder.layers.{number}"), self.width
        block = Block(
            Attention(load.below("attention"), width, self._heads, key_bias=True),
            load.layer_norm("layer_norm", width, self._epsilon),
            load.linear("feed_forward.intermediate_dense", self._inner, width),
            load.linear("feed_forward.output_dense", width, self._inner),
            load.layer_norm("final_layer_norm", width, self._epsilon),
            self._norm_first,
        )
        if not (self._adapter and self._norm_first):
            return block
        norm = load.layer_norm("adapter_layer.norm", width)
        down = load.linear("adapter_layer.linear_1", self._adapter, width)
        up = load.linear("adapter_layer.linear_2", width, self._adapter)

        def adapted(x: np.ndarray) -> np.ndarray:
            x = block(x)
            return up(np.maximum(down(norm(x)), 0), x)

        return adapted

    def _convolution(self, load: Loader, number: int) -> list[Step]:
        load, width = load.below(f"feature_extractor.conv_layers.{number}"), self._channels[number]
        shape = width, [1, *self._channels][number], _KERNELS[number]
        steps: list[Step] = [
            Convolution(*load.affine("conv", *shape, bias=self._conv_bias), load.exact, _STRIDES[number])
        ]
        if self._conv_norm == "layer":
            steps.append(load.layer_norm("layer_norm", width))
        elif number == 0:
            steps.append(partial(_normalised_over_time, *load.affine("layer_norm", width)))
        return [*steps, gelu]

    def _positions(self, load: Loader) -> Step:
        load, size = load.below("encoder.pos_conv_embed.conv"), self.width // self._groups
        directions = load.tensor("weight_v", self.width, size, self._taps)
        lengths = np.sqrt(np.square(directions).sum(axis=(0, 1), dtype=float)) + 1e-30
        weights = directions * (load.tensor("weight_g", 1, 1, self._taps) / lengths).astype(np.float32)
        weights = np.pad(
            weights.reshape(self._groups, size, size, -1), [(0, 0), (0, -size % 16), (0, 0), (0, 0)]
        )
        groups = [Convolution(each, None, load.exact, padding=self._taps // 2) for each in weights]
        bias = load.tensor("bias", self.width)

        def add_positions(x: np.ndarray) -> np.ndarray:
            parts = zip(groups, np.hsplit(x, self._groups), strict=True)
            return x + gelu(np.hstack([group(part)[: len(x), :size] for group, part in parts]) + bias)

        return add_positions


def _are_channels(sizes: object) -> bool:
    return type(sizes) is list and len(sizes) == len(_KERNELS) and all(is_size(size, 16) for size in sizes)


def _normalised_over_time(gain: np.ndarray, bias: np.ndarray, x: np.ndarray) -> np.ndarray:
    x -= x.mean(axis=0, dtype=float).astype(np.float32)
    x *= gain / np.sqrt(np.einsum("ij,ij->j", x, x) / len(x) + np.float32(1e-5))
    x += bias
    return x
