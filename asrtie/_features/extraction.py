"""Makes a FeatureSet in two passes over chunks of utterances, holding one utterance a worker in memory.

A speaker's mean is known only when all their speech has been heard. So the first pass leaves each
chunk's static columns in a scratch file, and returns lengths and moments. These fix every matrix's
place in the archive, and the second pass normalises, adds deltas and writes there.
"""

import itertools
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from asrtie._corpus import Unusable, Utterance
from asrtie._executor import Executor
from asrtie._features import store
from asrtie._features.sources import Audio, Source
from asrtie._features.spectral import Spectral
from asrtie._features.store import FeatureSet
from asrtie._formats import ark
from asrtie._progress import Progress, unshown

_CHUNK = 16  # utterances at most; the results do not depend on it


class _Job(NamedTuple):
    front_end: Spectral
    source: Source
    folder: Path

    def scratch(self, number: int) -> Path:
        return self.folder / "statics" / f"{number}.f32"


class _Analysed(NamedTuple):
    id: str
    speaker: str
    length: int
    moments: np.ndarray


class _Placed(NamedTuple):
    """A chunk for the second pass: its first byte in the archive, its first frame, its speakers' moments."""

    number: int
    byte: int
    frame: int
    utterances: list[_Analysed]


def _analyse(job: _Job, chunk: tuple[int, Sequence[Utterance]]) -> tuple[list[_Analysed], dict[str, str]]:
    number, utterances = chunk
    kept, skipped = [], {}
    with open(job.scratch(number), "wb") as scratch:
        for utterance in utterances:
            try:
                rows = job.source.rows(job.front_end, utterance)
                if not len(rows):
                    raise Unusable("shorter than one frame")
            except Unusable as error:
                skipped[utterance.id] = str(error)
                continue
            scratch.write(rows.data)
            moments = job.front_end.moments(rows)
            kept.append(_Analysed(utterance.id, utterance.speaker, len(rows), moments))
    return kept, skipped


def _open_at(path: Path, byte: int) -> BinaryIO:
    """For writing, without truncating what other chunks wrote."""
    file = open(path, "wb", opener=lambda name, flags: os.open(name, flags & ~os.O_TRUNC))  # noqa: SIM115
    file.seek(byte)
    return file


def _finish(job: _Job, chunk: _Placed) -> None:
    width = job.front_end.static_dim + 1
    with (
        open(job.scratch(chunk.number), "rb") as scratch,
        _open_at(job.folder / store.ARCHIVE, chunk.byte) as archive,
        _open_at(job.folder / store.ENERGY, 4 * chunk.frame) as energy,
    ):
        for utterance in chunk.utterances:
            rows = np.frombuffer(scratch.read(4 * width * utterance.length), np.float32).reshape(-1, width)
            ark.write_matrix(archive, utterance.id, job.front_end.finish(rows, utterance.moments))
            energy.write(rows[:, -1].tobytes())


def _place(chunks: list[list[_Analysed]], starts: np.ndarray) -> Iterator[_Placed]:
    totals: dict[str, np.ndarray] = {}
    for utterance in itertools.chain(*chunks):
        totals[utterance.speaker] = totals.get(utterance.speaker, 0) + utterance.moments
    index = frame = 0
    for number, chunk in enumerate(chunks):
        if chunk:
            yield _Placed(
                number, int(starts[index]), frame, [u._replace(moments=totals[u.speaker]) for u in chunk]
            )
            index += len(chunk)
            frame += sum(utterance.length for utterance in chunk)


def write_features(
    folder: Path,
    front_end: Spectral,
    utterances: Iterable[Utterance],
    executor: Executor,
    source: Source | None = None,
    *,
    final_folder: Path | None = None,
    keep_statics: bool = False,
    progress: Progress = unshown,
) -> dict[str, str]:
    """Fill `folder` as a FeatureSet, and return the reason for each utterance that was left out.

    feats.scp points into `final_folder`, if the folder is going to be renamed.
    """
    job = _Job(front_end, source or Audio(), folder.absolute())
    job.scratch(0).parent.mkdir(parents=True, exist_ok=True)
    ordered = sorted(utterances, key=lambda utterance: utterance.id)
    size = min(_CHUNK, 1 + len(ordered) // 64)
    work = list(enumerate(ordered[i : i + size] for i in range(0, len(ordered), size)))
    chunks = []
    skipped: dict[str, str] = {}
    for analysed, reasons in progress(executor.map(_analyse, job, work), len(work)):
        chunks.append(analysed)
        skipped |= reasons

    kept = list(itertools.chain(*chunks))
    ids, lengths = [u.id for u in kept], [u.length for u in kept]
    starts, offsets, _ = ark.layout(ids, np.array(lengths, np.int64), front_end.dim)
    for name in (store.ARCHIVE, store.ENERGY):
        (folder / name).write_bytes(b"")
    for _ in executor.map(_finish, job, _place(chunks, starts)):
        pass
    if keep_statics:
        with open(folder / store.STATICS, "wb") as statics:
            for number, _ in work:
                statics.write(job.scratch(number).read_bytes())
                job.scratch(number).unlink()
    shutil.rmtree(job.scratch(0).parent)

    ark.write_script(folder / store.SCRIPT, (final_folder or folder).absolute() / store.ARCHIVE, ids, offsets)
    store.write_index(folder, front_end, ids, [u.speaker for u in kept], lengths)
    return skipped


@contextmanager
def temporary_features(
    front_end: Spectral, utterances: Iterable[Utterance], executor: Executor, source: Source | None = None
) -> Iterator[tuple[FeatureSet, dict[str, str]]]:
    """Normalised features that last for a `with` block, and why any utterances were left out."""
    with tempfile.TemporaryDirectory(prefix="asrtie-", ignore_cleanup_errors=True) as folder:
        skipped = write_features(Path(folder), front_end, utterances, executor, source)
        with closing(FeatureSet(Path(folder))) as features:
            yield features, skipped
