"""Untranscribed recordings, cut into utterances."""

import filecmp
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from asrtie._aligning.frames import seconds
from asrtie._corpus import Unusable, Utterance
from asrtie._corpus.utterance import as_id
from asrtie._decoding.segmentation import LONG, NO_SPEECH, cut_at_pauses, speech_frames
from asrtie._executor import Threads
from asrtie._features import Spectral
from asrtie._features.sources import Source

_SHORTEST = 0.5  # seconds, as are the next two
_ENOUGH_OF_A_VOICE = 120.0
_INDEPENDENT = 0.1  # frames so far apart vary independently
_ALIKE = 4.0  # two means of one voice lie within so many times the squared distance that chance gives


class Stretch(NamedTuple):
    utterance: Utterance
    moments: np.ndarray | None = None  # of a whole clip: its frames' count, sums and sums of squares


def beyond(utterances: Iterable[Utterance], known: Iterable[Utterance]) -> Iterator[Utterance]:
    """The stretches of these bounded utterances that lie in no known one, nor in a copy of its file."""
    spans, by_size = defaultdict(list), defaultdict(list)
    for each in known:
        spans[each.audio].append((each.start, inf if each.end is None else each.end))
    for audio in filter(os.path.isfile, spans):
        by_size[_look(audio)].append(audio)
    for each in utterances:
        alike = by_size.get(_look(each.audio), ()) if os.path.isfile(each.audio) else ()
        files = {each.audio, *(other for other in alike if filecmp.cmp(each.audio, other, shallow=False))}
        taken = sorted(span for file in files for span in spans.get(file, ()))
        start, end = each.start, each.start + seconds(each)
        for number, (first, last) in enumerate([*taken, (end, end)]):
            if min(first, end) - start >= _SHORTEST:
                name = (
                    f"{each.id}-{number:06}"
                    if taken and (start, min(first, end)) != (each.start, end)
                    else ""
                )
                speaker = each.speaker if each.has_speaker else name or each.id
                yield replace(each, id=name or each.id, speaker=speaker, start=start, end=min(first, end))
            start = max(start, last)


def _look(path: str) -> tuple[int, bytes]:
    """Enough to tell most files apart, even clips of one length."""
    size = os.path.getsize(path)
    with open(path, "rb") as file:
        file.seek(size // 2)
        return size, file.read(64)


def speech_in(shared: tuple[Spectral, Source], utterance: Utterance) -> list[Stretch] | str:
    """The speech in a bounded utterance, or else why there is none. A short one stays whole."""
    front_end, source = shared
    try:
        if seconds(utterance) > LONG:
            cut = cut_at_pauses(front_end, utterance, source, Threads(1), speech_only=True)
            return [Stretch(replace(each, speaker=as_id(each.speaker))) for each in cut] or NO_SPEECH
        rows = source.rows(front_end, utterance)
    except Unusable as error:
        return str(error)
    if not len(rows) or not (speech := speech_frames(rows[:, -1], front_end.shift)).any():
        return NO_SPEECH
    columns = np.hstack([np.ones((speech.sum(), 1)), rows[speech, :-1], rows[speech, :-1] ** 2])
    return [Stretch(utterance, columns.sum(axis=0))]


def with_voices(stretches: Sequence[Stretch], shift: float) -> list[Utterance]:
    """Clips that follow each other and sound alike count as one speaker, where nothing else says who speaks.

    One clip is too little to normalise, or to adapt to.
    """
    found: list[Utterance] = []
    voice, name = None, ""
    for utterance, moments in stretches:
        if moments is None or utterance.has_speaker:
            voice = None
        elif voice is not None and voice[0] * shift < _ENOUGH_OF_A_VOICE and _alike(voice, moments, shift):
            voice, utterance = voice + moments, replace(utterance, speaker=name)
        else:
            voice, name = moments, utterance.speaker
        found.append(utterance)
    return found


def _alike(first: np.ndarray, second: np.ndarray, shift: float) -> bool:
    (mean_a, square_a), (mean_b, square_b) = (np.split(each[1:] / each[0], 2) for each in (first, second))
    variance = (first[0] * (square_a - mean_a**2) + second[0] * (square_b - mean_b**2)) / (
        first[0] + second[0]
    )
    by_chance = (1 / first[0] + 1 / second[0]) * _INDEPENDENT / shift
    return bool(np.mean((mean_a - mean_b) ** 2 / (variance + 1e-6)) < _ALIKE * by_chance)
