"""Training examples: short clips of aligned speech, each disturbed at random.

A few hours from a few speakers are soon learned by heart, so the network never sees a clip the same way
twice. Neighbouring frames teach much the same, so only one in STRIDE is an example. A batch's clips lie
end to end and each sees a little of the next, which costs less than giving each its own margins.
"""

from typing import NamedTuple

import numpy as np

from asrtie._model.network import SPLICE, STRIDE, first_inputs
from asrtie._training.network.gradients import Examples

CLIP_FRAMES = 32 * STRIDE
_CENTRES = np.arange(0, CLIP_FRAMES, STRIDE) - SPLICE[0]  # of the examples, within a clip and its margins
_SPAN = np.arange(SPLICE[0], CLIP_FRAMES + SPLICE[-1])

# Standard deviations, in those of the frames.
_MIXING = 0.2  # of a linear transform of the whole clip, as if its speaker were badly adapted to
_OFFSET = 0.2  # of a shift of the whole clip
_NOISE = 0.35  # of each value
_STRETCH = 0.1  # the most by which a clip is sped up or slowed down


class Clips(NamedTuple):
    frames: np.ndarray  # float32[clips, frames, dim]
    states: np.ndarray  # int32[clips, examples]; -1 for none


def clip_starts(frames: int, random: np.random.Generator) -> np.ndarray:
    """Clips that cover so many frames once, in a random order."""
    starts = np.arange(0, frames, CLIP_FRAMES) + random.integers(CLIP_FRAMES)
    return random.permutation(starts + random.integers(STRIDE, size=len(starts)))


def cut(frames: np.ndarray, states: np.ndarray, starts: np.ndarray, random: np.random.Generator) -> Clips:
    """Each clip has a speed of its own, made by dropping or repeating frames."""
    speeds = random.uniform(1 - _STRETCH, 1 + _STRETCH, (len(starts), 1))
    places = np.rint(starts[:, None] + _SPAN * speeds).astype(np.intp) % len(frames)
    return Clips(frames[places], states[places[:, _CENTRES]])


def disturbed(clips: Clips, random: np.random.Generator) -> Examples:
    def noise(deviation: float, *shape: int) -> np.ndarray:
        return (random.random(shape, np.float32) - 0.5) * np.float32(deviation * 12**0.5)

    count, length, dim = clips.frames.shape
    frames = clips.frames + clips.frames @ noise(_MIXING / dim**0.5, count, dim, dim)
    frames += noise(_OFFSET, count, 1, dim) + noise(_NOISE, count, length, dim)
    centres = np.add.outer(np.arange(count) * length, _CENTRES).ravel()
    return Examples(first_inputs(frames.reshape(-1, dim), centres), clips.states.ravel())
