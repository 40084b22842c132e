"""Confidence: how well frames fit the states that a transcript forced on them.

A frame's *misfit* is how far its state's score falls below the best of a panel of rival states, in units
of the emissions' scale. The panel is an even sample of the model's states: it finds wrong transcripts as
well as all the states do, at a fraction of the cost. A span's confidence falls exponentially with its
mean misfit. An utterance has that of its worst stretch, so one wrong word shows in a long sentence too.
"""

import numpy as np

from asrtie._core import scoring
from asrtie._model.emissions import Scores

_RIVALS = 200
_BLOCK = 512  # frames scored at a time
_STRETCH = 0.3  # seconds
_STEEPNESS = 2.0
_UNHEARD = 0.1  # the share of its confidence that an utterance keeps if a word of it was not heard


def rival_scores(emissions: Scores, prepared: np.ndarray) -> np.ndarray:
    """The panel's best score on each frame."""
    panel = np.linspace(0, emissions.states - 1, min(_RIVALS, emissions.states)).astype(np.int32)
    rows = np.tile(panel, (_BLOCK, 1))
    blocks = np.split(prepared, range(_BLOCK, len(prepared), _BLOCK))
    return np.concatenate([scoring.scores(emissions.scorer, b, rows[: len(b)]).max(axis=1) for b in blocks])


def misfits(emissions: Scores, prepared: np.ndarray, states: np.ndarray, rivals: np.ndarray) -> np.ndarray:
    own = scoring.scores(emissions.scorer, prepared, np.maximum(states, 0)[:, None])[:, 0]
    return np.maximum(rivals - own, 0) / emissions.scale


def of_spans(misfit: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    totals = np.append(0, np.cumsum(misfit, dtype=float))
    return np.exp(-_STEEPNESS * (totals[last] - totals[first]) / (last - first)).round(4)


def of_utterance(misfit: np.ndarray, shift: float, all_heard: bool = True) -> float:
    width = min(max(round(_STRETCH / shift), 1), len(misfit))
    first = np.arange(len(misfit) - width + 1)
    return round(float(of_spans(misfit, first, first + width).min()) * (1 if all_heard else _UNHEARD), 4)
