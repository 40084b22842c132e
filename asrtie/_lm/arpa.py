"""Models from and to ARPA files, with a cache for large ones."""

import contextlib
import hashlib
from pathlib import Path

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._formats.arpa import START, read_sections, write_sections
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._lm.automaton import build, sections_of
from asrtie._lm.ngram import VERSION, NGram, vocabulary_of

WORTH_CACHING = 1 << 20  # bytes


def read_arpa(path: Path, cache: Path | None = None) -> NGram:
    """The model in an ARPA file. With a `cache` folder, a large file is parsed again only when it changes."""
    if cache is None or not path.is_file() or (status := path.stat()).st_size < WORTH_CACHING:
        return _parse(path)
    stamp = np.array([status.st_size, status.st_mtime_ns, status.st_ctime_ns])
    stored = cache / f"lm-{hashlib.sha256(bytes(path.resolve())).hexdigest()[:24]}.npz"
    with contextlib.suppress(AsrtieError):
        arrays = load_arrays(stored, "language model", VERSION)
        if np.array_equal(arrays.get("stamp", ()), stamp):
            return NGram.from_arrays(arrays)
    lm = _parse(path)
    with contextlib.suppress(OSError):  # a cache that cannot be written only costs time
        cache.mkdir(parents=True, exist_ok=True)
        save_arrays(stored, {"stamp": stamp, **lm.to_arrays()}, "language model", VERSION)
    return lm


def write_arpa(lm: NGram, path: Path) -> None:
    write_sections([*lm.words, START], sections_of(lm), path)


def _parse(path: Path) -> NGram:
    listed, sections = read_sections(path)
    words = vocabulary_of(listed)
    index = {word: number for number, word in enumerate((*words, START))}
    numbers = np.array([index[word] for word in listed], np.int32)
    for section in sections:
        for column in section.grams.T:
            column[:] = numbers[column]
    return build(words, sections)
