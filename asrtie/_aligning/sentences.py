"""Timed words, grouped at their pauses into sentences to correct, or into subtitles to read."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from asrtie._aligning.results import Word
from asrtie._formats.subtitle_writing import LINE


class Limits(NamedTuple):
    seconds: float
    characters: float
    least_pause: float  # words with less between them stay together, unless twice the seconds would pass


SENTENCE = Limits(8.0, float("inf"), 0.15)
SUBTITLE = Limits(7.0, 2 * LINE, 0.0)
_FULL_STOP = 0.6  # seconds; a pause that always ends a sentence
_MARGIN = 0.3  # seconds of the pause on each side, where a faint sound may have been missed
_OFF_CENTRE = 0.05  # seconds of pause that a cut in the middle is worth, against one at an end


class Sentence(NamedTuple):
    start: float
    end: float
    words: Sequence[Word]

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)


def sentences(words: Sequence[Word], start: float, end: float, limits: Limits = SENTENCE) -> list[Sentence]:
    """They hold every word, lie between `start` and `end`, and do not overlap."""
    if not words:
        return []
    pauses = [0.0, *(after.start - before.end for before, after in pairwise(words))]  # before each word
    cuts = [0, *(at for at, pause in enumerate(pauses) if pause >= _FULL_STOP), len(words)]
    waiting = list(pairwise(cuts))
    while waiting:
        first, last = waiting.pop()
        seconds = words[last - 1].end - words[first].start
        characters = sum(len(word.text) + 1 for word in words[first:last]) - 1
        if last - first > 1 and (seconds > limits.seconds or characters > limits.characters):
            middle, half = (first + last) / 2, (last - first) / 2
            cut = max(
                range(first + 1, last), key=lambda at: pauses[at] - _OFF_CENTRE * abs(at - middle) / half
            )
            if pauses[cut] > limits.least_pause - 1e-6 or seconds > 2 * limits.seconds:
                cuts.append(cut)
                waiting += [(first, cut), (cut, last)]
    cuts.sort()
    edges = [start, *((words[cut - 1].end + words[cut].start) / 2 for cut in cuts[1:-1]), end]
    return [
        Sentence(
            max(round(words[first].start - _MARGIN, 6), earliest),
            min(round(words[last - 1].end + _MARGIN, 6), latest),
            words[first:last],
        )
        for (first, last), (earliest, latest) in zip(pairwise(cuts), pairwise(edges), strict=True)
    ]
