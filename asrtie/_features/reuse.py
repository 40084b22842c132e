"""Static features kept beside a FeatureSet, so that a later run need not decode the same audio again.

statics.f32     each utterance's rows as they were analysed, before its speaker's mean was taken away
statics.json    each utterance's key, length in bytes and checksum

A key is a hash of all that decides the rows: the audio file's contents, the span, the channel and the front
end. So ids, speakers, transcripts, sets and file names may all change.
"""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xxhash

from asrtie._core import vector
from asrtie._corpus import Utterance
from asrtie._executor import Executor
from asrtie._features import store
from asrtie._features.sources import Source
from asrtie._features.spectral import Spectral

VERSION = 1
INDEX = "statics.json"
_BLOCK = 1 << 19
_BATCH = 16  # files a task


class _Place(NamedTuple):
    file: Path
    offset: int
    size: int
    checksum: str


def keys_of(
    utterances: Sequence[Utterance], front_end: Spectral, code: str, executor: Executor
) -> dict[str, str]:
    """By id, for those whose audio is a file that can be read. `code` names the version that analyses it."""
    files = sorted({utterance.audio for utterance in utterances})
    batches = [files[start : start + _BATCH] for start in range(0, len(files), _BATCH)]
    contents = {file: digest for batch in executor.map(_digests, None, batches) for file, digest in batch}
    common = json.dumps([code, vector.current(), front_end.to_json()])  # vector paths round differently
    return {
        u.id: xxhash.xxh3_128_hexdigest(
            f"{common} {contents[u.audio]} {u.start} {u.end} {u.channel}".encode()
        )
        for u in utterances
        if contents[u.audio]
    }


def _digests(_: None, files: list[str]) -> list[tuple[str, str]]:
    return [(file, _digest(file)) for file in files]


def _digest(file: str) -> str:
    digest = xxhash.xxh3_128()
    with suppress(OSError, ValueError):
        if Path(file).is_file():
            with open(file, "rb") as audio:
                while block := audio.read(_BLOCK):
                    digest.update(block)
            return digest.hexdigest()
    return ""


@dataclass(frozen=True, eq=False)
class Reusing:
    """A source that takes an utterance's rows from an earlier folder, if they are there and whole."""

    source: Source
    places: dict[str, _Place]  # by id

    @classmethod
    def of(cls, source: Source, keys: dict[str, str], earlier: Iterable[Path]) -> "Reusing":
        known = {key: place for folder in earlier for key, place in _read_index(folder).items()}
        return cls(source, {id: known[key] for id, key in keys.items() if key in known})

    def rows(self, front_end: Spectral, utterance: Utterance) -> np.ndarray:
        if place := self.places.get(utterance.id):
            with suppress(OSError), open(place.file, "rb") as file:
                file.seek(place.offset)
                if xxhash.xxh3_128_hexdigest(data := file.read(place.size)) == place.checksum:
                    return np.frombuffer(data, np.float32).reshape(-1, front_end.static_dim + 1)
        return self.source.rows(front_end, utterance)

    def sound(self, utterance: Utterance, rate: int, checked: bool = False) -> np.ndarray:
        return self.source.sound(utterance, rate, checked)


def write_index(features: store.FeatureSet, keys: dict[str, str]) -> None:
    """For a set that was written with its statics."""
    sizes = (features.lengths * 4 * (features.front_end.static_dim + 1)).tolist()
    with open(features.folder / store.STATICS, "rb") as file:
        entries = [
            [keys.get(id, ""), size, xxhash.xxh3_128_hexdigest(file.read(size))]
            for id, size in zip(features.ids, sizes, strict=True)
        ]
    (features.folder / INDEX).write_text(
        json.dumps({"version": VERSION, "entries": entries}), encoding="utf-8"
    )


def _read_index(folder: Path) -> dict[str, _Place]:
    """It is only a cache: what cannot be read is made again."""
    places, offset, file = {}, 0, folder.absolute() / store.STATICS
    with suppress(OSError, ValueError, TypeError, KeyError, RecursionError):
        index, length = json.loads((folder / INDEX).read_bytes()), file.stat().st_size
        for key, size, checksum in index["entries"] if index["version"] == VERSION else ():
            if type(size) is not int or not 0 < size <= length - offset:
                break
            places[key] = _Place(file, offset, size, checksum)
            offset += size
    return places
