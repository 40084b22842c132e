"""Folders of alignments: TextGrid or ELAN files with tiers of phones."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.files import bundles_under
from asrtie._corpus.tiers import ANNOTATION_SUFFIXES


def alignment_files(path: Path) -> dict[str, Path]:
    """The file, or those at any depth of the folder, each by its path from there with no suffix."""
    if path.is_file():
        return {path.stem: path}
    root = path.absolute()
    files = (Path(file) for bundle in bundles_under(str(root)) if (file := bundle.first(ANNOTATION_SUFFIXES)))
    return {file.relative_to(root).with_suffix("").as_posix(): file for file in files}


def namesakes(names: Iterable[str], files: dict[str, Path]) -> dict[str, Path]:
    """Each name's file, if any: that at the same path, or else the only one of its name on both sides."""
    composed = partial(normalize, "NFC")  # a file from a Mac may have its accents apart
    lasts = {name: composed(name.rpartition("/")[2]) for name in names}
    stems = [(composed(file.stem), file) for file in files.values()]
    counts = Counter(lasts.values()) + Counter(stem for stem, _ in stems)
    placed = {composed(name): file for name, file in files.items()}
    anywhere = {stem: file for stem, file in stems if counts[stem] == 2}
    found = {name: placed.get(composed(name)) or anywhere.get(last) for name, last in lasts.items()}
    return {name: file for name, file in found.items() if file}
