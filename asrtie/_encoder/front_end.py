"""An encoder as a front end: which one it is, which of its layers are read, and the running of them.

Each of those layers' outputs is normalised over its width and rounded to a byte. An experiment keeps four
side by side, from the middle of the encoder to its top. A model reads the mean of those that served its
speech best, and runs none above them.
"""

import json
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import soxr
import xxhash

from asrtie._encoder import pretrained
from asrtie._encoder.architecture import HOP, RATE, Architecture, Config
from asrtie._encoder.layers import LayerNorm, Loader
from asrtie._encoder.wav2vec2 import Wav2Vec2
from asrtie._encoder.whisper import Whisper
from asrtie._errors import AsrtieError
from asrtie._features import FrontEnd
from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._formats.audio import MIN_RATE

VERSION = 1
FAMILIES: dict[str, type[Architecture]] = {"whisper": Whisper, "wav2vec2": Wav2Vec2, "hubert": Wav2Vec2}

_DEPTHS = (1 / 2, 2 / 3, 5 / 6, 1)
_LEVELS = 32  # to a standard deviation; the few values beyond four are clipped
_WHOLE, _MARGIN = 1_000, 75  # frames: longer audio is cut into windows, which see so far into the next
_TAIL = 15 * HOP  # zeros after the audio, as Whisper always had in its training
_TENSOR = "tensor."

Readers = Mapping[str, Callable[[], np.ndarray]]


@dataclass(frozen=True)
class Encoder(FrontEnd):
    kind: ClassVar[str] = "encoder"
    shift = HOP / RATE

    name: str = field(compare=False)  # on the hub, or a folder
    revision: str = field(compare=False)
    config: str  # JSON: the values of its config.json that matter
    layers: tuple[int, ...]  # from 1
    exact: bool  # it multiplies in float32, not in eight bits
    checksums: tuple[str, ...]  # for each layer, of the tensors that it needs
    averaged: bool = False  # a frame is the layers' mean, not all of them side by side
    rate: int = RATE  # a model of narrower audio must not hear more later than it did in training
    bundle: Mapping[str, np.ndarray] = field(default_factory=dict, compare=False, repr=False)  # the tensors

    @classmethod
    def named(
        cls, name: str, say: Callable[[str], None], exact: bool = False, layers: tuple[int, ...] = ()
    ) -> Self:
        """The encoder in a folder or on the hub, which is downloaded if need be."""
        found = pretrained.find(name, say, cls.check)
        config = Config(found.config)
        with _blaming(name):
            depth = _architecture(config).depth
        if any(layer > depth for layer in layers):
            raise AsrtieError(f"The encoder {name} has {depth} layers, so it has no layer {max(layers)}.")
        layers = tuple(sorted(set(layers) or {max(1, round(share * depth)) for share in _DEPTHS}))
        name = name.partition("@")[0] if found.revision else str(found.folder)
        encoder = cls(name, found.revision, json.dumps(config.used, sort_keys=True), layers, exact, ())
        with _LOADING:
            loaded = _Loaded(encoder, found.tensors())
            encoder = replace(encoder, checksums=loaded.checksums)
            _remember(encoder, loaded)
        return encoder

    @staticmethod
    def check(found: pretrained.Pretrained, name: str) -> None:
        """Raises AsrtieError if its config.json describes nothing that asrtie can run."""
        config = Config(found.config)
        with _blaming(name):
            _architecture(config)

    def mean_of(self, layers: tuple[int, ...]) -> Self:
        checksums = tuple(self.checksums[self.layers.index(layer)] for layer in layers)
        return replace(self, layers=layers, checksums=checksums, averaged=True)

    def taken_from(self, frames: np.ndarray, layers: tuple[int, ...]) -> np.ndarray:
        """Its own frames, from those that hold `layers` side by side."""
        if not self.averaged:
            return frames
        parts = [np.hsplit(frames, len(layers))[layers.index(layer)] for layer in self.layers]
        return np.asarray((np.sum(parts, axis=0, dtype=np.int16) + len(parts) // 2) // len(parts), np.int8)

    @property
    def checksum(self) -> str:
        return self.checksums[-1]

    @cached_property
    def architecture(self) -> Architecture:
        return _architecture(Config(json.loads(self.config)))

    @property
    def dim(self) -> int:
        return self.architecture.width * (1 if self.averaged else len(self.layers))

    def frames(self, samples: int) -> int:
        return samples * RATE // (self.rate * HOP) + 1

    def boundary(self, frame: int) -> float:
        return (frame * HOP + self.architecture.centre - HOP / 2) / RATE

    def compute(self, samples: np.ndarray) -> np.ndarray:
        """int8[frames, dim]."""
        loaded, count = self.load(), self.frames(len(samples))
        samples = np.asarray(samples, np.float32)
        samples = np.pad(
            samples if self.rate == RATE else soxr.resample(samples, self.rate, RATE), (0, _TAIL)
        )
        windows = 1 if count <= _WHOLE else -(-count // (_WHOLE - 2 * _MARGIN))
        result = np.empty((count, self.architecture.width * len(self.layers)), np.int8)
        for window in range(windows):
            first, end = (count * edge // windows for edge in (window, window + 1))
            start = max(first - _MARGIN, 0)
            found = loaded.outputs(samples[start * HOP : (end + _MARGIN) * HOP])[first - start : end - start]
            result[first:end] = np.rint(found * _LEVELS).clip(-127, 127)
        return self.taken_from(result, self.layers)

    def load(self, say: Callable[[str], None] = lambda text: None) -> "_Loaded":
        """Its layers, which a process builds only once. Raises AsrtieError if they cannot be found."""
        with _LOADING:
            if _key(self) not in _LOADED:
                loaded = _Loaded(self, self._readers(say))
                if loaded.checksums != self.checksums:
                    raise AsrtieError(
                        f"The encoder {self.name} is not the one that the model was trained with: its "
                        f"checksum is {loaded.checksums[-1]}, not {self.checksum}. "
                        "Name that one with --encoder."
                    )
                _remember(self, loaded)
            return _LOADED[_key(self)]

    def found_at(self, name: str, say: Callable[[str], None]) -> Self:
        """The same encoder, to be read from another folder or name."""
        other = replace(
            type(self).named(name, say, self.exact, self.layers), averaged=self.averaged, rate=self.rate
        )
        if other != self:
            raise AsrtieError(
                f"{name} is not the encoder that the model was trained with, which is {self.name} with the "
                f"checksum {self.checksum}. Name a copy of that one."
            )
        return other

    def bundled(self, say: Callable[[str], None]) -> Self:
        """With the tensors that it needs, each in half precision if that holds it exactly."""
        names, readers, bundle = self.load(say).names, self._readers(say), {}
        for name in names:
            tensor = readers[name]().astype(np.float32)
            with np.errstate(over="ignore"):
                half = tensor.astype(np.float16)
            bundle[name] = half if np.array_equal(half, tensor) else tensor
        return replace(self, bundle=bundle)

    def to_arrays(self) -> dict[str, np.ndarray]:
        fields = {name: getattr(self, name) for name in _STORED}
        return {"header": pack_header(VERSION, **fields)} | {_TENSOR + k: v for k, v in self.bundle.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        header = unpack_header(arrays.get("header"), "description of an encoder", VERSION, **_STORED)
        fields: Any = {
            name: tuple(header[name]) if type(_STORED[name]) is list else header[name] for name in _STORED
        }
        bundle = {name.removeprefix(_TENSOR): arrays[name] for name in arrays if name.startswith(_TENSOR)}
        encoder = cls(**fields, bundle=bundle)
        try:
            sound = list(encoder.layers) == sorted(set(encoder.layers))
            sound &= "\0" not in encoder.name and (encoder.revision.isalnum() or not encoder.revision)
            sound &= MIN_RATE <= encoder.rate <= RATE
            sound &= len(encoder.checksums) == len(encoder.layers)
            sound &= 0 < encoder.layers[0] <= encoder.layers[-1] <= encoder.architecture.depth
        except (AsrtieError, ValueError, AttributeError, IndexError, RecursionError):
            sound = False
        if not sound or any(tensor.dtype.kind != "f" for tensor in bundle.values()):
            raise AsrtieError("The stored description of an encoder is damaged. Copy or build it again.")
        return encoder

    def _readers(self, say: Callable[[str], None]) -> Readers:
        if self.bundle:
            return {name: tensor.view for name, tensor in self.bundle.items()}
        pretrained.require_extra()
        try:
            return pretrained.find(self.name, say, self.check, self.revision).tensors()
        except AsrtieError as error:
            raise AsrtieError(
                f"The model needs the encoder {self.name}. If it has moved, name it with --encoder. {error}"
            ) from error


_STORED = {
    "name": str,
    "revision": str,
    "config": str,
    "layers": [int],
    "exact": bool,
    "checksums": [str],
    "averaged": bool,
    "rate": int,
}


class _Loaded:
    def __init__(self, encoder: Encoder, readers: Readers) -> None:
        architecture, digest = encoder.architecture, xxhash.xxh3_128()
        self.names: list[str] = []

        def tensor(name: str, *shape: int) -> np.ndarray:
            whole = next((each + name for each in architecture.prefixes if each + name in readers), None)
            if whole is None:
                raise AsrtieError(f"its weights lack {name}")
            array = np.ascontiguousarray(readers[whole](), np.float32)
            if array.shape != shape or not np.isfinite(array).all():
                raise AsrtieError(f"its tensor {whole} is not {shape} finite numbers, as its sizes ask")
            digest.update(array.data)
            self.names.append(whole)
            return array

        with _blaming(encoder.name):
            load = Loader(tensor, encoder.exact)
            self._embed = architecture.embedding(load)
            self._layers, checksums = [], []
            for number in range(encoder.layers[-1]):
                self._layers.append(architecture.layer(load, number))
                checksums.append(digest.hexdigest())
        self._read = encoder.layers
        self._norm = LayerNorm(
            np.ones(architecture.width, np.float32), np.zeros(architecture.width, np.float32)
        )
        self.checksums = tuple(checksums[layer - 1] for layer in encoder.layers)

    def outputs(self, samples: np.ndarray) -> np.ndarray:
        x, found = self._embed(samples), []
        for number, layer in enumerate(self._layers, 1):
            x = layer(x)
            if number in self._read:
                found.append(self._norm(x))
        return np.hstack(found)


_LOADING = threading.Lock()
_LOADED: dict[Encoder, _Loaded] = {}
_MOST_LOADED = 2


def _key(encoder: Encoder) -> Encoder:
    """The same layers serve at any rate, and whether or not they are averaged."""
    return replace(encoder, averaged=False, rate=RATE, bundle={})


def _remember(encoder: Encoder, loaded: _Loaded) -> None:
    _LOADED[_key(encoder)] = loaded
    while len(_LOADED) > _MOST_LOADED:
        del _LOADED[next(iter(_LOADED))]


def _architecture(config: Config) -> Architecture:
    return FAMILIES[config.one_of("model_type", *FAMILIES)](config)


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except AsrtieError as error:
        raise AsrtieError(
            f"The encoder {name} cannot be used: {str(error).rstrip('.')}. "
            "asrtie runs Whisper, wav2vec2, XLS-R, MMS and HuBERT."
        ) from error
