"""Finding a corpus's recordings on disk, and the transcript that belongs to each."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.tiers import ANNOTATION_SUFFIXES
from asrtie._errors import AsrtieError
from asrtie._formats.audio import SUFFIXES

TEXT_SUFFIXES = (".lab", ".txt")
MAX_DEPTH = 50
_NOT_TRANSCRIPTS = re.compile(r"readme.*|licen[cs]e.*|copying|notes|lexiconp?|dict(ionary)?", re.IGNORECASE)


@dataclass
class Bundle:
    """The files of one folder that differ only in their suffix."""

    folder: str
    stem: str
    files: dict[str, str] = field(default_factory=dict)  # suffix in lower case -> path

    def first(self, suffixes: tuple[str, ...]) -> str:
        return next((self.files[suffix] for suffix in suffixes if suffix in self.files), "")

    @property
    def audio(self) -> str:
        """Of several copies in different codings, the one that has lost least."""
        return self.first(SUFFIXES)

    def transcript(self, prefer_tiers: bool) -> str:
        return self.first(
            ANNOTATION_SUFFIXES + TEXT_SUFFIXES if prefer_tiers else TEXT_SUFFIXES + ANNOTATION_SUFFIXES
        )


def entries(folder: str | Path) -> list[os.DirEntry[str]]:
    """What a folder holds, sorted, without hidden files and the litter of macOS."""
    try:
        with os.scandir(folder) as found:
            return sorted(
                (e for e in found if e.name[0] != "." and e.name != "__MACOSX"), key=lambda e: e.name
            )
    except OSError as error:
        raise AsrtieError(f"{folder}: cannot be read: {error.strerror}. Check the path.") from error


def _is_folder(entry: os.DirEntry[str]) -> bool:
    return os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()  # is_dir fails on a link to itself


def subfolders(folder: str | Path) -> list[Path]:
    return [Path(entry) for entry in entries(folder) if _is_folder(entry)]


def bundles_in(folder: str) -> list[Bundle]:
    bundles: dict[str, Bundle] = {}
    for entry in entries(folder):
        stem, suffix = os.path.splitext(entry.name)
        if suffix.lower() in SUFFIXES + TEXT_SUFFIXES + ANNOTATION_SUFFIXES and not _is_folder(entry):
            bundle = bundles.setdefault(normalize("NFC", stem), Bundle(folder, stem))
            bundle.files.setdefault(suffix.lower(), entry.path)
    return list(bundles.values())


def bundles_under(root: str) -> list[Bundle]:
    """The bundles of a whole tree. Audio and text kept in separate folders are joined by their names."""
    bundles = [bundle for folder in walk(root) for bundle in bundles_in(folder)]
    names = Counter((bundle.stem, bool(bundle.audio)) for bundle in bundles)
    texts = {bundle.stem: bundle for bundle in bundles if not bundle.audio and names[bundle.stem, False] == 1}
    for bundle in bundles:
        if bundle.stem in texts and names[bundle.stem, True] == 1 and not bundle.transcript(False):
            text = texts.pop(bundle.stem)
            bundle.files |= text.files
            text.files = {}
    return [bundle for bundle in bundles if bundle.audio or _may_be_transcript(bundle)]


def _may_be_transcript(bundle: Bundle) -> bool:
    return bool(bundle.files) and not _NOT_TRANSCRIPTS.fullmatch(bundle.stem)


def walk(root: str) -> Iterator[str]:
    """A folder and those below it, each once, even where links lead in a circle."""
    seen = set()
    waiting = [(root, 0)]
    while waiting:
        folder, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise AsrtieError(f"{folder}: a corpus may be at most {MAX_DEPTH} folders deep. Flatten it.")
        if (real := os.path.realpath(folder)) not in seen:
            seen.add(real)
            yield folder
            waiting += [(str(child), depth + 1) for child in reversed(subfolders(folder))]
