"""A folder of finished features, read through a memory map.

feats.ark       a Kaldi archive of float matrices, in the order of the ids
feats.scp       its index, for other tools; asrtie never reads it, so the folder can move
energy.f32      each frame's energy in dB, as raw floats
features.json   the front end, ids, speakers and lengths
"""

import json
import mmap
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from asrtie._core import frontend
from asrtie._errors import AsrtieError
from asrtie._features.spectral import Spectral
from asrtie._formats import ark
from asrtie._formats.text import read_text
from asrtie._formats.versioned import versioned

VERSION = 1
_REMEDY = "Make it again with --stage features."
ARCHIVE, SCRIPT, ENERGY, INDEX = "feats.ark", "feats.scp", "energy.f32", "features.json"
STATICS = "statics.f32"  # only for `reuse`
FILES = tuple(f"*/{name}" for name in (ARCHIVE, ENERGY, INDEX))  # for a later stage to fingerprint

Indices = Sequence[int] | np.ndarray


def write_index(
    folder: Path, front_end: Spectral, ids: list[str], speakers: list[str], lengths: list[int]
) -> None:
    index = {
        "version": VERSION,
        "front_end": front_end.to_json(),
        "ids": ids,
        "speakers": speakers,
        "lengths": lengths,
    }
    (folder / INDEX).write_text(json.dumps(index), encoding="utf-8")


def _mapped(path: Path, size: int) -> mmap.mmap | bytes:
    if not path.is_file() or path.stat().st_size != size:
        raise AsrtieError(f"{path}: missing, cut off or changed. {_REMEDY}")
    with open(path, "rb") as file:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) if size else b""


class FeatureSet:
    def __init__(self, folder: Path) -> None:
        self.folder = Path(folder).absolute()
        path = self.folder / INDEX
        with versioned(read_text(path), path, VERSION, _REMEDY) as index:
            self.front_end = Spectral.from_json(index["front_end"])
            self.ids: list[str] = list(index["ids"])
            self.speakers: list[str] = list(index["speakers"])
            self.lengths = np.array(index["lengths"], np.int64)
            if not self.lengths.shape == (len(self.ids),) == (len(self.speakers),) or any(self.lengths < 1):
                raise ValueError(self.lengths)
            _, self._offsets, size = ark.layout(self.ids, self.lengths, self.front_end.dim)
        self._starts = self.lengths.cumsum() - self.lengths
        self._archive = _mapped(self.folder / ARCHIVE, size)
        self._energy = _mapped(self.folder / ENERGY, 4 * int(self.lengths.sum()))

    def __reduce__(self) -> tuple[type["FeatureSet"], tuple[Path]]:
        return FeatureSet, (self.folder,)

    def close(self) -> None:
        """Let go of the files, which Windows cannot delete while they are mapped."""
        self._archive = self._energy = b""

    def load(self, indices: Indices) -> np.ndarray:
        """float32[frames, dim]: a fresh copy of those utterances, one after another."""
        chosen, dim = np.asarray(indices, np.intp), self.front_end.dim
        return frontend.gather(self._archive, self._offsets[chosen], self.lengths[chosen] * dim).reshape(
            -1, dim
        )

    def energy(self, indices: Indices) -> np.ndarray:
        """float32[frames]: the energy in dB of each frame that `load` gives, not normalised."""
        chosen = np.asarray(indices, np.intp)
        return frontend.gather(self._energy, 4 * self._starts[chosen], self.lengths[chosen])

    def rows(self, index: int, first: int, last: int) -> np.ndarray:
        """Some frames of one utterance."""
        dim = self.front_end.dim
        start, count = self._offsets[[index]] + 4 * dim * first, np.array([dim * (last - first)], np.int64)
        return frontend.gather(self._archive, start, count).reshape(-1, dim)

    def energy_rows(self, index: int, first: int, last: int) -> np.ndarray:
        start, count = 4 * (self._starts[[index]] + first), np.array([last - first], np.int64)
        return frontend.gather(self._energy, start, count)
