"""Timed words and phones as files: one of each format for a recording, or two CTM or CSV files in all."""

import json
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import asdict, replace
from functools import partial

from asrtie._aligning import tables
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.frames import seconds
from asrtie._aligning.results import Phone, Transcript, Word
from asrtie._aligning.sentences import SUBTITLE, sentences
from asrtie._corpus import Screened, Utterance, UtteranceSet, read_annotation
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.drafts import mark, marks_file
from asrtie._formats.subtitle_writing import Subtitle, srt, vtt
from asrtie._formats.textgrid import write_textgrid

VERSION = 1  # of the JSON files
LEVELS = ("words", "phones")
_SUFFIXES = (".TextGrid", ".eaf", ".json", ".srt", ".vtt")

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
        # For each file of the whole corpus, each recording's lines.
        self._lines: dict[tuple[str, str], dict[str, str]] = {
            (level, suffix): {} for level in LEVELS for suffix in ("ctm", "csv")
        }

    def add(self, utterance: Utterance, result: Transcript | None) -> None:
        recording = utterance.recording
        if result:
            self._waiting.setdefault(recording, []).append((utterance, result))
        self._awaited[recording] -= 1
        if not self._awaited[recording] and (timed := self._waiting.pop(recording, [])):
            self._written.add(recording)
            self._write(recording, sorted(timed, key=lambda pair: (pair[0].start, pair[0].id)))

    def finish(self) -> None:
        for (level, suffix), lines in self._lines.items():
            if lines:
                head = tables.csv_lines([tables.COLUMNS[level]]) if suffix == "csv" else ""
                self._folder.write_text(
                    f"{level}.{suffix}", head + "".join(lines[name] for name in sorted(lines))
                )
            elif not self._written:
                self._folder.remove(f"{level}.{suffix}")
        for recording in self._names.keys() - self._written:
            for suffix in _SUFFIXES:
                self._folder.remove(self._names[recording] + suffix)

    def _write(self, recording: str, timed: Timed) -> None:
        name, source = self._names[recording], self._corpus.annotations.get(recording)
        audio, formats = timed[0][0].audio, self._formats or self._usual_formats(recording)
        theirs = read_annotation(source, audio).tiers if source else ()
        whole = partial(Annotation, duration=self._info[recording].duration, media=(audio,))
        if "textgrid" in formats:
            tiers = self._tiers(recording, timed, theirs, elan=False)
            self._folder.write(f"{name}.TextGrid", partial(write_textgrid, whole(tiers)))
        if "eaf" in formats:
            from asrtie._formats.elan import write_elan  # spares the other formats the XML modules

            tiers = self._tiers(recording, timed, theirs, elan=True)
            base = source if source and source.suffix.lower() == ".eaf" else None
            self._folder.write(f"{name}.eaf", partial(write_elan, whole(tiers), base=base))
        if "json" in formats:
            text = json.dumps(self._record(recording, timed), ensure_ascii=False)
            self._folder.write_text(f"{name}.json", text + "\n")
        if "vtt" in formats:
            self._folder.write_text(f"{name}.vtt", vtt(self._cues(recording, timed, theirs)))
        if "srt" in formats:
            self._write_srt(name, self._cues(recording, timed, theirs))
        for (level, suffix), lines in self._lines.items():
            if suffix in formats:
                lines[recording] = (_ctm if suffix == "ctm" else self._csv)(recording, timed, level)

    def _write_srt(self, name: str, cues: list[Subtitle]) -> None:
        path = self._folder.write_text(f"{name}.srt", srt(cues))
        beside = marks_file(path).relative_to(self._folder.path).as_posix()
        if marks := "".join(f"{cue.note} {cue.text}\n" for cue in cues if cue.note):
            self._folder.write_text(beside, marks)
        else:
            self._folder.remove(beside)

    def _csv(self, recording: str, timed: Timed, level: str) -> str:
        name = self._corpus.recording_names.get(recording, recording)
        rows = (tables.rows(level, name, self._speaker(u.speaker), u.id, result) for u, result in timed)
        return "".join(map(tables.csv_lines, rows))

    def _usual_formats(self, recording: str) -> Collection[str]:
        return ("textgrid",)

    def _speaker(self, speaker: str) -> str:
        return self._corpus.speaker_names.get(speaker, speaker)

    def _voices(self, recording: str, theirs: tuple[Tier, ...]) -> dict[str, str]:
        """A recording's speakers in the order of their tiers, with their names if there are several."""
        places, own = {tier.name: place for place, tier in enumerate(theirs)}, self._speakers[recording]
        speakers = sorted(own, key=lambda speaker: places.get(own[speaker], 0))
        return {speaker: self._speaker(speaker) if len(own) > 1 else "" for speaker in speakers}

    def _tiers(self, recording: str, timed: Timed, theirs: tuple[Tier, ...], elan: bool) -> tuple[Tier, ...]:
        """Ours and the user's. In ELAN, other tiers may refer to theirs by name."""
        ours = tuple(
            Tier(
                tier_name(name, level),
                intervals([pair for pair in timed if pair[0].speaker == speaker], level),
                speaker=name,
            )
            for speaker, name in self._voices(recording, theirs).items()
            for level in LEVELS
        )
        return (
            _renamed(ours, theirs, "aligned") + theirs if elan else ours + _renamed(theirs, ours, "original")
        )

    def _cues(self, recording: str, timed: Timed, theirs: tuple[Tier, ...]) -> list[Subtitle]:
        voices = self._voices(recording, theirs)
        return [
            Subtitle(
                cue.start, cue.end, cue.text, voices[u.speaker], mark(cue.text) if self._is_draft(u) else ""
            )
            for u, result in timed
            for cue in sentences(result.words, u.start, u.start + seconds(u), SUBTITLE)
        ]

    def _is_draft(self, utterance: Utterance) -> bool:
        return utterance.draft

    def _record(self, recording: str, timed: Timed) -> dict[str, object]:
        return {
            "format": VERSION,
            "recording": self._corpus.recording_names.get(recording, recording),
            "duration": self._info[recording].duration,
            "utterances": [self._entry(u, result) for u, result in timed],
        }

    def _entry(self, u: Utterance, result: Transcript) -> dict[str, object]:
        place = {"id": u.id, "speaker": self._speaker(u.speaker), "start": u.start, "end": u.end}
        return place | {"text": u.text, **asdict(result)}


def tier_name(speaker: str, level: str) -> str:
    return f"{speaker} - {level}" if speaker else level


def intervals(timed: Timed, level: str) -> tuple[Interval, ...]:
    return tuple(
        sorted(Interval(s.start, s.end, s.text) for _, result in timed for s in _spans(result, level))
    )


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
