"""What a family of encoders must describe, and the reading of its sizes from an encoder's config.json."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from asrtie._encoder.layers import Loader
from asrtie._errors import AsrtieError

RATE = 16_000
HOP = 320  # samples from one vector to the next

Step = Callable[[np.ndarray], np.ndarray]


class Config:
    """The values of config.json and preprocessor_config.json. `used` gathers those that matter."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values
        self.used: dict[str, Any] = {}

    def get(self, key: str, default: Any, holds: Callable[[Any], object]) -> Any:
        value = self._values.get(key, default)
        if not holds(value):
            raise AsrtieError(f"its config.json has {key} = {value!r:.60}, which asrtie cannot run")
        self.used[key] = value
        return value

    def one_of(self, key: str, *valid: Any) -> Any:
        """The first is the default."""
        return self.get(key, valid[0], lambda value: value in valid)

    def size(self, key: str, multiple: int = 1, most: int = 1 << 16) -> int:
        return self.get(key, None, lambda value: is_size(value, multiple, most))

    def divisor(self, key: str, of: int) -> int:
        return self.get(key, None, lambda value: is_size(value) and of % value == 0)


def is_size(value: object, multiple: int = 1, most: int = 1 << 16) -> bool:
    return type(value) is int and 0 < value <= most and value % multiple == 0


class Architecture(ABC):
    prefixes: ClassVar[tuple[str, ...]]  # what a checkpoint may put before the names of its tensors
    centre: ClassVar[int]  # the sample in the middle of the first vector's span

    width: int
    depth: int

    @abstractmethod
    def __init__(self, config: Config) -> None: ...

    @abstractmethod
    def embedding(self, load: Loader) -> Step:
        """From samples at RATE, of at most half a minute, to the input of the first layer."""

    @abstractmethod
    def layer(self, load: Loader, number: int) -> Step: ...
