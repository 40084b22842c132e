"""A network's matrix products, in eight bits where the CPU multiplies bytes.

They err by about 1.5%, which is far less than the noise that it is trained with.
The weights themselves stay floats.
"""

from typing import NamedTuple

from asrtie._core import integers, linear, vector


class Products(NamedTuple):
    """The last two arguments of the kernels that multiply."""

    multiplier: object
    path: int

    @classmethod
    def fastest(cls) -> "Products":
        path = vector.current()
        return cls(integers.MULTIPLIER if integers.multiplies_bytes(path) else linear.MULTIPLIER, path)
