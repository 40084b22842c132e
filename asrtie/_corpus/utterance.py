"""The records that every layout of corpus is read into."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from unicodedata import normalize

from asrtie._corpus.remarks import Remarks
from asrtie._formats.ark import ScriptEntry
from asrtie._formats.ctm import Labels
from asrtie._formats.paths import WINDOWS

MAX_NAME_BYTES = 255 - len(".TextGrid")  # of one part of an output path
_SHORTENED_BYTES = 200  # of a longer one; leaves room for a number
_UNSAFE = re.compile(r"[\\:\0-\x1f]")
_UNSAFE_ON_WINDOWS = re.compile(r'[<>"|?*]|[ .](?=/)')  # it drops a dot or space that ends a folder's name
_DEVICE = re.compile(
    r"(?<![^/])(?=(?:con|prn|aux|nul|(?:com|lpt)[\d¹²³]|con(?:in|out)\$) *(?:[./]|$))", re.IGNORECASE
)


@dataclass(frozen=True)
class Utterance:
    """A span of a recording, in seconds, and what one speaker says in it."""

    id: str
    recording: str
    audio: str  # an absolute path; a shell command that ends in "|"; or "" if the corpus names none
    speaker: str
    text: str | None  # None if there is no transcript
    start: float = 0.0
    end: float | None = None  # None: to the end of the recording
    channel: int | None = None  # from 0; None: the mean of all channels
    tier: str = field(default="", compare=False)  # of the TextGrid or ELAN file that it was read from
    draft: bool = False  # its text is asrtie's own, and nobody has corrected it

    @property
    def has_speaker(self) -> bool:
        """Where the corpus does not tell who speaks, the utterance or its recording stands in."""
        return self.speaker not in (self.id, self.recording)


@dataclass
class UtteranceSet:
    """A set as the corpus states it. Its audio has not been opened: see `screen`."""

    utterances: list[Utterance] = field(default_factory=list)  # sorted by id
    sources: list[Path] = field(default_factory=list)  # the text files that it was read from
    annotations: dict[str, Path] = field(default_factory=dict)  # recording -> its TextGrid or ELAN file
    tiers: set[str] = field(default_factory=set)  # the names of all interval tiers in those files
    faults: list[str] = field(default_factory=list)  # lines and files that could not be read, and why
    remarks: Remarks = field(default_factory=Remarks)
    labels: Labels = field(default_factory=dict)  # utterance -> time-marked units, where wanted
    features: dict[str, ScriptEntry] = field(default_factory=dict)  # utterance -> its matrix, likewise
    # An id cannot hold a space. These give the user's own names, for output; absent means the same.
    recording_names: dict[str, str] = field(default_factory=dict)
    speaker_names: dict[str, str] = field(default_factory=dict)

    def outputs(self) -> dict[str, str]:
        """For each recording, a relative path with no suffix that stays inside any output folder.

        No two are alike, even on a file system that ignores case, or how accents are composed.
        """
        recordings = sorted({utterance.recording for utterance in self.utterances})
        paths = [self.recording_names.get(recording, recording) for recording in recordings]
        if WINDOWS:
            paths = [_DEVICE.sub("_", _UNSAFE_ON_WINDOWS.sub(_escaped, path)) for path in paths]
        for _ in range(2):  # a number may make a name too long
            paths = distinct(["/".join(map(_safe_part, path.split("/"))) for path in paths], ignore_case=True)
        return dict(zip(recordings, paths, strict=True))


def _escaped(match: re.Match[str]) -> str:
    return f"%{ord(match[0]):02X}"


def _safe_part(part: str) -> str:
    part = _UNSAFE.sub(_escaped, part)
    if not part.strip("."):
        return "_" + part
    encoded = part.encode(errors="replace")
    return part if len(encoded) <= MAX_NAME_BYTES else encoded[:_SHORTENED_BYTES].decode(errors="ignore")


def as_id(name: str) -> str:
    """A name as one field of a line of UTF-8."""
    return "_".join(name.encode(errors="backslashreplace").decode().split()) or "_"


def distinct(names: list[str], ignore_case: bool = False) -> list[str]:
    """The names, with a number after each that an earlier one has taken."""

    def fold(name: str) -> str:
        return normalize("NFD", name).casefold() if ignore_case else name

    taken = {fold(name) for name in names}
    counts: dict[str, int] = {}
    result = []
    for name in names:
        key = fold(name)
        counts[key] = counts.get(key, 0) + 1
        if counts[key] > 1:
            while fold(f"{name}-{counts[key]}") in taken:
                counts[key] += 1
            name = f"{name}-{counts[key]}"
            taken.add(fold(name))
        result.append(name)
    return result
