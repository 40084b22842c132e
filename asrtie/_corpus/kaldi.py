"""Kaldi data directories: tables of `id value` lines.

    wav.scp    recording, then a path, an archive's path and an offset, or a shell command that ends in "|"
    segments   utterance, recording, start, end and perhaps channel; without it, recordings are utterances
    text       utterance, then its words
    utt2spk    utterance, speaker; without it, each utterance is its own speaker
    feats.scp  utterance, then an archive's path and an offset

Lines may come in any order, and no table need list the same ids as another.
"""

import math
import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

from asrtie._corpus.samples import command_words, is_command
from asrtie._corpus.utterance import Utterance, UtteranceSet
from asrtie._errors import AsrtieError
from asrtie._formats.audio import in_archive
from asrtie._formats.ctm import Labels, read_ctm
from asrtie._formats.paths import run_in
from asrtie._formats.text import parse_number, read_lines

_Segment = tuple[str, float, float | None, int | None]
_ESCAPED = "file:"
_CHANNELS = {"A": 0, "B": 1} | {str(number): number for number in range(256)}


def is_data_directory(folder: Path) -> bool:
    return os.path.isfile(folder / "wav.scp") or os.path.isfile(folder / "feats.scp")


def read_data_directory(folder: Path, allow_pipes: bool = False, as_written: bool = False) -> UtteranceSet:
    """Every utterance that any table names. With `as_written`, no search is made for the audio."""
    faults: list[str] = []
    audio = {}
    bases = _bases(folder)
    for recording, (line, value) in read_table(folder / "wav.scp", faults, "audio file").items():
        if is_command(value) and not allow_pipes:
            faults.append(
                f"{folder / 'wav.scp'}, line {line}: `{value}` is a shell command. "
                "If you trust this corpus, pass --allow-pipes to run it."
            )
        if not is_command(value):
            path = _unescaped(value)
            audio[recording] = os.path.join(bases[0], path) if as_written else _locate(path, bases)
        else:
            audio[recording] = value if as_written else _locate_command(value, bases)
    texts = {id: " ".join(text.split()) for id, (_, text) in read_table(folder / "text", faults).items()}
    speakers = read_speaker_table(folder / "utt2spk", faults)
    if os.path.exists(folder / "segments"):
        segments = _segments(folder / "segments", faults)
    else:
        segments = {recording: (recording, 0.0, None, None) for recording in audio}

    utterances = []
    for id in sorted(segments.keys() | texts.keys()):
        recording, start, end, channel = segments.get(id, (id, 0.0, None, None))
        source = audio.get(recording, "") if id in segments else ""
        speaker = speakers.get(id, id)
        utterances.append(Utterance(id, recording, source, speaker, texts.get(id), start, end, channel))
    tables = [folder / name for name in ("wav.scp", "segments", "text", "utt2spk")]
    return UtteranceSet(utterances, [path for path in tables if os.path.exists(path)], faults=faults)


def read_labels(folder: Path, utterances: list[Utterance]) -> Labels:
    """From the folder's labels.ctm, if it has one. Its ids may be those of utterances or of recordings."""
    labels = read_ctm(folder / "labels.ctm") if os.path.exists(folder / "labels.ctm") else {}
    for u in utterances:
        if u.id not in labels and u.recording in labels:
            last = math.inf if u.end is None else u.end
            labels[u.id] = [
                (max(start, u.start) - u.start, min(end, last) - u.start, unit)
                for start, end, unit in labels[u.recording]
                if u.start <= (start + end) / 2 < last
            ]
    return {u.id: labels[u.id] for u in utterances if u.id in labels}


def write_data_directory(folder: Path, utterances: list[Utterance]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_table(folder / "wav.scp", {u.recording: _storable(u.audio) for u in utterances if u.audio}.items())
    write_table(folder / "segments", ((u.id, _segment_fields(u)) for u in utterances))
    write_table(folder / "text", ((u.id, u.text) for u in utterances if u.text is not None))
    write_table(folder / "utt2spk", ((u.id, u.speaker) for u in utterances))


def write_table(path: Path, rows: Iterable[tuple[str, str]]) -> None:
    lines = (f"{id} {value}\n" if value else f"{id}\n" for id, value in sorted(rows))
    path.write_text("".join(lines), encoding="utf-8", newline="\n")


def _storable(audio: str) -> str:
    """A file's name may hold what a line of UTF-8 cannot. Such a path is written escaped."""
    return audio if is_command(audio) or audio.isprintable() else _ESCAPED + quote(os.fsencode(audio))


def _unescaped(path: str) -> str:
    return os.fsdecode(unquote_to_bytes(path[len(_ESCAPED) :])) if path.startswith(_ESCAPED) else path


def _segment_fields(utterance: Utterance) -> str:
    fields = f"{utterance.recording} {utterance.start} {-1 if utterance.end is None else utterance.end}"
    return fields if utterance.channel is None else f"{fields} {utterance.channel}"


def read_table(path: Path, faults: list[str], required: str = "") -> dict[str, tuple[int, str]]:
    """id -> its line number and the rest of its line. A missing file is an empty table."""
    rows: dict[str, tuple[int, str]] = {}
    try:
        lines = list(read_lines(path)) if os.path.lexists(path) else []
    except AsrtieError as error:
        faults.append(str(error))
        return rows
    for line, content in lines:
        id, *rest = content.split(None, 1)
        if id in rows:
            faults.append(f"{path}, line {line}: id {id!r} is also on line {rows[id][0]}. Use each id once.")
        elif required and not rest:
            faults.append(f"{path}, line {line}: a field is missing after {id!r}. Add its {required}.")
        else:
            rows[id] = line, rest[0] if rest else ""
    return rows


def read_speaker_table(path: Path, faults: list[str]) -> dict[str, str]:
    speakers = {}
    for id, (line, speaker) in read_table(path, faults, "speaker").items():
        if len(speaker.split()) > 1:
            faults.append(f"{path}, line {line}: the speaker {speaker!r} has a space. Write it as one word.")
        speakers[id] = speaker
    return speakers


def _segments(path: Path, faults: list[str]) -> dict[str, _Segment]:
    segments: dict[str, _Segment] = {}
    for id, (line, rest) in read_table(path, faults).items():
        fields = rest.split()
        try:
            if len(fields) not in (3, 4):
                raise ValueError(
                    f"{'a field is missing' if len(fields) < 3 else 'too many fields'}. "
                    "Write the utterance, recording, start, end and, if needed, channel."
                )
            start, end = parse_number(fields[1]), parse_number(fields[2])
            channel = _CHANNELS[fields[3].upper()] if len(fields) == 4 else None
            segments[id] = fields[0], start, None if end == -1 else end, channel
        except KeyError:
            faults.append(f"{path}, line {line}: {fields[3]!r} is not a channel. Number them from 0.")
        except ValueError as error:
            faults.append(f"{path}, line {line}: {error}")
    return segments


def _bases(folder: Path) -> list[str]:
    """Where a relative path may start: the folder, its parent and grandparent, as named and as linked."""
    named, real = Path(os.path.abspath(folder)), Path(os.path.realpath(folder))
    return list(dict.fromkeys(str(b) for f in (named, real) for b in (f, f.parent, f.parent.parent)))


def _locate(path: str, bases: list[str]) -> str:
    """The file that a path means, also as another system spells it; else the first place tried."""
    for spelling in _spellings(path):
        for base in bases:
            if os.path.exists(in_archive(candidate := os.path.join(base, spelling))[0]):
                return candidate
    return os.path.join(bases[0], path)


def _spellings(path: str) -> Iterable[str]:
    yield path
    plain = path.strip("\"'").replace("\\", "/")
    yield from {unicodedata.normalize(form, plain): None for form in ("NFC", "NFD")}


def _locate_command(command: str, bases: list[str]) -> str:
    """The command, made to run in the folder from which its relative paths lead to files."""
    relative = [word for word in command_words(command) if not os.path.isabs(word)]
    base = max(bases, key=lambda base: sum(os.path.isfile(os.path.join(base, word)) for word in relative))
    return run_in(base, command)
