"""What subtitles, CHAT and timed tables have in common: rows of a span of time, a speaker and a text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from asrtie._errors import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.letters import composed

MAX_LINES = 1_000_000
MAX_LINE = 20_000  # characters
UNNAMED = "speech"  # the tier of a file that names no speakers
CLOCK = r"\d{1,4}:\d{1,2}(?::\d{1,2})?(?:[.,]\d{1,9})?"
DECIMAL = r"\d{0,9}[.,]\d{1,20}(?:[eE][-+]?\d\d?)?|\d[eE][-+]\d\d?"
WHOLE = r"\d{1,15}"
_TIME = re.compile(f"{CLOCK}|{DECIMAL}|{WHOLE}", re.ASCII)
_LABEL = re.compile(r"(?:>> ?|- ?)?\[?([^\W\d][\w.'’ -]{0,40}?)\]? ?(?::\s+|：\s*)(?=\S)")


class Cue(NamedTuple):
    start: float
    end: float
    text: str
    speaker: str = ""
    tier: str = ""


def numbered_lines(text: str, source: str) -> list[tuple[int, str]]:
    """Every line with its number, within the limits."""
    if text.count("\n") > MAX_LINES:
        raise AsrtieError(f"{source}: a timed transcript may have at most {MAX_LINES} lines. Split it.")
    lines = list(enumerate(text.replace("\ufeff", "").split("\n"), 1))
    for number, line in lines:
        if len(line) > MAX_LINE:
            raise AsrtieError(f"{source}, line {number}: a line may have at most {MAX_LINE} characters.")
    return lines


def parse_time(field: str) -> float | None:
    """The number that 3.7, 3,7, 0:03.7 and 00:00:03,700 all mean; None if this is no time."""
    if not _TIME.fullmatch(field):
        return None
    parts = reversed(field.replace(",", ".").split(":"))
    return round(sum(float(part) * 60**place for place, part in enumerate(parts)), 9)


def with_labels(cues: list[Cue]) -> list[Cue]:
    """Takes `Ann:` at the start of a text for who speaks from there on.

    A colon may also follow a word that was said, or mark a long vowel. So a label is a few words with no
    small initial, and the first cue must have one, as must a fifth of all.
    """
    labels = [_label(cue) for cue in cues]
    if not cues or not labels[0] or 5 * sum(map(bool, labels)) < len(cues):
        return cues
    speaker, named = "", []
    for cue, label in zip(cues, labels, strict=True):
        speaker = cue.speaker or (label[1] if label else speaker)
        named.append(cue._replace(speaker=speaker, text=cue.text[label.end() if label else 0 :]))
    return named


def _label(cue: Cue) -> re.Match[str] | None:
    label = None if cue.speaker else _LABEL.match(cue.text)
    words = label[1].split() if label else []
    return label if len(words) <= 3 and not any(word[0].islower() for word in words) else None


def as_annotation(cues: Iterable[Cue]) -> Annotation:
    """A tier for each speaker. One that repeats the times of the same speaker's first is its translation."""
    spans: dict[tuple[str, str], list[Interval]] = {}
    for start, end, text, speaker, tier in cues:
        spans.setdefault((composed(tier), composed(speaker)), []).append(Interval(start, end, text))
    tiers = []
    first: dict[str, tuple[str, set[tuple[float, float]]]] = {}
    for (tier, speaker), intervals in spans.items():
        name, times = tier or speaker or UNNAMED, {interval[:2] for interval in intervals}
        parent, theirs = first.setdefault(speaker, (name, times))
        depends = speaker and parent != name and times <= theirs
        tiers.append(Tier(name, tuple(sorted(intervals)), speaker=speaker, parent=parent if depends else ""))
    return Annotation(tuple(tiers), max((i.end for tier in tiers for i in tier.intervals), default=0))
