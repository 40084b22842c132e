"""What happens between words: a pause, perhaps, or else two equal units may run together."""

from dataclasses import asdict, dataclass, field

import numpy as np

from asrtie._formats.arrays import pack_header, unpack_header
from asrtie._language import SILENCE
from asrtie._model.stored import Arrays, check

VERSION = 1


@dataclass(frozen=True)
class Pauses:
    units: tuple[str, ...] = (SILENCE, SILENCE, SILENCE)  # before, between and after the words
    edges: float = 0.5  # the probability of a pause before the first word, and after the last
    between: float = 0.5  # that of a pause after a word, unless `after` has the word
    after: dict[str, float] = field(default_factory=dict)
    # With no pause, a word's last unit also serves as the next one's equal first. The decoder tries both.
    merge: bool = False

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"header": pack_header(VERSION, **asdict(self))}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Pauses":
        shapes = {"units": [str], "edges": float, "between": float, "after": {str: float}, "merge": bool}
        header = unpack_header(arrays.get("header"), "description of pauses", VERSION, **shapes)
        pauses = cls(tuple(header["units"]), *(header[key] for key in list(shapes)[1:]))
        probabilities = [pauses.edges, pauses.between, *pauses.after.values()]
        check(len(pauses.units) == 3 and all(0 <= p <= 1 for p in probabilities), "the pauses")
        return pauses
