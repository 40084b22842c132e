"""Audio files with their transcripts beside them.

    a.wav + a.txt or a.lab        one utterance; its speaker is its subfolder
    a.wav + a.TextGrid or a.eaf   an utterance for each labelled interval; its speaker is its tier
    7-1-0.flac + 7-1.trans.txt    LibriSpeech: a line for each file, whose name starts with the speaker
    a.wav alone                   one utterance with no text

A recording is named by its path from the root, so the same name in two folders makes two recordings.
Where nothing tells who speaks, each recording is its own speaker.
"""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from asrtie._corpus.files import TEXT_SUFFIXES, Bundle, bundles_in, bundles_under
from asrtie._corpus.kaldi import read_table
from asrtie._corpus.reading import Reading
from asrtie._corpus.tiers import (
    ANNOTATION_SUFFIXES,
    absent_tiers,
    read_annotation,
    speaker_of,
    speech_tiers,
    unchecked,
)
from asrtie._corpus.utterance import Utterance, UtteranceSet, as_id, distinct
from asrtie._errors import AsrtieError, raise_faults
from asrtie._formats.annotation import Annotation
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.drafts import Drafts
from asrtie._formats.text import read_text


def read_folder(folder: Path, reading: Reading) -> UtteranceSet:
    root = os.path.abspath(folder)
    bundles = bundles_under(root)
    if lists := [Path(b.files[".txt"]) for b in bundles if b.stem.endswith(".trans") and ".txt" in b.files]:
        return _read_librispeech(lists, [bundle for bundle in bundles if bundle.audio])
    return _read_bundles(bundles, root, reading)


def read_files(paths: Sequence[Path], reading: Reading) -> UtteranceSet:
    """Audio files named one by one, whatever their suffixes. Each is its own speaker."""
    files = list(dict.fromkeys(os.path.abspath(path) for path in paths))
    beside = {}
    if reading.transcripts:
        folders = {os.path.dirname(file) for file in files}
        beside = {
            path: b.files for folder in folders for b in bundles_in(folder) for path in b.files.values()
        }
    bundles = []
    for file in files:
        texts = {suffix: path for suffix, path in beside.get(file, {}).items() if suffix not in SUFFIXES}
        own = texts | {SUFFIXES[0]: file}
        if (suffix := Path(file).suffix.lower()) in ANNOTATION_SUFFIXES:  # it stands for its recording
            own = {kind: path for kind, path in beside.get(file, {}).items() if kind in SUFFIXES}
            own[suffix] = file
        bundles.append(Bundle(os.path.dirname(file), Path(file).stem, own))
    alike = len({bundle.stem for bundle in bundles}) < len(bundles)
    root = os.path.commonpath([bundle.folder for bundle in bundles]) if alike else ""
    found = _read_bundles(bundles, root, reading, folder_speakers=False)
    raise_faults(found.faults + absent_tiers(reading.tiers, found.tiers))
    return found


def _read_bundles(
    bundles: list[Bundle], root: str, reading: Reading, folder_speakers: bool = True
) -> UtteranceSet:
    found, tiers, transcripts = UtteranceSet(), reading.tiers, reading.transcripts
    contents = _read_transcripts(bundles, bool(tiers), found.faults) if transcripts else {}
    found.tiers = {
        t.name for c in contents.values() if isinstance(c, Annotation) for t in c.tiers if not t.points
    }
    bundles = _follow_links(bundles, contents, bool(tiers))
    with_audio = {bundle.folder for bundle in bundles if bundle.audio}
    bundles = [bundle for bundle in bundles if bundle.audio or (transcripts and bundle.folder in with_audio)]
    places = [bundle.folder[len(root) :].strip(os.sep) if root else "" for bundle in bundles]
    names = [os.path.join(place, bundle.stem) for place, bundle in zip(places, bundles, strict=True)]
    ids = distinct([as_id(name) for name in names])
    found.recording_names = dict(zip(ids, names, strict=True))
    for bundle, place, id in zip(bundles, places, ids, strict=True):
        speaker = as_id(place) if place and folder_speakers else id
        whole = Utterance(id, id, bundle.audio, speaker, None)
        source = bundle.transcript(bool(tiers))
        content = contents.get(source)
        if isinstance(content, Annotation):
            found.annotations[id] = Path(source)
            found.utterances += _on_tiers(whole, content, tiers, found.speaker_names) or [whole]
        else:
            found.utterances.append(replace(whole, text=content))
    ids = distinct([utterance.id for utterance in found.utterances])
    renamed = (u if u.id == id else replace(u, id=id) for u, id in zip(found.utterances, ids, strict=True))
    found.utterances = sorted(renamed, key=lambda utterance: utterance.id)
    found.sources = [Path(source) for source in contents]
    return found


def _read_transcripts(
    bundles: list[Bundle], prefer_tiers: bool, faults: list[str]
) -> dict[str, str | Annotation]:
    contents: dict[str, str | Annotation] = {}
    for bundle in bundles:
        source = bundle.transcript(prefer_tiers)
        try:
            if source.lower().endswith(".eaf") or (
                bundle.audio and source.lower().endswith(ANNOTATION_SUFFIXES)
            ):
                source, annotation = _most_corrected(bundle, source)
                contents[source] = annotation
            elif bundle.audio and source.lower().endswith(TEXT_SUFFIXES):
                contents[source] = " ".join(read_text(Path(source)).split())
        except AsrtieError as error:
            faults.append(str(error))
    return contents


def _most_corrected(bundle: Bundle, source: str) -> tuple[str, Annotation]:
    """Drafts may have been written as both a TextGrid and an ELAN file, and corrected in only the second."""
    annotation, elan = read_annotation(Path(source), bundle.audio), bundle.files.get(".eaf", source)
    if elan != source and (drafts := unchecked(annotation)):
        other = read_annotation(Path(elan), bundle.audio)
        if unchecked(other) < drafts:
            del bundle.files[".textgrid"]
            return elan, other
    return source, annotation


def _follow_links(bundles: list[Bundle], contents: dict[str, str | Annotation], tiered: bool) -> list[Bundle]:
    """Gives an ELAN file with no audio of its own name the audio that it links to."""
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
