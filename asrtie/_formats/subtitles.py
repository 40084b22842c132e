"""Reading subtitles: SubRip (SRT) and WebVTT, and the lines `[start --> end] text` that Whisper prints.

A cue is a line of times, then its text up to a blank line. A line before the times only names the cue.
"""

import html
import re
from collections.abc import Iterator

from asrtie._errors import raise_faults
from asrtie._formats.cues import CLOCK, DECIMAL, Cue, numbered_lines, parse_time, with_labels
from asrtie._formats.drafts import UNCHECKED

_TIMES = re.compile(rf"\[?({CLOCK}|{DECIMAL})s? ?--?> ?({CLOCK}|{DECIMAL})s?(?:\] ?(.*)| .*)?", re.ASCII)
_OF_TIMES = re.compile(r"\[?[\d:.,]+ ?-->.*|\d+:\d+.*-->.*")
_REMARK = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)( .*)?")
_VOICE = re.compile(r"<v(?:\.[^ <>]*)? ([^<>]*)>")
# Only the formats' own tags: <noise> is part of the transcript.
_MARKUP = re.compile(
    r"<rt>[^<]*|</v>|</?(?:[biucs]|em|strong|font|span|lang|ruby|rt)(?:[. ][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}",
    re.IGNORECASE,
)
_WORD_TIME = re.compile(r"<[\d:.]{9,12}><c>")  # as in YouTube's captions, whose cues repeat the line before
_BREAK = re.compile(r"\n|<br ?/?>|\\N", re.IGNORECASE)
_ENTITY = re.compile(r"&#?\w{1,10};")
_TURN = re.compile(r"^(?:[-–—]|>>) ?")
_INVISIBLE = dict.fromkeys(map(ord, "\u2060\u200e\u200f\u202a\u202b\u202c"))


def are_subtitles(text: str) -> bool:
    lines = (" ".join(line.split()) for line in text[:2000].split("\n"))
    return text.startswith("WEBVTT") or any(map(_TIMES.fullmatch, lines))


def read_subtitles(text: str, source: str) -> list[Cue]:
    lines = [(number, " ".join(line.split())) for number, line in numbered_lines(text, source)]
    cues: list[Cue] = []
    marks, faults, shown = [], [], ""
    rolling = bool(_WORD_TIME.search(text))
    places = [at for at, (_, line) in enumerate(lines) if _TIMES.fullmatch(line) or _OF_TIMES.fullmatch(line)]
    if not places and not text.startswith("WEBVTT") and text.strip():
        faults.append(f"{source}, line 1: no line of times, such as 00:00:01,000 --> 00:00:02,500, follows.")
    for at, following in zip(places, [*places[1:], len(lines)], strict=False):
        number, line = lines[at]
        if not (times := _TIMES.fullmatch(line)):
            faults.append(f"{source}, line {number}: write the times as 00:00:01,000 --> 00:00:02,500.")
            continue
        start, end = parse_time(times[1]) or 0, parse_time(times[2]) or 0
        body = list(
            filter(None, _body([line for _, line in lines[at + 1 : following]], following == len(lines)))
        )
        if rolling and body:
            body, shown = body[body[0] == shown :], _MARKUP.sub("", body[-1])
        cues += [Cue(start, end, said, speaker) for speaker, said in _voices([times[3] or "", *body])]
        if at and UNCHECKED in (name := lines[at - 1][1]):
            marks.append(Cue(start, end, name, tier=UNCHECKED))
    raise_faults(faults)
    return with_labels(cues) + marks


def _body(lines: list[str], last: bool) -> Iterator[str]:
    """The text among the lines between two lines of times."""
    if not last:
        filled = [at for at, line in enumerate(lines) if line]
        if filled and _names_a_cue(lines, filled):
            lines = lines[: filled[-1]]
    remark = False
    for before, line in zip(["text", *lines], lines, strict=False):
        remark = remark if before else bool(_REMARK.fullmatch(line))
        if not remark:
            yield line


def _names_a_cue(lines: list[str], filled: list[int]) -> bool:
    """Whether the last filled line belongs to the next cue, also where blank lines were lost or doubled."""
    at = filled[-1]
    touches, apart = at == len(lines) - 1, at > 0 and not lines[at - 1]
    return (touches and apart) or (lines[at].isdigit() and len(filled) > 1 and (touches or apart))


def _voices(lines: list[str]) -> Iterator[tuple[str, str]]:
    """Each speaker's part of a cue, without markup."""
    bare = (_TURN.sub("", _MARKUP.sub("", line)) for line in _BREAK.split("\n".join(lines)))
    parts = _VOICE.split(" ".join(bare))
    for speaker, text in zip(["", *parts[1::2]], parts[::2], strict=True):
        if said := _plain(text):
            yield _plain(speaker), said


def _plain(text: str) -> str:
    return " ".join(_ENTITY.sub(lambda entity: html.unescape(entity[0]), text).translate(_INVISIBLE).split())
