"""The layers that encoders are made of. Values are float32[frames, width], at a width that 16 divides."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided

from asrtie._core import integers, linear, network, transformer, vector

Tensors = Callable[..., np.ndarray]  # (name, *shape) -> float32 of that shape

_MASKED = -1e30


def _zero_padded(array: np.ndarray) -> np.ndarray:
    """With zeros after the last axis, up to whole vectors."""
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, -array.shape[-1] % 16)])


def gelu(x: np.ndarray) -> np.ndarray:
    """In place."""
    transformer.gelu(x, vector.current())
    return x


class Linear:
    """`weights` are shaped (outputs, inputs). Unless it is `exact`, it multiplies in eight bits."""

    def __init__(self, weights: np.ndarray, bias: np.ndarray | None, exact: bool) -> None:
        self._bias = np.zeros(len(weights), np.float32) if bias is None else bias
        self._weights: np.ndarray | integers.IntegerMatrix
        if exact or weights.shape[1] % integers.BLOCK:
            self._weights = np.ascontiguousarray(weights.T)
        else:
            self._weights = integers.IntegerMatrix(np.ascontiguousarray(weights), vector.current())

    def __call__(self, x: np.ndarray, residual: np.ndarray | None = None) -> np.ndarray:
        out = np.tile(self._bias, (len(x), 1)) if residual is None else residual + self._bias
        if isinstance(self._weights, np.ndarray):
            linear.add_product(out, x, self._weights, vector.current())
        else:
            self._weights.add_product(out, x, vector.current())
        return out


class Convolution:
    """Over time. `weights` are shaped (outputs, inputs, taps)."""

    def __init__(
        self, weights: np.ndarray, bias: np.ndarray | None, exact: bool, stride: int = 1, padding: int = 0
    ) -> None:
        self._linear = Linear(weights.transpose(0, 2, 1).reshape(len(weights), -1), bias, exact)
        self._taps, self._stride, self._padding = weights.shape[2], stride, padding

    def __call__(self, x: np.ndarray) -> np.ndarray:
        x = np.pad(x, [(self._padding, self._padding), (0, 0)]) if self._padding else np.ascontiguousarray(x)
        shape = max(0, (len(x) - self._taps) // self._stride + 1), self._taps * x.shape[1]
        return self._linear(as_strided(x, shape, (4 * self._stride * x.shape[1], 4), writeable=False))


@dataclass(frozen=True, eq=False)
class LayerNorm:
    gain: np.ndarray
    bias: np.ndarray
    epsilon: float = 1e-5

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return transformer.layer_norm(x, self.gain, self.bias, self.epsilon, vector.current())


@dataclass(frozen=True)
class Loader:
    """Makes layers from the tensors whose names start with `prefix`."""

    tensors: Tensors
    exact: bool
    prefix: str = ""

    def below(self, name: str) -> "Loader":
        return Loader(self.tensors, self.exact, f"{self.prefix}{name}.")

    def tensor(self, name: str, *shape: int) -> np.ndarray:
        return self.tensors(self.prefix + name, *shape)

    def affine(self, name: str, *shape: int, bias: bool = True) -> tuple[np.ndarray, np.ndarray]:
        weights = self.tensor(f"{name}.weight", *shape)
        return weights, self.tensor(f"{name}.bias", shape[0]) if bias else np.zeros(shape[0], np.float32)

    def linear(self, name: str, outputs: int, inputs: int) -> Linear:
        return Linear(*self.affine(name, outputs, inputs), self.exact)

    def layer_norm(self, name: str, width: int, epsilon: float = 1e-5) -> LayerNorm:
        return LayerNorm(*self.affine(name, width), epsilon)


class Attention:
    """Every frame attends to every other."""

    def __init__(self, load: Loader, width: int, heads: int, key_bias: bool) -> None:
        query, key, value = (
            load.affine(f"{name}_proj", width, width, bias=key_bias or name != "k") for name in "qkv"
        )
        scale = np.float32((width // heads) ** -0.5)
        weights, bias = (np.concatenate([query[i] * scale, key[i], value[i]]) for i in range(2))
        self._project, self._out = Linear(weights, bias, load.exact), load.linear("out_proj", width, width)
        self._heads = heads

    def __call__(self, x: np.ndarray, residual: np.ndarray) -> np.ndarray:
        path, count = vector.current(), len(x)
        queries, keys, values = self._project(x).reshape(count, 3, self._heads, -1).transpose(1, 2, 0, 3)
        size, keys = values.shape[2], _zero_padded(keys.transpose(0, 2, 1))
        values = _zero_padded(values) if size % 16 else values
        mask = np.where(np.arange(keys.shape[2]) < count, 0, _MASKED).astype(np.float32)
        scores = np.empty((count, len(mask)), np.float32)
        mixed = np.zeros(values.shape, np.float32)
        for head in range(self._heads):
            scores.fill(0)
            linear.add_product(scores, queries[head], keys[head], path)
            network.softmax(scores, mask, path)
            linear.add_product(mixed[head], scores[:, :count], values[head], path)
        return self._out(mixed[:, :, :size].transpose(1, 0, 2).reshape(count, -1), residual)


@dataclass(frozen=True, eq=False)
class Block:
    """One layer of a transformer. Each half is normalised before it, or else after its sum."""

    attention: Attention
    attention_norm: LayerNorm
    expand: Linear
    contract: Linear
    final_norm: LayerNorm
    norm_first: bool = True

    def __call__(self, x: np.ndarray) -> np.ndarray:
        if self.norm_first:
            x = self.attention(self.attention_norm(x), x)
            return self.contract(gelu(self.expand(self.final_norm(x))), x)
        x = self.attention_norm(self.attention(x, x))
        return self.final_norm(self.contract(gelu(self.expand(x)), x))
