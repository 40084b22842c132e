"""Nothing vanishes: the files that look like audio or transcripts, but that no set has taken, and why.

This looks at the files themselves, after the sets are read, so it holds for every layout alike.
"""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from functools import cache, reduce
from operator import or_
from pathlib import Path

from asrtie._corpus.files import TRANSCRIPT_SUFFIXES, files_under, is_side_file
from asrtie._corpus.reading import Reading
from asrtie._corpus.remarks import Remarks
from asrtie._corpus.samples import audio_files
from asrtie._corpus.utterance import UtteranceSet
from asrtie._formats.audio import SUFFIXES, starts_as_audio

_SUFFIXES_SHOWN = 8
_PACKED = (".zip", ".tar", ".tar.gz", ".tgz", ".7z", ".rar", ".parquet", ".arrow", ".aup3")
_OTHER_FORMS = tuple(
    ".trs .stm .exb .flextext .sbv .ass .ssa .lrc .ttml .dfxp .doc .docx .odt .rtf .xls .xlsx .ods".split()
)
_LISTS = (f"{os.sep}text", f"{os.sep}prompts", ".done.data", ".transcription", ".mlf")  # of other toolkits
_HEADLESS = (".raw", ".pcm")
_OF_KALDI = (".txt", ".lab", ".csv", ".tsv", ".jsonl", ".stm")  # its trees hold many that are no transcripts


def candidates(root: Path) -> Iterator[str]:
    """The files whose names alone could put them on the list."""
    kinds = SUFFIXES + TRANSCRIPT_SUFFIXES + _PACKED + _OTHER_FORMS + _HEADLESS
    return (p for p in files_under(str(root)) if p.lower().endswith(kinds) and not is_side_file(p))


def account(root: Path | None, sets: Collection[UtteranceSet], reading: Reading) -> Remarks:
    """The sets' own remarks, and one for each file below `root` that they left."""
    remarks = reduce(or_, (found.remarks for found in sets), Remarks())
    taken = _Taken(sets, remarks.unused)
    endings: Counter[str] = Counter()
    for path in files_under(os.path.abspath(root)) if root and os.path.isdir(root) else ():
        ending = taken.ending(path) if reading.transcripts else ""
        endings.update([ending] if ending else [])
        if path not in taken and (reason := _reason(path, ending, taken, reading)):
            remarks.unused[path] = reason
    remarks.advice += [_advice(endings, len(taken.untold))] if endings else []
    return remarks


class _Taken:
    """The files that the sets use, by their real folders, as a table may reach them through a link."""

    def __init__(self, sets: Collection[UtteranceSet], named: Iterable[str]) -> None:
        self._real = cache(os.path.realpath)
        utterances = [utterance for found in sets for utterance in found.utterances]
        audio, texts = list(audio_files(utterances)), [str(p.absolute()) for s in sets for p in s.sources]
        self.audio, self.texts = ({self.stem(path): path for path in paths} for paths in (audio, texts))
        told = {u.audio for u in utterances if u.text is not None}
        self.untold = {self.stem(u.audio) for u in utterances if u.audio and u.audio not in told}
        self.is_kaldi = any(os.path.basename(path) in ("wav.scp", "text") for path in texts)
        self._places = {self._place(path) for path in (*audio, *texts, *named)}

    def __contains__(self, path: str) -> bool:
        return self._place(path) in self._places

    def _place(self, path: str) -> tuple[str, str]:
        folder, name = os.path.split(path)
        return self._real(folder), name

    def stem(self, path: str) -> tuple[str, str]:
        return self._place(os.path.splitext(path)[0])

    def owner(self, path: str) -> tuple[str, str] | None:
        """The audio beside this file whose name starts its own."""
        folder, name = self._place(path)
        stems = ((folder, name[: cut.start()]) for cut in reversed(list(re.finditer(r"[-._ ]", name))))
        return next((stem for stem in stems if stem in self.audio), None)

    def ending(self, path: str) -> str:
        """What follows the name of audio with no transcript, if this file could be one."""
        owner = self.owner(path) if self.untold else None
        if not owner or owner not in self.untold or path.lower().endswith(SUFFIXES):
            return ""
        return "" if self.stem(path) == owner and path in self else os.path.basename(path)[len(owner[1]) :]


def _reason(path: str, ending: str, taken: _Taken, reading: Reading) -> str:
    """Empty for a file that looks like neither audio nor a transcript."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix in SUFFIXES:
        return _instead(taken.audio.get(taken.stem(path))) or "it is in no set, and no table in use lists it"
    if is_side_file(path):
        return ""
    if path.lower().endswith(_PACKED):
        return "any audio in it must be unpacked first"
    if suffix not in TRANSCRIPT_SUFFIXES and not taken.owner(path) and _holds_audio(path):
        return "it holds audio, but its name does not say so. Add a suffix such as .wav"
    if suffix in _HEADLESS and not taken.owner(path):
        return "audio with no header does not say its rate. Convert it to WAV"
    if not reading.transcripts or (taken.is_kaldi and suffix in _OF_KALDI):
        return ""
    if suffix in _OTHER_FORMS and (ending or not taken.owner(path)):
        return "this form cannot be read. Save it as text, subtitles, a TextGrid or an ELAN file"
    if path.lower().endswith(_LISTS) and taken.untold and not taken.is_kaldi:
        return "this list is not read. Save it as a .txt file, with a line `name words` for each audio file"
    if ending:
        return f"its name does not end in {reading.suffix or 'a known suffix of transcripts'}"
    if suffix in TRANSCRIPT_SUFFIXES or (reading.suffix and path.endswith(reading.suffix)):
        return _instead(taken.texts.get(taken.stem(path))) or "it is the transcript of no audio in use"
    return ""


def _holds_audio(path: str) -> bool:
    if os.path.isfile(path):  # opening a named pipe would wait for ever
        with suppress(OSError), open(path, "rb") as file:
            return starts_as_audio(file.read(12))
    return False


def _instead(other: str | None) -> str:
    return f"{os.path.basename(other)} is read instead" if other else ""


def _advice(endings: Counter[str], untold: int) -> str:
    common = sorted(ending for ending, _ in endings.most_common(_SUFFIXES_SHOWN))
    return (
        f"Audio files with no transcript: {untold}. Beside them lie files that end in {' '.join(common)}. "
        "Name the transcripts' ending with --suffix. If a file's name starts with its speaker, "
        "add --speaker '{speaker}_*'."
    )
