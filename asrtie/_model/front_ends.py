"""The kinds of front end, and the sets of frames that each keeps on disk."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from asrtie._corpus import Utterance
from asrtie._encoder import store
from asrtie._encoder.front_end import Encoder
from asrtie._executor import Executor
from asrtie._features import Features, FeatureSet, FrontEnd, Spectral
from asrtie._features.extraction import temporary_features
from asrtie._features.sources import Source
from asrtie._model.stored import Arrays, check, nested, part_of
from asrtie._progress import Progress

_KINDS: dict[str, type[FrontEnd]] = {kind.kind: kind for kind in (Spectral, Encoder)}


def front_end_to_arrays(front_end: FrontEnd) -> dict[str, np.ndarray]:
    return nested({front_end.kind: front_end.to_arrays()})


def front_end_from_arrays(arrays: Arrays) -> FrontEnd:
    kind, *others = {name.partition(".")[0] for name in arrays}
    check(kind in _KINDS and not others, "the kind of a front end")
    return _KINDS[kind].from_arrays(part_of(arrays, kind))


def open_features(folder: Path, front_end: FrontEnd | None = None) -> Features:
    """`front_end` is the one that a model has for them, which may read only some of an encoder's layers."""
    if (folder / store.INDEX).exists():
        return store.EncodedSet(folder, front_end if isinstance(front_end, Encoder) else None)
    return FeatureSet(folder)


@contextmanager
def scratch_features(
    front_end: FrontEnd,
    utterances: Sequence[Utterance],
    executor: Executor,
    source: Source,
    progress: Progress,
) -> Iterator[Features]:
    """They last for a `with` block. Utterances that cannot be read are left out."""
    if isinstance(front_end, Encoder):
        with tempfile.TemporaryDirectory(prefix="asrtie-") as folder:
            store.write_encoded(Path(folder), front_end, utterances, executor, source, progress=progress)
            yield open_features(Path(folder))
    else:
        assert isinstance(front_end, Spectral)
        with temporary_features(front_end, utterances, executor, source) as (features, _):
            yield features
