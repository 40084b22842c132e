"""Long audio, cut at its pauses into pieces of a sentence or two.

Nothing says who speaks when in a long recording, and voices and microphones change. So each run of
pieces with about half a minute of speech counts as a speaker of its own, to be normalised and adapted to.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from asrtie._corpus import Utterance
from asrtie._corpus.samples import AllZeros
from asrtie._executor import Executor
from asrtie._features import FrontEnd
from asrtie._features.sources import Source

LONG = 40.0  # seconds, as are the next four; a longer utterance is cut
_SHORTEST, _LONGEST = 6.0, 20.0
_PAUSE = 0.3
_SPEECH_OF_A_SPEAKER = 30.0
_SPEECH_RANGE = 25.0  # dB below the recording's loud frames
_BLOCK = 6_000  # frames read at a time


def cut_at_pauses(
    front_end: FrontEnd, utterance: Utterance, source: Source, executor: Executor
) -> list[Utterance]:
    """Pieces that tile an utterance of known end, with ids that sort in order of time."""
    start, end, shift = utterance.start, utterance.end, front_end.shift
    assert end is not None
    frames = front_end.frames(int((end - start) * front_end.rate))
    firsts = range(0, max(frames - _BLOCK // 2, 1), _BLOCK)
    blocks = [(utterance, first, last) for first, last in pairwise([*firsts, frames])]
    energy = np.concatenate(list(executor.map(_energy, (front_end, source), blocks)))
    energy = np.nan_to_num(energy, nan=np.fmin.reduce(energy, initial=0))
    cuts = quiet_places(energy, shift)
    speech = np.append(0, np.cumsum(energy > np.quantile(energy, 0.98) - _SPEECH_RANGE))
    speakers = max(1, round(speech[-1] * shift / _SPEECH_OF_A_SPEAKER))
    return [
        replace(
            utterance,
            id=f"{utterance.id}-{number:06}",
            speaker=f"{utterance.id} {(speech[first] + speech[last]) * speakers // (2 * speech[-1] + 1)}",
            start=start + first * shift,
            end=end if last == frames else start + last * shift,
        )
        for number, (first, last) in enumerate(pairwise([0, *cuts, frames]))
    ]


def quiet_places(energy: np.ndarray, shift: float) -> list[int]:
    """The frames to cut at: each is the middle of the quietest stretch within reach of the one before."""
    shortest, longest, pause = (max(1, round(seconds / shift)) for seconds in (_SHORTEST, _LONGEST, _PAUSE))
    loudness = np.convolve(energy, np.ones(pause), "same")
    cuts = [0]
    while len(energy) - cuts[-1] > longest + shortest:
        cuts.append(cuts[-1] + shortest + int(loudness[cuts[-1] + shortest : cuts[-1] + longest].argmin()))
    return cuts[1:]


def _energy(shared: tuple[FrontEnd, Source], block: tuple[Utterance, int, int]) -> np.ndarray:
    """In dB, for each of those frames. NaN stands for no sound at all."""
    (front_end, source), (utterance, first, last) = shared, block
    start, end = (utterance.start + frame * front_end.shift for frame in (first, last))
    try:
        rows = source.rows(front_end, replace(utterance, start=start, end=end))
    except AllZeros:
        return np.full(last - first, np.nan)
    return np.pad(rows[:, -1], (0, last - first - len(rows)), "edge")
