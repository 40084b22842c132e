"""Manifests: tables with a row for each utterance, which names its audio file and gives its text.

    train.tsv, clips/               Common Voice: a table for each set
    ss-corpus-xx.tsv, audios/       Common Voice Spontaneous Speech: a column `split` names the sets
    metadata.csv, metadata.jsonl    Hugging Face's audio folders
    train_manifest.json             NeMo: JSON lines, perhaps with an offset and a duration

The set of a table with a column `split` is written as if the table were a folder: TABLE/train.
"""

import os
import re
from collections import Counter, defaultdict
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.files import bundles_under, entries, is_table
from asrtie._corpus.reading import Reading
from asrtie._corpus.samples import is_command
from asrtie._corpus.utterance import Utterance, UtteranceSet, as_id, distinct
from asrtie._errors import AsrtieError
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.cues import parse_time
from asrtie._formats.paths import slashed
from asrtie._formats.records import Records, plain_name, read_table
from asrtie._formats.text import read_text

UNASSIGNED = "unassigned"  # the set of the rows whose split is blank
_OF_ONE_SET = re.compile(r"(train|dev|valid|validation|test|validated)(?:[-_.]manifest)?\.\w+")
_OF_ALL_SETS = re.compile(r"(metadata|manifest|ss-corpus-.*)\.\w+")
_AUDIO_FOLDERS = ("clips", "audios", "", "wavs", "audio", "wav")


class NoManifest(AsrtieError):
    """The table lacks a column of audio files or of text, so may be any other table."""


def tables(folder: Path) -> dict[str, Path]:
    """The sets that the folder's manifests make, by name."""
    files = [Path(entry) for entry in entries(folder) if is_table(entry.name) and os.path.isfile(entry)]
    named = {match[1]: path for path in files if (match := _OF_ONE_SET.fullmatch(path.name))}
    if named and (folder / "clips").is_dir():
        return named
    if "train" in named and not (folder / "train").is_dir() and _table(named["train"]):
        return named
    for path in files:
        table = _table(path) if _OF_ALL_SETS.fullmatch(path.name) else None
        if table and "train" in (splits := set(_splits(table))):
            return {name: path / name for name in sorted(splits)}
    return {}


def is_manifest(part: Path) -> bool:
    return any(is_table(path.name) and os.path.isfile(path) for path in (part, part.parent))


def _table(path: Path) -> Records | None:
    return read_table(read_text(path), str(path), ["audio", "text"])


def _splits(table: Records) -> list[str]:
    place = table.column("split")
    return [plain_name("" if place is None else row[place]) or UNASSIGNED for _, row in table.rows]


def read_manifest(part: Path, reading: Reading) -> UtteranceSet:
    """A recording's id is its name in the table, without the suffix."""
    path, split = (part, "") if os.path.isfile(part) else (part.parent, part.name)
    found = manifest_rows(path, reading, split)
    recordings = {u.audio: as_id(os.path.splitext(u.recording)[0]) for u in found.utterances}
    ids = dict(zip(recordings, distinct(list(recordings.values())), strict=True))
    rows = defaultdict(list)
    for row in found.utterances:
        rows[row.audio].append(row)
    utterances = (
        u for audio, id in ids.items() for u in placed(rows[audio], Utterance(id, id, audio, id, None))
    )
    found.utterances = sorted(utterances, key=lambda utterance: utterance.id)
    return found


def placed(rows: list[Utterance], whole: Utterance) -> list[Utterance]:
    """One recording's rows, with ids from that of the whole, and its speaker where they name none."""
    return [
        replace(
            row,
            id=whole.id if len(rows) == 1 and not row.start else f"{whole.id}-{number:05}",
            recording=whole.id,
            speaker=row.speaker or whole.speaker,
        )
        for number, row in enumerate(sorted(rows, key=lambda row: row.start), 1)
    ]


def manifest_rows(path: Path, reading: Reading, split: str = "") -> UtteranceSet:
    """The rows have no ids yet, and their recordings are as written."""
    table = read_table(read_text(path), str(path), ["audio"])
    audio = table.column("audio") if table else None
    if table is None or audio is None:
        raise NoManifest(f"{path}: no column names the audio files. Give it the heading file_name or path.")
    chosen = [
        table.names.index(name) for name in map(plain_name, reading.tiers) if name and name in table.names
    ]
    if (text := chosen[0] if chosen else table.column("text")) is None:
        raise NoManifest(
            f"{path}: which of {', '.join(table.names[:20])} holds the text? "
            "Give it the heading transcription or sentence, or name it with --tiers."
        )
    found, finder = UtteranceSet(sources=[path], faults=table.faults), _Finder(path.parent)
    speaker, times = table.column("speaker"), [table.column(kind) for kind in ("start", "end", "duration")]
    lines: dict[tuple[str, float, float | None, str], int] = {}
    for (line, row), its_split in zip(table.rows, _splits(table), strict=True):
        if split and its_split != split:
            continue
        clip, who = row[audio], "" if speaker is None else row[speaker]
        try:
            if not clip or is_command(clip):
                raise ValueError(f"{clip!r} is not the name of an audio file. Correct it.")
            start, end = _span(table, row, *times)
            if (first := lines.setdefault((clip, start, end, who if end else ""), line)) != line:
                raise ValueError(f"clip {clip!r} is also on line {first}. List each once.")
        except ValueError as error:
            found.faults.append(f"{path}, line {line}: {error}")
            continue
        if who and as_id(who) != who:
            found.speaker_names[as_id(who)] = who
        said = " ".join(row[text].split()) or None
        found.utterances.append(Utterance("", clip, finder.find(clip), who and as_id(who), said, start, end))
    return found


def _span(
    table: Records, row: list[str], start: int | None, end: int | None, duration: int | None
) -> tuple[float, float | None]:
    """A duration with no start is only the file's length."""

    def seconds(place: int | None) -> float | None:
        if place is None or not row[place]:
            return None
        if (time := parse_time(row[place])) is None:
            raise ValueError(f"{row[place][:40]!r} is not a time. Write it as 3.7 or 0:03.7.")
        return time * (table.unit(place) or 1)

    if (first := seconds(start)) is None:
        return 0.0, None
    return first, seconds(end) if end is not None else (length := seconds(duration)) and first + length


class _Finder:
    """People convert the clips, or move the corpus, and leave its tables as they are."""

    def __init__(self, folder: Path) -> None:
        self._folder = os.path.abspath(folder)
        self._places = [place for name in _AUDIO_FOLDERS if os.path.isdir(place := f"{self._folder}/{name}")]

    def find(self, clip: str) -> str:
        """The file that the table means; else the first place tried."""
        name = clip.replace("\\", "/")
        paths = [os.path.normpath(os.path.join(place, name)) for place in self._places]
        converted = (
            stem + suffix for path in paths for stem in (path, _bare(path)) for suffix in SUFFIXES[:2]
        )
        found = next(filter(os.path.isfile, paths), None) or next(filter(os.path.isfile, converted), None)
        parts = tuple(normalize("NFC", _bare(name)).split("/"))
        return found or self._by_name.get(parts[-2:]) or paths[0]

    @cached_property
    def _by_name(self) -> dict[tuple[str, ...], str]:
        """The audio that its name, or its folder's and its own, tells from all other."""
        bundles = (bundle for bundle in bundles_under(self._folder) if bundle.audio)
        names = [
            (key, bundle.audio)
            for bundle in bundles
            for parts in [tuple(normalize("NFC", f"{slashed(bundle.folder)}/{bundle.stem}").split("/"))]
            for key in (parts[-1:], parts[-2:])
        ]
        counts = Counter(key for key, _ in names)
        return {key: audio for key, audio in names if counts[key] == 1}


def _bare(path: str) -> str:
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in SUFFIXES else path
