"""Deciding, for each gap between the words of a training transcript, whether it holds a pause.

Detection aligns with a pause forced into every gap, and keeps those that hold enough quiet frames.
The transcripts then force a pause there and forbid it elsewhere, for the alignment that trains.
"""

from dataclasses import replace

import numpy as np

from asrtie import _ragged
from asrtie._executor import Executor
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._model.system import Acoustics

_QUIET_DB = 20  # above the utterance's lowest energy
_SHORTEST_PAUSE = 0.03  # a pause has more than so many seconds of quiet frames


def detect_pauses(acoustics: Acoustics, speech: Speech, executor: Executor) -> tuple[Acoustics, Speech]:
    everywhere = _with_pauses(speech, np.ones(len(speech.transcripts.words)))
    return acoustics, quiet_pauses(realigned(acoustics, everywhere, executor))


def quiet_pauses(speech: Speech) -> Speech:
    """With those pauses of its alignment fixed that are long and quiet enough."""
    features = speech.pipeline.features
    energy = features.energy(speech.utterances)
    lowest = np.minimum.reduceat(energy, _ragged.offsets(speech.lengths)[:-1])
    quiet = _frames_after_words(speech, energy < np.repeat(lowest, speech.lengths) + _QUIET_DB)
    return _with_pauses(speech, quiet > round(_SHORTEST_PAUSE / features.front_end.shift))


def aligned_pauses(speech: Speech) -> Speech:
    """With all the pauses of its alignment fixed."""
    return _with_pauses(speech, _frames_after_words(speech, np.ones(len(speech.alignment.cells))) > 0)


def _frames_after_words(speech: Speech, counted: np.ndarray) -> np.ndarray:
    """For each word of the transcripts, how many of the counted frames lie in a pause after it."""
    segments, transcripts = speech.alignment.segments, speech.transcripts
    utterance = _ragged.owners(speech.alignment.first_segment)
    frames = np.bincount(_ragged.owners(_ragged.offsets(segments["frames"])), counted, len(segments))
    word = segments["word"]
    last = np.flatnonzero((word[:-1] >= 0) & (word[1:] < 0) & (utterance[:-1] == utterance[1:]))
    places = transcripts.first_word[utterance[last]] + word[last]
    return np.bincount(places, frames[last + 1], len(transcripts.words))


def _with_pauses(speech: Speech, paused: np.ndarray) -> Speech:
    """The pause after an utterance's last word is no gap, and stays as it was."""
    transcripts = speech.transcripts
    last = transcripts.first_word[1:][np.diff(transcripts.first_word) > 0] - 1
    pause_after = paused.astype(np.float32)
    pause_after[last] = transcripts.pause_after[last]
    return replace(speech, transcripts=replace(transcripts, pause_after=pause_after))
