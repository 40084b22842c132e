"""The settings of every kind of emissions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Literal

from asrtie._core import codebook
from asrtie._settings import Range, Settings

_Frames = Annotated[float, Range(0, 1e30)]


@dataclass(frozen=True)
class EmissionSettings(Settings):
    kind: Literal["continuous", "semicontinuous", "discrete"] = "continuous"
    """Of each stream: a Gaussian mixture for each state, mixtures over shared codebooks, or codewords."""

    gaussians: Annotated[int, Range(0)] = 0
    """In all; 0 sizes the model from the amount of speech."""

    mixtures: Annotated[int, Range(0)] = 0
    """The same number of Gaussians for each state, instead."""

    adaptive: Literal["", "occurrences", "frames"] = ""
    """Or one for every 20 of a state's occurrences or frames, up to 12."""

    smoothing: _Frames = 30.0
    """Variances are drawn towards their average as if by so many frames."""

    codewords: Annotated[int, Range(1, codebook.MAX_ENTRIES)] = 256
    """In each codebook of semicontinuous and discrete emissions."""

    quantiser: Literal["k-means", "kohonen"] = "k-means"
    """What finds the codewords. A Kohonen map is square."""

    top: Annotated[int, Range(1, codebook.MAX_TOP)] = 4
    """The densest Gaussians of a codebook that count for a frame."""

    weight_smoothing: _Frames = 100.0
    """A state's weights are drawn towards a blurred copy as if by so many frames."""

    classes: Annotated[int, Range(0)] = 1
    """A codebook for each of so many classes of units, found by clustering."""

    class_rules: tuple[str, ...] = ()
    """Or by rule: a tier of the feature table, or `unit`, with its values, as in "manner = nasal lateral". A
    unit takes the first rule that it meets, and the rest make one more class."""

    def conflicts(self) -> Iterator[str]:
        side = math.isqrt(self.codewords)
        if self.kind != "continuous" and self.quantiser == "kohonen" and side**2 != self.codewords:
            yield f"codewords must be a square for a Kohonen map, such as {side**2} or {(side + 1) ** 2}."
        if self.classes > 1 and self.class_rules:
            yield "classes and class_rules are both set. Choose one."
        if (self.classes > 1 or self.class_rules) and self.kind != "semicontinuous":
            # Nor will discrete ones do: the probabilities of different codebooks' words do not compare.
            yield 'kind must be "semicontinuous" to have a codebook for each class.'
