"""Finding the utterances whose transcripts are wrong.

A bad fit proves nothing, as the voice may be odd or the room noisy. So a suspect is also aligned with
*decoys*: transcripts of other utterances, of about the same length. A right transcript fits far better than
they do, however hard the audio. A wrong one is just another decoy.
"""

from itertools import islice

import numpy as np

from asrtie import _ragged
from asrtie._aligning.confidence import misfits, rival_scores
from asrtie._executor import Executor
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment, align
from asrtie._forced_alignment.speech import Chunk, Speech
from asrtie._graph.transcripts import Transcripts
from asrtie._model.system import Acoustics

_STRIDE = 4  # only one frame in so many is judged
_SUSPECT, _UNUSUAL = 0.4, 2.5  # a misfit for each frame of speech; or so many times the lower quartile
_DECOYS = 3
_WRONG = 0.65  # of the decoys' misfit. Right transcripts have about 0.2, and wrong ones 0.95.
_EVIDENCE = 30.0  # the least misfit in all: one short word may just be poorly learned
_BEAMS = (25.0, 160.0)


def wrong_transcripts(acoustics: Acoustics, speech: Speech, executor: Executor) -> np.ndarray:
    """A mask of the utterances, which those acoustics have aligned. Those with no path are not judged."""
    shared = acoustics, speech.pipeline
    misfit = np.concatenate(list(executor.map(_mean_misfits, shared, speech.chunks)))
    aligned, wrong = ~speech.alignment.failed, np.zeros(len(misfit), bool)
    if aligned.any():
        limit = min(_SUSPECT, _UNUSUAL * np.quantile(misfit[aligned], 0.25))
        suspects, texts = np.flatnonzero(aligned & (misfit > limit)), speech.transcripts
        trials = zip(speech.utterances[suspects], map(texts.take, _with_decoys(texts, suspects)), strict=True)
        wrong[suspects] = list(executor.map(_is_wrong, shared, trials))
    return wrong


def _with_decoys(transcripts: Transcripts, suspects: np.ndarray) -> list[np.ndarray]:
    """Each suspect's place, and then those of its decoys, which share under half of their words with it."""
    texts = [tuple(words.tolist()) for words in np.split(transcripts.words, transcripts.first_word[1:-1])]
    sizes, found = np.diff(transcripts.plain_units()[1]), []
    distinct = np.array(list({text: place for place, text in enumerate(texts)}.values()))
    for suspect in suspects:
        own, nearest = (
            set(texts[suspect]),
            np.argsort(np.abs(sizes[distinct] - sizes[suspect]), kind="stable"),
        )
        unlike = (k for k in distinct[nearest] if 2 * len(own.intersection(texts[k])) < len(own))
        found.append(np.array([suspect, *islice(unlike, _DECOYS)]))
    return found


def _mean_misfits(shared: tuple[Acoustics, Pipeline], chunk: Chunk) -> np.ndarray:
    """Speech that a path passes off as a pause adds to the misfit, but not to the frames that share it."""
    (acoustics, pipeline), alignment = shared, chunk.alignment
    prepared = acoustics.emissions.read(pipeline, chunk.utterances)[::_STRIDE].copy()
    misfit = _misfits(acoustics, alignment, prepared, rival_scores(acoustics.emissions, prepared))
    owners, count = _ragged.owners(alignment.first_frame)[::_STRIDE], len(chunk.utterances)
    spoken = np.bincount(owners, alignment.per_frame("word")[::_STRIDE] >= 0, count)
    return np.bincount(owners, misfit, count) / np.maximum(spoken, 1)


def _is_wrong(shared: tuple[Acoustics, Pipeline], trial: tuple[int, Transcripts]) -> bool:
    (acoustics, pipeline), (utterance, texts) = shared, trial
    frames = pipeline.load(np.array([utterance]))
    ends = np.array([0, len(frames)])
    prepared = acoustics.emissions.prepared(frames, ends)[::_STRIDE].copy()
    rivals = rival_scores(acoustics.emissions, prepared)
    paths = (align(acoustics, texts.take(np.array([k])), frames, ends, _BEAMS) for k in range(len(texts)))
    own, *decoys = (None if p.failed[0] else _misfits(acoustics, p, prepared, rivals).sum() for p in paths)
    fitted = [decoy for decoy in decoys if decoy is not None]
    return bool(own is not None and fitted and own > max(_WRONG * np.median(fitted), _EVIDENCE / _STRIDE))


def _misfits(
    acoustics: Acoustics, alignment: Alignment, prepared: np.ndarray, rivals: np.ndarray
) -> np.ndarray:
    return misfits(acoustics.emissions, prepared, alignment.states(acoustics)[::_STRIDE], rivals)
