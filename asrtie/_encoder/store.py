"""A folder of an encoder's frames: a file for each utterance, named by a hash of its sound and the encoder.

frames/HASH     int8[frames, dim], raw, and then a checksum
index.npz       the encoder, and each utterance's id, hash and length

So a run that was killed keeps what it had made, and a later one takes over from an earlier folder all
the sound that is unchanged, whatever its id or transcript has become.
"""

import os
import shutil
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xxhash

from asrtie import _ragged
from asrtie._corpus import Unusable, Utterance
from asrtie._encoder.front_end import VERSION as ENCODER_VERSION
from asrtie._encoder.front_end import Encoder
from asrtie._errors import AsrtieError
from asrtie._executor import Executor
from asrtie._features.sources import Source
from asrtie._formats.arrays import load_arrays, pack_json, save_arrays, unpack_json
from asrtie._formats.atomic import move
from asrtie._progress import Progress, unshown

VERSION = 1
FRAMES, INDEX = "frames", "index.npz"


class _Job(NamedTuple):
    encoder: Encoder
    source: Source
    folder: Path
    earlier: Sequence[Path]


class Encoded(NamedTuple):
    hash: str
    length: int
    reused: bool


def write_encoded(
    folder: Path,
    encoder: Encoder,
    utterances: Iterable[Utterance],
    executor: Executor,
    source: Source,
    earlier: Sequence[Path] = (),
    progress: Progress = unshown,
) -> dict[str, Encoded | str]:
    """Fill `folder`, from `earlier` ones where they can. A string says why an utterance was left out."""
    (folder / FRAMES).mkdir(parents=True, exist_ok=True)
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    done = executor.map(_encode, _Job(encoder, source, folder.absolute(), earlier), ordered)
    outcomes = dict(zip((each.id for each in ordered), progress(done, len(ordered)), strict=True))
    kept = {name: each for name, each in outcomes.items() if isinstance(each, Encoded)}
    for name in set(os.listdir(folder / FRAMES)) - {each.hash for each in kept.values()}:
        (folder / FRAMES / name).unlink()
    listing = pack_json({name: [each.hash, each.length] for name, each in kept.items()})
    arrays = {"utterances": listing, **replace(encoder, bundle={}).to_arrays()}
    save_arrays(folder / INDEX, arrays, "encoded set", VERSION)
    return outcomes


def _encode(job: _Job, utterance: Utterance) -> Encoded | str:
    encoder = job.encoder
    try:
        samples = job.source.sound(utterance, encoder.rate)
    except Unusable as error:
        return str(error)
    digest = xxhash.xxh3_128(np.ascontiguousarray(samples).data)
    digest.update(
        pack_json(
            [ENCODER_VERSION, encoder.config, encoder.layers, encoder.exact, encoder.checksum, encoder.rate]
        ).data
    )
    name, length = digest.hexdigest(), encoder.frames(len(samples))
    path, *others = (folder / FRAMES / name for folder in (job.folder, *job.earlier))
    whole = next(filter(_is_whole, (path, *others)), None)
    if whole != path:
        partial = path.with_name(uuid.uuid4().hex)  # two utterances may have the same sound
        if whole:
            try:
                os.link(whole, partial)
            except OSError:
                shutil.copyfile(whole, partial)
        else:
            frames = encoder.compute(samples).tobytes()
            partial.write_bytes(frames + _checksum(name, frames))
        move(partial, path)
    return Encoded(name, length, bool(whole))


def _checksum(name: str, frames: bytes) -> bytes:
    return xxhash.xxh3_64_digest(frames, int(name[:16], 16))


def _is_whole(path: Path) -> bool:
    try:
        stored = path.read_bytes()
    except OSError:
        return False
    return stored[-8:] == _checksum(path.name, stored[:-8])


class EncodedSet:
    def __init__(self, folder: Path, front_end: Encoder | None = None) -> None:
        """Given a `front_end` that averages some of the stored layers, it gives that one's frames."""
        self.folder = Path(folder).absolute()
        arrays = load_arrays(self.folder / INDEX, "encoded set", VERSION)
        self._stored = Encoder.from_arrays(arrays)
        self.front_end = front_end or self._stored
        utterances = unpack_json(arrays["utterances"])
        self.ids: list[str] = list(utterances)
        self._hashes = [name for name, _ in utterances.values()]
        self.lengths = np.array([length for _, length in utterances.values()], np.int64)

    def __reduce__(self) -> tuple[type["EncodedSet"], tuple[Path, Encoder]]:
        return EncodedSet, (self.folder, self.front_end)

    def load(self, indices: Sequence[int] | np.ndarray) -> np.ndarray:
        """int8[frames, dim]: those utterances, one after another."""
        first = _ragged.offsets(self.lengths[np.asarray(indices, np.intp)])
        frames = np.empty((first[-1], self.front_end.dim), np.int8)
        for place, index in enumerate(indices):
            frames[first[place] : first[place + 1]] = self.rows(index, 0, self.lengths[index])
        return frames

    def rows(self, index: int, first: int, last: int) -> np.ndarray:
        """Some frames of one utterance."""
        path = self.folder / FRAMES / self._hashes[index]
        rows = np.empty((last - first, self._stored.dim), np.int8)
        with open(path, "rb") as file:
            file.seek(first * self._stored.dim)
            if file.readinto(rows.data) != rows.size:
                raise AsrtieError(f"{path} is cut off. Run the same command again to make it anew.")
        if self.front_end != self._stored:
            rows = self.front_end.taken_from(rows, self._stored.layers)
        return rows
