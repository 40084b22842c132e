"""Finding a corpus's recordings on disk, and the transcript that belongs to each."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.ledger import written_in
from asrtie._corpus.tiers import ANNOTATION_SUFFIXES
from asrtie._corpus.utterance import Utterance
from asrtie._errors import AsrtieError, unreadable
from asrtie._formats.audio import SUFFIXES

TEXT_SUFFIXES = (".lab", ".txt")
TABLE_SUFFIXES = (".tsv", ".csv", ".jsonl")
_TIMED_SUFFIXES = (*ANNOTATION_SUFFIXES, ".cha", ".vtt", ".srt")
TRANSCRIPT_SUFFIXES = TEXT_SUFFIXES + _TIMED_SUFFIXES + TABLE_SUFFIXES
MAX_DEPTH = 50
_SIDE_FILES = re.compile(
    r"readme.*|licen[cs]e.*|copying|notes|lexiconp?|dict(ionary)?|stress|rules|extra_questions"
    r"|(non)?silence_phones|optional_silence|clip_durations|(un)?validated_sentences|reported|ss-reported-.*"
    r"|failed|remarks|confidence|mismatches|unknown|words|phones",  # the last line's are asrtie's own
    re.IGNORECASE,
)
_EXPERIMENT = ".asrtie"  # every experiment has this folder


@dataclass
class Bundle:
    """The files of one folder that differ only in their suffix."""

    folder: str
    stem: str
    files: dict[str, str] = field(default_factory=dict)  # suffix in lower case -> path
    rows: list[Utterance] = field(default_factory=list)  # what a file that lists many says of its audio

    def first(self, suffixes: tuple[str, ...]) -> str:
        return next((self.files[suffix] for suffix in suffixes if suffix in self.files), "")

    @property
    def audio(self) -> str:
        """Of several copies in different codings, the one that has lost least."""
        return self.first(SUFFIXES)

    def transcript(self, prefer_tiers: bool) -> str:
        if prefer_tiers:
            return self.first(_TIMED_SUFFIXES + TEXT_SUFFIXES + TABLE_SUFFIXES)
        return self.first(TRANSCRIPT_SUFFIXES)


def is_table(name: str) -> bool:
    return _kind(name) in TABLE_SUFFIXES


def is_side_file(path: str) -> bool:
    """Whether its name says that it is no transcript."""
    return bool(_SIDE_FILES.fullmatch(os.path.splitext(os.path.basename(path))[0]))


def _kind(name: str) -> str:
    """The suffix in lower case. NeMo calls its JSON lines .json."""
    suffix = os.path.splitext(name)[1].lower()
    return ".jsonl" if suffix == ".json" and "manifest" in name else suffix


def entries(folder: str | Path) -> list[os.DirEntry[str]]:
    """What a folder holds, sorted, without hidden files and the litter of macOS."""
    try:
        with os.scandir(folder) as found:
            return sorted(
                (e for e in found if e.name[0] != "." and e.name != "__MACOSX"), key=lambda e: e.name
            )
    except OSError as error:
        raise unreadable(folder, error) from error


def _is_folder(entry: os.DirEntry[str]) -> bool:
    return os.path.isdir(entry) if entry.is_symlink() else entry.is_dir()  # is_dir fails on a link to itself


def subfolders(folder: str | Path) -> list[Path]:
    """But for experiments, which people keep inside their corpora."""
    return [Path(e) for e in entries(folder) if _is_folder(e) and not os.path.exists(Path(e, _EXPERIMENT))]


def bundles_in(folder: str, ending: str = "") -> list[Bundle]:
    """With an `ending`, only the files whose names end so are transcripts."""
    ending = f".{ending}" if ending[:1].isalnum() else ending
    bundles: dict[str, Bundle] = {}
    for entry in entries(folder):
        stem, kind = os.path.splitext(entry.name)[0], _kind(entry.name)
        if ending and kind not in SUFFIXES:
            if not entry.name.lower().endswith(ending.lower()):
                continue
            stem, kind = entry.name[: -len(ending)], kind if kind in TRANSCRIPT_SUFFIXES else ".txt"
        if (kind in SUFFIXES or kind in TRANSCRIPT_SUFFIXES) and not _is_folder(entry):
            bundle = bundles.setdefault(normalize("NFC", stem), Bundle(folder, stem))
            bundle.files.setdefault(kind, entry.path)
    return list(bundles.values())


def bundles_under(root: str, ending: str = "") -> list[Bundle]:
    """The bundles of a whole tree.

    Audio and text kept in separate folders are joined by their names, or by those and their folders'.
    """
    bundles = [bundle for folder in walk(root) for bundle in bundles_in(folder, ending)]
    _join(bundles, lambda bundle: normalize("NFC", bundle.stem))
    _join(bundles, lambda bundle: normalize("NFC", f"{os.path.basename(bundle.folder)}/{bundle.stem}"))
    return [b for b in bundles if b.audio or (b.files and not _SIDE_FILES.fullmatch(b.stem))]


def _join(bundles: list[Bundle], name: Callable[[Bundle], str]) -> None:
    if not (texts := [bundle for bundle in bundles if bundle.files and not bundle.audio]):
        return
    recordings = [bundle for bundle in bundles if bundle.audio]
    counts = [Counter(map(name, each)) for each in (texts, recordings)]
    by_name = {name(bundle): bundle for bundle in texts}
    for bundle in recordings:
        if counts[0][name(bundle)] == counts[1][name(bundle)] == 1 and not bundle.transcript(False):
            text = by_name[name(bundle)]
            bundle.files, text.files = bundle.files | text.files, {}


def files_under(root: str) -> Iterator[str]:
    """Every file of a tree, but for asrtie's own outputs."""
    ours: set[str] = set()
    for folder in walk(root):
        ours |= written_in(folder).keys()
        yield from (
            entry.path for entry in entries(folder) if entry.path not in ours and not _is_folder(entry)
        )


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
