"""Text for the audio files of a folder that have no transcript of their own, from files that list many.

Such a file is a manifest, or has no header and starts each line with the name of an audio file:
`a text`, `a⇥text`, or LJSpeech's `a|text|normalised text`. A set's manifest may lie above its folder.
"""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.files import TABLE_SUFFIXES, Bundle
from asrtie._corpus.manifest import NoManifest, manifest_rows
from asrtie._corpus.reading import Reading
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import AsrtieError
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.records import split_rows
from asrtie._formats.text import read_text


def with_listings(bundles: list[Bundle], root: str, reading: Reading, found: UtteranceSet) -> list[Bundle]:
    """Gives bundles their rows, and adds those whose audio is elsewhere or lost. Faults go to `found`."""
    recordings = {path: bundle for bundle in bundles if bundle.audio for path in bundle.files.values()}
    wanting = [bundle for bundle in bundles if bundle.audio and not bundle.transcript(False)]
    if recordings and not wanting:
        return bundles
    counts = Counter(bundle.stem for bundle in wanting)
    by_name = {normalize("NFC", b.stem): b.audio for b in wanting if counts[b.stem] == 1}
    added, read = [], set()
    for path in _candidates(bundles, root):
        inside = path.startswith(root + os.sep)
        listing = _read(Path(path), reading, by_name, inside, found)
        taken = set()
        for row in listing.utterances:
            if row.audio not in recordings and (inside or row.audio.startswith(root + os.sep)):
                folder = os.path.dirname(row.audio) if row.audio.startswith(root + os.sep) else root
                added.append(Bundle(folder, Path(row.audio).stem, {SUFFIXES[0]: row.audio}))
                recordings[row.audio] = added[-1]
            bundle = recordings.get(row.audio)
            if bundle and not bundle.transcript(False) and (row.audio in taken or not bundle.rows):
                bundle.rows.append(row)
                taken.add(row.audio)
        if taken or (inside and listing.faults):
            read.add(path)
            found.sources.append(Path(path))
            found.faults += listing.faults
            found.speaker_names |= listing.speaker_names
    return [bundle for bundle in bundles if read.isdisjoint(bundle.files.values())] + added


def _candidates(bundles: list[Bundle], root: str) -> Iterator[str]:
    for bundle in bundles:
        if not bundle.audio:
            yield from (bundle.files[kind] for kind in (*TABLE_SUFFIXES, ".txt") if kind in bundle.files)
    for folder in Path(root).parents[:2]:
        names = (stem + suffix for stem in (os.path.basename(root), "metadata") for suffix in TABLE_SUFFIXES)
        yield from (str(folder / name) for name in names if os.path.isfile(folder / name))


def _read(
    path: Path, reading: Reading, audio: dict[str, str], inside: bool, found: UtteranceSet
) -> UtteranceSet:
    try:
        with suppress(AsrtieError):
            if inside and (listing := _headless(path, audio)):
                return listing
        return manifest_rows(path, reading)
    except AsrtieError as error:
        if path.suffix.lower() != ".txt" and inside:
            if path.stem == "metadata" and not isinstance(error, NoManifest):
                found.faults.append(str(error))
            found.remarks.unused[str(path)] = str(error).removeprefix(str(path)).lstrip(":, ")
        return UtteranceSet()


def _headless(path: Path, audio: dict[str, str]) -> UtteranceSet | None:
    """None, unless most lines start with different names of the audio. Of two texts, none is guessed."""
    text = read_text(path)
    first = text.lstrip().partition("\n")[0]
    separator = next((s for s in "|\t" + ",;" * (path.suffix.lower() == ".csv") if s in first), "")
    if separator:
        rows = [(n, [f for f in fields if f]) for n, fields in split_rows(text, str(path), separator)]
    else:
        rows = [(n, line.split(None, 1)) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    names = [normalize("NFC", fields[0]) for _, fields in rows]
    names = [name if name in audio else os.path.splitext(name)[0] for name in names]
    known = len(audio.keys() & names)
    if known < min(2, max(len(audio), 1) + (not separator)) or 2 * known < len(rows) or names[0] not in audio:
        return None
    if max(len(fields) for _, fields in rows) > (3 if separator == "|" else 2):
        return None
    listing, lines = UtteranceSet(), dict[str, int]()
    for (line, fields), name in zip(rows, names, strict=True):
        if lines.setdefault(name, line) != line:
            listing.faults.append(
                f"{path}, line {line}: {name!r} is also on line {lines[name]}. List each once."
            )
        file = audio.get(name, os.path.join(path.parent, fields[0]))
        listing.utterances.append(Utterance("", "", file, "", " ".join(fields[1:][-1:]) or None))
    return listing
