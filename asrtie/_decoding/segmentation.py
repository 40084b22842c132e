"""Long audio, cut at its pauses into excerpts of a sentence or two.

Nothing says who speaks when in a long recording, and voices and microphones change. So each run of
excerpts with about half a minute of speech counts as a speaker of its own, to be normalised and adapted to.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from asrtie._corpus import Utterance
from asrtie._corpus.samples import AllZeros
from asrtie._executor import Executor
from asrtie._features import Spectral
from asrtie._features.sources import Source

NO_SPEECH = "there is no speech in it"
LONG = 40.0  # seconds, as are the next four; a longer utterance is cut
_SHORTEST, _LONGEST = 6.0, 20.0
_PAUSE = 0.3
_SPEECH_OF_A_SPEAKER = 30.0
_BLOCK = 6_000  # frames read at a time
_STEADY, _CLICK = (
    2.0,
    0.07,
)  # seconds: a level held for longer is noise, and so is a shorter burst
_MARGIN, _LEFT_OUT = 0.4, 0.5  # seconds: kept around speech, and the least that is worth leaving out
_ABOVE_NOISE, _AUDIBLE_RANGE = 6.0, 50.0  # dB


def cut_at_pauses(
    front_end: Spectral, utterance: Utterance, source: Source, executor: Executor, speech_only: bool = False
) -> list[Utterance]:
    """Excerpts of an utterance of known end, with ids that sort in order of time.

    They tile it, unless `speech_only` leaves out the stretches with no speech.
    """
    start, end, shift = utterance.start, utterance.end, front_end.shift
    energy = energies(front_end, utterance, source, executor)
    frames = len(energy)
    spans = [
        span
        for first, last in (stretches_of_speech(energy, shift) if speech_only else [(0, frames)])
        for span in pairwise(quiet_edges(energy[first:last], shift, first))
    ]
    speech = np.append(0, np.cumsum(speech_frames(energy, shift)))
    speakers = max(1, round(speech[-1] * shift / _SPEECH_OF_A_SPEAKER))
    return [
        replace(
            utterance,
            id=f"{utterance.id}-{number:06}",
            speaker=f"{utterance.id} {(speech[first] + speech[last]) * speakers // (2 * speech[-1] + 1)}",
            start=start + first * shift,
            end=end if last == frames else start + last * shift,
        )
        for number, (first, last) in enumerate(spans)
    ]


def energies(front_end: Spectral, utterance: Utterance, source: Source, executor: Executor) -> np.ndarray:
    """Of each frame of an utterance of known end, in dB."""
    assert utterance.end is not None
    frames = front_end.frames(int((utterance.end - utterance.start) * front_end.rate))
    firsts = range(0, max(frames - _BLOCK // 2, 1), _BLOCK)
    blocks = [(utterance, first, last) for first, last in pairwise([*firsts, frames])]
    energy = np.concatenate(list(executor.map(_energy, (front_end, source), blocks)))
    return np.nan_to_num(energy, nan=np.fmin.reduce(energy, initial=0))


def speech_frames(energy: np.ndarray, shift: float) -> np.ndarray:
    """Which frames may be speech. Speech rises and falls with its syllables, while hum, hiss and rain do not,
    however loud they are. A doubtful sound counts as speech: the recogniser can still find no word in it."""
    noise = _opened(energy, round(_STEADY / shift))
    rising = (energy > noise + _ABOVE_NOISE) & (energy > np.quantile(energy, 0.98) - _AUDIBLE_RANGE)
    return without_clicks(rising, shift)


def without_clicks(values: np.ndarray, shift: float, seconds: float = _CLICK) -> np.ndarray:
    """Each frame's value, but for peaks that last under so many seconds."""
    return _opened(values, round(seconds / shift))


def stretches_of_speech(energy: np.ndarray, shift: float) -> list[tuple[int, int]]:
    """The first frame of each, and the one after its last."""
    near = _around(speech_frames(energy, shift), round(2 * _MARGIN / shift)).max(axis=1)
    kept = ~_opened(~near, round(_LEFT_OUT / shift))
    edges = np.flatnonzero(np.diff(kept, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _opened(values: np.ndarray, width: int) -> np.ndarray:
    """Morphological opening: the values without their peaks of under about that width."""
    return _around(_around(values, width).min(axis=1), width).max(axis=1)


def _around(values: np.ndarray, width: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(np.pad(values, width // 2, "edge"), width | 1)


def quiet_edges(energy: np.ndarray, shift: float, first: int = 0) -> list[int]:
    """Both ends, and the frames to cut at: the middle of the quietest stretch within reach of the one before.

    Frames are numbered from `first`.
    """
    shortest, longest, pause = (max(1, round(seconds / shift)) for seconds in (_SHORTEST, _LONGEST, _PAUSE))
    loudness = np.convolve(energy, np.ones(pause), "same")
    cuts = [0]
    while len(energy) - cuts[-1] > longest + shortest:
        cuts.append(cuts[-1] + shortest + int(loudness[cuts[-1] + shortest : cuts[-1] + longest].argmin()))
    return [first + cut for cut in (*cuts, len(energy))]


def _energy(shared: tuple[Spectral, Source], block: tuple[Utterance, int, int]) -> np.ndarray:
    """In dB, for each of those frames. NaN stands for no sound at all."""
    (front_end, source), (utterance, first, last) = shared, block
    start, end = (utterance.start + frame * front_end.shift for frame in (first, last))
    try:
        rows = source.rows(front_end, replace(utterance, start=start, end=end))
    except AllZeros:
        return np.full(last - first, np.nan)
    return np.pad(rows[:, -1], (0, last - first - len(rows)), "edge")
