"""Timed words and phones as files: a TextGrid, ELAN or JSON file a recording, or two CTM files in all."""

import json
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import asdict, replace
from functools import partial

from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.results import Phone, Transcript, Word
from asrtie._corpus import Screened, Utterance, UtteranceSet, read_annotation
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.textgrid import write_textgrid

VERSION = 1  # of the JSON files
LEVELS = ("words", "phones")
_SUFFIXES = (".TextGrid", ".eaf", ".json")

Timed = list[tuple[Utterance, Transcript]]


class Outputs:
    """Takes each usable utterance's result once, and writes a recording when it has them all."""

    def __init__(
        self, folder: OutputFolder, formats: Collection[str], corpus: UtteranceSet, screened: Screened
    ) -> None:
        self._folder, self._formats, self._corpus, self._info = folder, formats, corpus, screened.info
        self._names = corpus.outputs()
        self._awaited = Counter(utterance.recording for utterance in screened.usable)
        self._speakers: dict[str, dict[str, str]] = {}  # of each recording, with their tiers, as they join in
        for utterance in sorted(corpus.utterances, key=lambda utterance: utterance.start):
            self._speakers.setdefault(utterance.recording, {}).setdefault(utterance.speaker, utterance.tier)
        self._waiting: dict[str, Timed] = {}
        self._written: set[str] = set()
        folder.spare(corpus.sources)
        self._ctm: dict[str, dict[str, str]] = {level: {} for level in LEVELS}

    def add(self, utterance: Utterance, result: Transcript | None) -> None:
        recording = utterance.recording
        if result:
            self._waiting.setdefault(recording, []).append((utterance, result))
        self._awaited[recording] -= 1
        if not self._awaited[recording] and (timed := self._waiting.pop(recording, [])):
            self._written.add(recording)
            self._write(recording, sorted(timed, key=lambda pair: (pair[0].start, pair[0].id)))

    def finish(self) -> None:
        for level, lines in self._ctm.items():
            if lines:
                self._folder.write_text(f"{level}.ctm", "".join(lines[name] for name in sorted(lines)))
            elif not self._written:
                self._folder.remove(f"{level}.ctm")
        for recording in self._names.keys() - self._written:
            for suffix in _SUFFIXES:
                self._folder.remove(self._names[recording] + suffix)

    def _write(self, recording: str, timed: Timed) -> None:
        name, source = self._names[recording], self._corpus.annotations.get(recording)
        theirs = read_annotation(source, timed[0][0].audio).tiers if source else ()
        if "textgrid" in self._formats:
            ours = self._annotation(recording, timed, theirs)
            kept = _renamed(theirs, ours.tiers, "original")
            self._folder.write(
                f"{name}.TextGrid", partial(write_textgrid, replace(ours, tiers=ours.tiers + kept))
            )
        if "eaf" in self._formats:
            from asrtie._formats.elan import write_elan  # spares the other formats the XML modules

            ours = self._annotation(recording, timed, theirs)
            whole = replace(ours, tiers=_renamed(ours.tiers, theirs, "aligned") + theirs)
            base = source if source and source.suffix.lower() == ".eaf" else None
            self._folder.write(f"{name}.eaf", partial(write_elan, whole, base=base))
        if "json" in self._formats:
            text = json.dumps(self._record(recording, timed), ensure_ascii=False)
            self._folder.write_text(f"{name}.json", text + "\n")
        if "ctm" in self._formats:
            for level in LEVELS:
                self._ctm[level][recording] = _ctm(recording, timed, level)

    def _speaker(self, speaker: str) -> str:
        return self._corpus.speaker_names.get(speaker, speaker)

    def _annotation(self, recording: str, timed: Timed, theirs: tuple[Tier, ...]) -> Annotation:
        places, own = {tier.name: place for place, tier in enumerate(theirs)}, self._speakers[recording]
        tiers, speakers = [], sorted(own, key=lambda speaker: places.get(own[speaker], 0))
        for speaker in speakers:
            name = self._speaker(speaker) if len(speakers) > 1 else ""
            for level in LEVELS:
                spans = (
                    span for u, result in timed if u.speaker == speaker for span in _spans(result, level)
                )
                intervals = tuple(sorted(Interval(span.start, span.end, span.text) for span in spans))
                tiers.append(Tier(f"{name} - {level}" if name else level, intervals, speaker=name))
        return Annotation(tuple(tiers), self._info[recording].duration, (timed[0][0].audio,))

    def _record(self, recording: str, timed: Timed) -> dict[str, object]:
        return {
            "format": VERSION,
            "recording": self._corpus.recording_names.get(recording, recording),
            "duration": self._info[recording].duration,
            "utterances": [
                {"id": u.id, "speaker": self._speaker(u.speaker), "start": u.start, "end": u.end}
                | {"text": u.text or result.text, **asdict(result)}
                for u, result in timed
            ],
        }


def _spans(result: Transcript, level: str) -> Iterable[Word | Phone]:
    return result.words if level == "words" else result.phones


def _renamed(tiers: tuple[Tier, ...], others: tuple[Tier, ...], mark: str) -> tuple[Tier, ...]:
    """The tiers, with a mark after each name that one of the others has too."""
    clashing = {tier.name for tier in others}
    taken = clashing | {tier.name for tier in tiers}

    def fresh(name: str) -> str:
        while name in taken:
            name = f"{name} ({mark})"
        return name

    return tuple(replace(tier, name=fresh(tier.name)) if tier.name in clashing else tier for tier in tiers)


def _ctm(recording: str, timed: Timed, level: str) -> str:
    rows = [((u.channel or 0) + 1, span) for u, result in timed for span in _spans(result, level)]
    return "".join(
        f"{recording} {channel} {span.start:.4f} {span.end - span.start:.4f} "
        f"{'_'.join(span.text.split())} {span.confidence:.4f}\n"
        for channel, span in sorted(rows, key=lambda row: (row[0], row[1].start))
    )
