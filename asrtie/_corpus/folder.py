"""Audio files with their transcripts beside them.

    a.wav + a.txt or a.lab        one utterance; its speaker is its subfolder
    a.wav + a.TextGrid or a.eaf   an utterance for each labelled interval; its speaker is its tier
    a.wav + a.srt, a.cha, a.csv   likewise, for any transcript that gives times
    a.wav + metadata.csv          a row for each file; see `listings`
    7-1-0.flac + 7-1.trans.txt    LibriSpeech: a line for each file, whose name starts with the speaker
    a.wav alone                   one utterance with no text

A recording is named by its path from the root, so the same name in two folders makes two recordings.
Where nothing tells who speaks, each recording is its own speaker.
"""

import os
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from asrtie._corpus.files import (
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    TRANSCRIPT_SUFFIXES,
    Bundle,
    bundles_in,
    bundles_under,
)
from asrtie._corpus.kaldi import read_table
from asrtie._corpus.ledger import as_written
from asrtie._corpus.listings import with_listings
from asrtie._corpus.manifest import placed
from asrtie._corpus.reading import Reading
from asrtie._corpus.speakers import name_speakers
from asrtie._corpus.tiers import (
    ANNOTATION_SUFFIXES,
    absent_tiers,
    read_annotation,
    speaker_of,
    speech_tiers,
    unchecked,
)
from asrtie._corpus.transcripts import read_transcript
from asrtie._corpus.utterance import Utterance, UtteranceSet, as_id, distinct
from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.annotation import Annotation
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.cues import UNNAMED
from asrtie._formats.drafts import Drafts
from asrtie._formats.paths import slashed


def read_folder(folder: Path, reading: Reading) -> UtteranceSet:
    root = os.path.abspath(folder)
    bundles = bundles_under(root, reading.suffix)
    if lists := [Path(b.files[".txt"]) for b in bundles if b.stem.endswith(".trans") and ".txt" in b.files]:
        return _read_librispeech(lists, [bundle for bundle in bundles if bundle.audio])
    found = UtteranceSet()
    if reading.transcripts:
        aside = _set_aside_outputs(bundles, reading)
        bundles = with_listings(bundles, root, reading, found)
        for bundle, outputs in aside:
            bundle.files |= {} if bundle.rows else outputs
    return _read_bundles(bundles, root, reading, found)


def read_files(paths: Sequence[Path], reading: Reading) -> UtteranceSet:
    """Audio files named one by one, whatever their suffixes. Each is its own speaker."""
    files = list(dict.fromkeys(os.path.abspath(path) for path in paths))
    beside = {}
    if reading.transcripts:
        folders = {os.path.dirname(file) for file in files}
        near = [bundle for folder in folders for bundle in bundles_in(folder, reading.suffix)]
        beside = {path: bundle.files for bundle in near for path in bundle.files.values()}
        for bundle, outputs in _set_aside_outputs(near, reading):
            bundle.files |= outputs
    bundles = []
    for file in files:
        texts = {suffix: path for suffix, path in beside.get(file, {}).items() if suffix not in SUFFIXES}
        own = texts | {SUFFIXES[0]: file}
        suffix = Path(file).suffix.lower()
        if suffix in TRANSCRIPT_SUFFIXES and reading.transcripts:  # it stands for its recording
            own = {kind: path for kind, path in beside.get(file, {}).items() if kind in SUFFIXES}
            own[suffix] = file
        bundles.append(Bundle(os.path.dirname(file), Path(file).stem, own))
    alike = len({bundle.stem for bundle in bundles}) < len(bundles)
    one_drive = len({Path(bundle.folder).drive.lower() for bundle in bundles}) == 1
    root = os.path.commonpath([bundle.folder for bundle in bundles]) if alike and one_drive else ""
    found = _read_bundles(bundles, root, reading, UtteranceSet(), folder_speakers=False)
    name_speakers(found, reading.speaker)
    raise_faults(found.faults + absent_tiers(reading.tiers, found.tiers))
    return found


def _set_aside_outputs(bundles: list[Bundle], reading: Reading) -> list[tuple[Bundle, dict[str, str]]]:
    """Our own unedited outputs must not hide the transcript that they were made from, or a corrected one.

    Returns what was taken from the bundles that are left with none. Chosen tiers may well be ours.
    """
    ours = as_written(p for b in bundles if b.audio for kind, p in b.files.items() if kind not in SUFFIXES)
    tiered = TEXT_SUFFIXES + ANNOTATION_SUFFIXES if reading.tiers else ()
    aside: list[tuple[Bundle, dict[str, str]]] = []
    for bundle in bundles if ours else ():
        outputs = {kind: path for kind, path in bundle.files.items() if path in ours}
        if not any(kind in bundle.files and kind not in outputs for kind in tiered):
            for kind in outputs:
                del bundle.files[kind]
            aside += [] if bundle.transcript(False) else [(bundle, outputs)]
    return aside


def _read_bundles(
    bundles: list[Bundle], root: str, reading: Reading, found: UtteranceSet, folder_speakers: bool = True
) -> UtteranceSet:
    """Adds them to `found`."""
    tiers, transcripts = reading.tiers, reading.transcripts
    contents = _read_transcripts(bundles, bool(tiers), found) if transcripts else {}
    found.tiers = {
        t.name for c in contents.values() if isinstance(c, Annotation) for t in c.tiers if not t.points
    }
    bundles = _follow_links(bundles, contents, bool(tiers))
    with_audio = {bundle.folder for bundle in bundles if bundle.audio}
    bundles = [b for b in bundles if b.audio or (transcripts and b.folder in with_audio and _is_lost(b))]
    places = [slashed(bundle.folder[len(root) :]).strip("/") if root else "" for bundle in bundles]
    names = [posixpath.join(place, bundle.stem) for place, bundle in zip(places, bundles, strict=True)]
    ids = distinct([as_id(name) for name in names])
    found.recording_names = dict(zip(ids, names, strict=True))
    for bundle, place, id in zip(bundles, places, ids, strict=True):
        speaker = as_id(place) if place and folder_speakers else id
        whole = Utterance(id, id, bundle.audio, speaker, None)
        source = bundle.transcript(bool(tiers))
        content = contents.get(source)
        if bundle.rows:
            found.utterances += placed(bundle.rows, whole)
        elif isinstance(content, Annotation):
            if source.lower().endswith(ANNOTATION_SUFFIXES):
                found.annotations[id] = Path(source)
            chosen = tiers if id in found.annotations or any(t.name != UNNAMED for t in content.tiers) else ()
            found.utterances += _on_tiers(whole, content, chosen, found.speaker_names) or [whole]
        else:
            found.utterances.append(replace(whole, text=content))
    ids = distinct([utterance.id for utterance in found.utterances])
    renamed = (u if u.id == id else replace(u, id=id) for u, id in zip(found.utterances, ids, strict=True))
    found.utterances = sorted(renamed, key=lambda utterance: utterance.id)
    sources = dict.fromkeys(bundle.transcript(bool(tiers)) for bundle in bundles if transcripts)
    found.sources += [Path(source) for source in sources if source]
    return found


def _is_lost(bundle: Bundle) -> bool:
    """Whether text with no audio is surely an utterance's. A table may hold anything."""
    return not bundle.files.keys() <= set(TABLE_SUFFIXES)


def _read_transcripts(
    bundles: list[Bundle], prefer_tiers: bool, found: UtteranceSet
) -> dict[str, str | Annotation]:
    contents: dict[str, str | Annotation] = {}
    for bundle in bundles:
        source = bundle.transcript(prefer_tiers)
        try:
            if source.lower().endswith(ANNOTATION_SUFFIXES) and (bundle.audio or ".eaf" in bundle.files):
                source, annotation = _most_corrected(bundle, source)
                contents[source] = annotation
            elif source.lower().endswith(".cha") or (bundle.audio and source):
                content = read_transcript(Path(source), bundle.audio, found)
                contents |= {} if content is None else {source: content}
        except AsrtieError as error:
            found.faults.append(str(error))
    return contents


def _most_corrected(bundle: Bundle, source: str) -> tuple[str, Annotation]:
    """Drafts may have been written as both a TextGrid and an ELAN file, and corrected in only the second."""
    annotation, elan = read_annotation(Path(source), bundle.audio), bundle.files.get(".eaf", source)
    if elan != source and ((drafts := unchecked(annotation)) or not bundle.audio):
        other = read_annotation(Path(elan), bundle.audio)
        if unchecked(other) < drafts:
            del bundle.files[".textgrid"]
            return elan, other
        return source, replace(annotation, media=other.media)  # a TextGrid links to no audio
    return source, annotation


def _follow_links(bundles: list[Bundle], contents: dict[str, str | Annotation], tiered: bool) -> list[Bundle]:
    """Gives an ELAN or CHAT file with no audio of its own name the audio that it links to."""
    claimed = set()
    for bundle in bundles:
        annotation = contents.get(bundle.transcript(tiered))
        if not bundle.audio and isinstance(annotation, Annotation):
            links = [os.path.normpath(os.path.join(bundle.folder, link)) for link in annotation.media]
            beside = [os.path.join(bundle.folder, os.path.basename(link)) for link in links]
            audio = [
                path for path in beside + links if path.lower().endswith(SUFFIXES) and os.path.isfile(path)
            ]
            if audio:
                bundle.files[SUFFIXES[0]] = audio[0]
                claimed.add(audio[0])
                source = bundle.transcript(tiered)
                if source.lower().endswith(".eaf"):
                    contents[source] = read_annotation(Path(source), audio[0])
    return [bundle for bundle in bundles if bundle.transcript(tiered) or bundle.audio not in claimed]


def _on_tiers(
    whole: Utterance, annotation: Annotation, chosen: Sequence[str], speaker_names: dict[str, str]
) -> list[Utterance]:
    tiers, drafts = speech_tiers(annotation, chosen), Drafts(annotation.tiers)
    spans = []
    for tier in tiers:
        name = speaker_of(tier) or tier.name
        speaker = as_id(name)
        # A lone tier is mostly named for what it holds, so the folder knows better.
        if len(tiers) == 1 and not tier.speaker and (whole.has_speaker or not speaker_of(tier)):
            speaker = whole.speaker
        else:
            speaker_names.setdefault(speaker, name)
        spans += [(*i[:2], speaker, i.text, tier.name, i in drafts) for i in tier.intervals if i.text.strip()]
    return [
        replace(
            whole,
            id=f"{whole.id}-{n:05}",
            speaker=speaker,
            text=" ".join(text.split()),
            start=start,
            end=end,
            tier=tier,
            draft=draft,
        )
        for n, (start, end, speaker, text, tier, draft) in enumerate(sorted(spans), 1)
    ]


def _read_librispeech(lists: list[Path], recordings: list[Bundle]) -> UtteranceSet:
    faults: list[str] = []
    texts = {
        id: " ".join(text.split()) for path in lists for id, (_, text) in read_table(path, faults).items()
    }
    audio = {as_id(bundle.stem): bundle.audio for bundle in recordings}
    ids = sorted(texts.keys() | audio.keys())
    utterances = [Utterance(id, id, audio.get(id, ""), id.split("-")[0] or id, texts.get(id)) for id in ids]
    return UtteranceSet(utterances, lists, faults=faults)
