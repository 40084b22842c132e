"""Recordings with a speaker on each channel, as calls and interviews with two microphones are.

Averaging the channels would mix the voices. A channel *leads* in a frame where it is loud and well above
the others, each measured against its own peak. A speaker's channel is the one that leads while only
they are marked as speaking. Where the marks overlap throughout, the sound cannot tell whose a channel is.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asrtie._corpus.samples import read_channels
from asrtie._corpus.utterance import Utterance
from asrtie._errors import Unusable
from asrtie._formats.audio import AudioInfo

_FRAME = 0.05  # seconds
_HEARD, _HEARD_SECONDS = 20, 20.0  # so many of each speaker's utterances are listened to, for so long
_LOUD, _LEAD, _LIVELY = -20, 6, 12  # dB: below a channel's peak; over the others; between its peak and floor
_ENOUGH_FRAMES = 6
_OFTEN, _MOSTLY = 0.3, 0.8  # shares: of loud frames that have a leader; of those that are one channel's


class Channels(NamedTuple):
    of: dict[str, int]  # speaker -> channel; one who is absent is heard on the mean of all
    guessed: tuple[
        str, ...
    ] = ()  # the speakers who were only given the spare channels in the order of their names

    def __str__(self) -> str:
        pairs = ", ".join(f"{speaker} on {channel}" for speaker, channel in sorted(self.of.items()))
        doubt = ". Their marks overlap throughout, so this is a guess" if self.guessed else ""
        return f"it has a speaker on each channel: {pairs}{doubt}"

    def applied(self, utterance: Utterance) -> Utterance:
        return replace(utterance, channel=self.of.get(utterance.speaker))


def shared_recordings(
    utterances: list[Utterance], info: Mapping[str, AudioInfo]
) -> dict[str, list[Utterance]]:
    """The utterances of each recording that has several channels and speakers, and does not pair them."""
    found = defaultdict(list)
    for utterance in utterances:
        if info[utterance.recording].channels > 1 and utterance.has_speaker:
            found[utterance.recording].append(utterance)
    return {
        recording: its
        for recording, its in found.items()
        if len({u.speaker for u in its}) > 1 and all(u.channel is None for u in its)
    }


def spread(utterances: list[Utterance], speaker: str, count: int) -> list[Utterance]:
    """At most `count` of a speaker's utterances, from all through the recording."""
    theirs = [utterance for utterance in utterances if utterance.speaker == speaker]
    return theirs[:: len(theirs) // count + 1]


def find_channels(allow_pipes: bool, utterances: list[Utterance]) -> Channels:
    """For one recording."""
    speakers = sorted({u.speaker for u in utterances})
    try:
        heard = [_levels(u, allow_pipes) for speaker in speakers for u in spread(utterances, speaker, _HEARD)]
    except Unusable:  # it is named when its utterances are read
        return Channels({})
    times, levels = (np.concatenate(part) for part in zip(*heard, strict=True))
    if len(times) < _ENOUGH_FRAMES or not np.isfinite(levels).all():
        return Channels({})
    leader, loud = _leaders(levels)
    speaking = np.zeros((len(speakers), len(times)), bool)
    for u in utterances:
        speaking[speakers.index(u.speaker)] |= (u.start <= times) & (times < (u.end or np.inf))
    found = {}
    for speaker, marked in zip(speakers, speaking, strict=True):
        alone = marked & loud & (speaking.sum(0) == 1)
        counts = np.bincount(leader[alone & (leader >= 0)], minlength=1)
        if counts.max() >= max(_ENOUGH_FRAMES, _OFTEN * alone.sum(), _MOSTLY * counts.sum()):
            found[speaker] = int(counts.argmax())
    rest = [speaker for speaker in speakers if speaker not in found]
    leading = np.flatnonzero(np.bincount(leader[leader >= 0], minlength=1) >= _ENOUGH_FRAMES)
    spare = [int(channel) for channel in leading if channel not in found.values()]
    marks = speaking[[speakers.index(speaker) for speaker in rest]]
    overlapped = (marks & (speaking.sum(0) > 1)).sum(1) >= marks.sum(1) / 2
    if rest and len(spare) == len(rest) and overlapped.all() and (leader >= 0).sum() >= _OFTEN * loud.sum():
        return Channels(found | dict(zip(rest, spare, strict=True)), tuple(rest) if len(rest) > 1 else ())
    return Channels(found if len(set(found.values())) > 1 else {})


def _levels(utterance: Utterance, allow_pipes: bool) -> tuple[np.ndarray, np.ndarray]:
    """The times of its first frames, and their levels in dB, shaped (frames, channels)."""
    samples, rate = read_channels(utterance, _HEARD_SECONDS, allow_pipes)
    size = round(_FRAME * rate)
    frames = samples[: len(samples) // size * size].reshape(-1, size, samples.shape[1])
    with np.errstate(all="ignore"):
        levels = 10 * np.log10(frames.var(1) + 1e-10)
    return max(utterance.start, 0) + (np.arange(len(frames)) + 0.5) * size / rate, levels


def _leaders(levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's leading channel or -1, and whether any channel is loud. One of steady noise never is."""
    floor, peak = np.percentile(levels, [10, 95], axis=0)
    relative = np.where(peak - floor >= _LIVELY, levels - peak, -200)
    second, first = np.sort(relative, axis=1)[:, -2:].T
    loud = first > _LOUD
    return np.where(loud & (first - second >= _LEAD), relative.argmax(1), -1), loud
