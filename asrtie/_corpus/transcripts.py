"""One recording's transcript in a text file. Its contents tell its form, as people rename files freely."""

from functools import cache, partial
from pathlib import Path

from asrtie._corpus.files import TABLE_SUFFIXES
from asrtie._corpus.samples import audio_info
from asrtie._corpus.utterance import UtteranceSet
from asrtie._errors import Unusable
from asrtie._formats.annotation import Annotation
from asrtie._formats.audio import SUFFIXES
from asrtie._formats.chat import is_chat, read_chat
from asrtie._formats.cues import Cue, as_annotation
from asrtie._formats.drafts import UNCHECKED, marks_file
from asrtie._formats.subtitles import are_subtitles, read_subtitles
from asrtie._formats.text import other_form, read_text
from asrtie._formats.timed_text import read_timed_text, seems_timed


def read_transcript(path: Path, audio: str, found: UtteranceSet) -> str | Annotation | None:
    """Its words, or its timed tiers. None, if it is no transcript. What is left out is told to `found`."""
    text, source, suffix = read_text(path), str(path), path.suffix.lower()
    if suffix == ".cha" or is_chat(text):
        cues, untimed, media = read_chat(text, source)
        if not cues and audio:
            return " ".join(untimed.values())
        found.remarks.unused |= {
            f"{path}, line {line}": "the utterance has no time bullet" for line in untimed
        }
        return Annotation(as_annotation(cues).tiers, 0, tuple(media + suffix for suffix in SUFFIXES if media))
    if suffix in (".srt", ".vtt") or are_subtitles(text):
        cues = read_subtitles(text, source)
        if suffix == ".srt" and cues and (marks := marks_file(path)).is_file():
            found.sources.append(marks)
            cues.append(Cue(0, max(cue.end for cue in cues), read_text(marks), tier=UNCHECKED))
        return as_annotation(cues)
    try:
        timed = read_timed_text(text, source, cache(partial(audio_info, audio)))
    except Unusable:  # the audio's fault, which is named when it is opened again
        return None
    if timed is not None:
        if suffix not in TABLE_SUFFIXES and "\t" not in text:
            found.remarks.odd[source] = "the numbers that start its lines are read as times"
        return as_annotation(timed)
    if suffix in TABLE_SUFFIXES:
        found.remarks.unused[source] = "it has no columns of start, end and text"
        return None
    if form := other_form(text):
        found.remarks.unused[source] = f"it is {form}. Give it its own suffix, or save it as plain text"
        return None
    if seems_timed(text):
        found.remarks.odd[source] = "it seems to hold times in an unknown form, which are taken for words"
    return " ".join(text.split())
