"""Writing SubRip (.srt) and WebVTT (.vtt) subtitles, so that no player takes the text for markup."""

import re
from collections.abc import Iterable
from html import escape
from typing import NamedTuple

LINE = 42  # characters
# SubRip has no escapes. An unseen word joiner parts what would be a tag, a style, a line break or an arrow.
_SUBRIP_MARKUP = re.compile(r"[<{\\&]|--(?=>)")


class Subtitle(NamedTuple):
    start: float
    end: float
    text: str
    speaker: str = ""  # only WebVTT has a place for this,
    note: str = ""  # and for this, which goes into the cue's identifier


def srt(cues: Iterable[Subtitle]) -> str:
    return "".join(
        f"{number}\n{_times(cue, ',')}\n" + _SUBRIP_MARKUP.sub("\\g<0>\u2060", _lines(cue.text)) + "\n\n"
        for number, cue in enumerate(sorted(cues), 1)
    )


def vtt(cues: Iterable[Subtitle]) -> str:
    blocks = ["WEBVTT"]
    for number, cue in enumerate(sorted(cues), 1):
        speaker, note = (escape(" ".join(text.split()), quote=False) for text in (cue.speaker, cue.note))
        text = (f"<v {speaker}>" if speaker else "") + escape(_lines(cue.text), quote=False)
        blocks.append(f"{number} {note}".rstrip() + f"\n{_times(cue, '.')}\n{text}")
    return "\n\n".join(blocks) + "\n"


def _lines(text: str) -> str:
    """On one line if it is short, and else on two of like length. A number alone would pass for a cue's."""
    text = " ".join(text.replace("\0", " ").split())
    breaks = [at for at, c in enumerate(text) if c == " " and not text[at + 1 :].isdigit()]
    if len(text) <= LINE or not breaks:
        return text
    at = min(breaks, key=lambda at: abs(at - len(text) / 2))
    return f"{text[:at]}\n{text[at + 1 :]}"


def _times(cue: Subtitle, point: str) -> str:
    start = round(cue.start * 1000)
    return " --> ".join(
        f"{ms // 3_600_000:02}:{ms // 60_000 % 60:02}:{ms // 1000 % 60:02}{point}{ms % 1000:03}"
        for ms in (start, max(round(cue.end * 1000), start + 1))
    )
