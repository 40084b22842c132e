"""A whole model, and its one file.

Acoustics is the part that training changes on every pass. A System adds what turns audio into frames and
text into units. The file is an .npz archive of plain arrays. It holds no times, nor any path but that of
an encoder's folder.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from asrtie._core import hmm
from asrtie._errors import AsrtieError
from asrtie._features import FrontEnd, Spectral
from asrtie._features.transform import Projection
from asrtie._formats.arrays import load_arrays, pack_header, save_arrays, unpack_header
from asrtie._language import Language
from asrtie._language.pieces import pronounceable
from asrtie._lm import END, NGram
from asrtie._model.conventions import Conventions
from asrtie._model.emissions import Emissions, Scores, emissions_from_arrays, emissions_to_arrays
from asrtie._model.hybrid import Hybrid
from asrtie._model.network import Network
from asrtie._model.pauses import Pauses
from asrtie._model.stored import Arrays, array_of, check, nested, part_of
from asrtie._model.tying import Tying
from asrtie._model.units import Units

VERSION = 2  # adds optional parts, which a reader of version 1 would pass over
MODEL = "model.npz"  # the name of its file in any folder


@dataclass(frozen=True, eq=False)
class Acoustics:
    units: Units
    tying: Tying
    emissions: Emissions
    projection: Projection | None = None
    first_pass: Emissions | None = None  # if `emissions` expect adapted frames, those for unadapted ones
    network: Network | None = None  # helps `emissions` to recognise; aligning and adapting do without it

    @cached_property
    def last_pass(self) -> Scores:
        """The best scores that there are for recognition."""
        return Hybrid(self.network, self.emissions) if self.network else self.emissions

    @property
    def unadapted(self) -> "Acoustics":
        """With the emissions that suit frames which have no fMLLR transform."""
        return replace(self, emissions=self.first_pass) if self.first_pass else self

    @property
    def is_plain(self) -> bool:
        """Whether these are monophones that read the front end's own frames."""
        return not (len(self.tying.nodes) or self.projection or self.first_pass)

    @property
    def network_front_end(self) -> FrontEnd | None:
        """A second front end, which only recognition needs."""
        return self.network.front_end if self.network else None

    @cached_property
    def hmm(self) -> hmm.Hmm:
        return self.units.compiled(self.tying)

    @property
    def size(self) -> dict[str, int]:
        size = {"states": self.tying.states, **self.emissions.size}
        size["parameters"] += self.network.parameters if self.network else 0
        return size

    def to_arrays(self) -> dict[str, np.ndarray]:
        parts: dict[str, Arrays] = {
            "units": self.units.to_arrays(),
            "tying": self.tying.to_arrays(),
            "emissions": emissions_to_arrays(self.emissions),
        }
        if self.projection:
            splice = np.array([self.projection.columns, self.projection.context], np.int64)
            parts["projection"] = {"splice": splice, "matrix": self.projection.matrix}
        if self.first_pass:
            parts["first_pass"] = emissions_to_arrays(self.first_pass)
        if self.network:
            parts["network"] = self.network.to_arrays()
        return nested(parts)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Acoustics":
        units, tying = (
            Units.from_arrays(part_of(arrays, "units")),
            Tying.from_arrays(part_of(arrays, "tying")),
        )
        emissions = emissions_from_arrays(part_of(arrays, "emissions"))
        first_pass = emissions_from_arrays(stored) if (stored := part_of(arrays, "first_pass")) else None
        check(tying.roots.shape == units.untied().roots.shape, "the tying's units")
        for each in filter(None, (emissions, first_pass)):
            check((each.states, each.dim) == (tying.states, emissions.dim), "the emissions' shape")
        projection = None
        if stored := part_of(arrays, "projection"):
            columns, context = array_of(stored, "splice", np.int64, 2).tolist()
            check(columns > 0 and 0 <= context <= 100, "the projection")
            matrix = array_of(stored, "matrix", np.float64, emissions.dim, columns * (2 * context + 1) + 1)
            projection = Projection(columns, context, matrix)
        stored = part_of(arrays, "network")
        network = Network.from_arrays(stored, emissions.dim, tying.states) if stored else None
        return cls(units, tying, emissions, projection, first_pass, network=network)


@dataclass(frozen=True, eq=False)
class System:
    front_end: Spectral
    acoustics: Acoustics
    language: Language
    pauses: Pauses
    lm: NGram | None = None
    weights: tuple[float, float] | None = None  # of the language model and of a word's insertion, if tuned
    monophones: Acoustics | None = None  # those that it grew from, which place boundaries better
    phone_lm: NGram | None = None  # of its units, to recognise them with no lexicon
    conventions: Conventions | None = None  # for boundaries, if a lab's own were learned

    def save(self, path: Path) -> None:
        parts: dict[str, Arrays] = {
            "acoustics": self.acoustics.to_arrays(),
            "language": self.language.to_arrays(),
            "pauses": self.pauses.to_arrays(),
            "lm": self.lm.to_arrays() if self.lm else {},
            "phone_lm": self.phone_lm.to_arrays() if self.phone_lm else {},
            "monophones": self.monophones.to_arrays() if self.monophones else {},
            "conventions": self.conventions.to_arrays() if self.conventions else {},
        }
        header = pack_header(VERSION, front_end=self.front_end.to_json(), weights=self.weights or ())
        save_arrays(path, {"header": header, **nested(parts)}, "model", VERSION)

    @classmethod
    def load(cls, path: Path) -> "System":
        arrays = load_arrays(path, "model", VERSION)
        try:
            header = unpack_header(arrays.get("header"), "model", VERSION, front_end=str, weights=[float])
            model = cls(
                Spectral.from_json(header["front_end"]),
                Acoustics.from_arrays(part_of(arrays, "acoustics")),
                Language.from_arrays(part_of(arrays, "language")),
                Pauses.from_arrays(part_of(arrays, "pauses")),
                NGram.from_arrays(stored) if (stored := part_of(arrays, "lm")) else None,
                tuple(header["weights"]) or None,
                Acoustics.from_arrays(stored) if (stored := part_of(arrays, "monophones")) else None,
                phone_lm=NGram.from_arrays(stored) if (stored := part_of(arrays, "phone_lm")) else None,
                conventions=Conventions.from_arrays(stored)
                if (stored := part_of(arrays, "conventions"))
                else None,
            )
            model._check()
        except AsrtieError as error:
            raise AsrtieError(f"{path}: {error}") from error
        return model

    def _check(self) -> None:
        acoustics, lexicon, dim = self.acoustics, self.language.lexicon, self.front_end.dim
        projection = acoustics.projection
        check(
            projection.columns <= dim if projection else acoustics.emissions.dim == dim, "the frames' width"
        )
        check({*lexicon.units, *self.pauses.units} <= acoustics.units.index.keys(), "the lexicon's units")
        for lm in filter(None, (self.lm, self.phone_lm)):
            check(pronounceable(set(lm.words) - {END}, lexicon), "the language model's words")
        if plain := self.monophones:
            check((plain.units.names, plain.emissions.dim) == (acoustics.units.names, dim), "the monophones")
        if conventions := self.conventions:
            check(len(conventions.classes) == len(acoustics.units.names), "the conventions' units")
        weights = self.weights or (1, 0)
        check(len(weights) == 2 and weights[0] > 0 and np.isfinite(weights).all(), "the tuned weights")
