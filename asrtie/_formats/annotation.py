"""What TextGrids and ELAN files have in common: named tiers of labelled spans of time, in seconds."""

from dataclasses import dataclass, field
from typing import NamedTuple

ROUNDING = 0.001  # times closer than this may be the same boundary, rounded in two ways
OUR_TYPE, OUR_CHILD_TYPE = "asrtie", "asrtie included"  # of the tiers that we add to an ELAN file


class Interval(NamedTuple):
    start: float
    end: float
    text: str


@dataclass(frozen=True)
class Tier:
    name: str
    intervals: tuple[Interval, ...]  # in order of time; there may be gaps
    points: bool = False  # each interval is an instant: its end is its start
    speaker: str = ""  # ELAN's participant
    parent: str = ""  # the ELAN tier that this one translates, glosses or divides
    type: str = field(default="", compare=False)  # ELAN's tier type


@dataclass(frozen=True)
class Annotation:
    tiers: tuple[Tier, ...]
    duration: float
    media: tuple[str, ...] = ()  # paths of the recording, as the computer that wrote the file had them


def in_order(intervals: list[tuple[int, Interval]], source: str, faults: list[str]) -> tuple[Interval, ...]:
    """Sorts one tier's (line number, interval) pairs, and notes those that are reversed or overlap."""
    ordered = sorted(intervals, key=lambda pair: pair[1][:2])
    reached = -float("inf")
    for line, (start, end, _) in ordered:
        where = f"{source}, line {line}: the interval from {start:g} to {end:g} s"
        if end < start:
            faults.append(f"{where} is reversed. Correct its times.")
        elif start < reached - ROUNDING:
            faults.append(f"{where} overlaps one that ends at {reached:g} s. Move it to a tier of its own.")
        reached = max(reached, end)
    return tuple(interval for _, interval in ordered)


def covering(intervals: tuple[Interval, ...], duration: float) -> list[Interval]:
    """The intervals, cut to fit, with unlabelled ones between them so that they tile 0 to `duration`.

    An interval that is left with no length gives its label to a neighbour, so that no text is lost.
    """
    tiles: list[Interval] = []
    reached, waiting = 0.0, []
    for start, end, text in intervals:
        start = start if start > reached + 1e-9 else reached
        end = end if end < duration - 1e-9 else duration
        waiting += [text] if text else []
        if end > start + 1e-9:
            tiles += [Interval(reached, start, "")] if start > reached else []
            tiles.append(Interval(start, end, " ".join(waiting)))
            reached, waiting = end, []
    if reached < duration:
        tiles.append(Interval(reached, duration, ""))
    if waiting and tiles:
        tiles[-1] = tiles[-1]._replace(text=" ".join(filter(None, [tiles[-1].text, *waiting])))
    return tiles
