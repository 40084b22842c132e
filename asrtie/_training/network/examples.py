"""Training examples: short clips of aligned speech, each disturbed at random.

A few hours from a few speakers are soon learned by heart, so the network never sees a clip the same way
twice. Neighbouring frames teach much the same, so only one in each stride is an example. A batch's clips lie
end to end and each sees a little of the next, which costs less than giving each its own margins.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from asrtie._model.network import Taps, first_inputs

CLIP_EXAMPLES = 32

# Standard deviations, in those of the frames.
_MIXING = 0.2  # of a linear transform of the whole clip, as if its speaker were badly adapted to
_OFFSET = 0.2  # of a shift of the whole clip
_NOISE = 0.35  # of each value

_STRETCH = 0.1  # the most by which a clip is sped up or slowed down
_DROPPED = 80  # values in every 256

Disturbance = Callable[[np.ndarray, np.random.Generator], np.ndarray]  # of standardised clips


class Clips(NamedTuple):
    frames: np.ndarray  # [clips, frames, dim], as they are stored
    states: np.ndarray  # int32[clips, examples]; -1 for none


def clip_starts(frames: int, taps: Taps, random: np.random.Generator) -> np.ndarray:
    """Clips that cover so many frames once, in a random order."""
    length = CLIP_EXAMPLES * taps.stride
    starts = np.arange(0, frames, length) + random.integers(length)
    return random.permutation(starts + random.integers(taps.stride, size=len(starts)))


def cut(
    frames: np.ndarray, states: np.ndarray, starts: np.ndarray, taps: Taps, random: np.random.Generator
) -> Clips:
    """Each clip has a speed of its own, made by dropping or repeating frames."""
    span = np.arange(-taps.splice, CLIP_EXAMPLES * taps.stride + taps.splice)
    speeds = random.uniform(1 - _STRETCH, 1 + _STRETCH, (len(starts), 1))
    places = np.rint(starts[:, None] + span * speeds).astype(np.intp) % len(frames)
    return Clips(frames[places], states[places[:, _centres(taps)]])


def inputs(clips: np.ndarray, taps: Taps) -> np.ndarray:
    """What the first layer sees of each example. Rows that follow each other are one stride apart."""
    count, length, dim = clips.shape
    centres = np.add.outer(np.arange(count) * length, _centres(taps)).ravel()
    return first_inputs(clips.reshape(-1, dim), centres, taps)


def noisy(clips: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """For a few dozen spectral features."""

    def noise(deviation: float, *shape: int) -> np.ndarray:
        return (random.random(shape, np.float32) - 0.5) * np.float32(deviation * 12**0.5)

    count, length, dim = clips.shape
    frames = clips + clips @ noise(_MIXING / dim**0.5, count, dim, dim)
    frames += noise(_OFFSET, count, 1, dim) + noise(_NOISE, count, length, dim)
    return frames


def dropped_out(clips: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """For an encoder's thousands. In place."""
    clips *= np.frombuffer(random.bytes(clips.size), np.uint8).reshape(clips.shape) >= _DROPPED
    clips *= np.float32(256 / (256 - _DROPPED))
    return clips


def _centres(taps: Taps) -> np.ndarray:
    """Of the examples, within a clip and its margins."""
    return np.arange(CLIP_EXAMPLES) * taps.stride + taps.splice
