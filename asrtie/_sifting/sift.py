"""The speech of a set that training can trust, and a list of the rest."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from asrtie._decoding.segmentation import LONG
from asrtie._executor import Executor
from asrtie._features.excerpts import Excerpt, excerpts_of, with_excerpts
from asrtie._forced_alignment.alignment import BEAMS
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._model.system import System
from asrtie._sifting import long
from asrtie._sifting.wrong import wrong_transcripts

WRONG = "the transcript fits no better than those of other utterances"
UNTRANSCRIBED, UNHEARD, UNMATCHED = "speech with no transcript", "words not heard", "words and speech differ"
MOST_WRONG = 0.75  # of the speech; past this, the model is too poor to judge
_SHORTEST_SPEECH = 1.0  # seconds


class LeftOut(NamedTuple):
    excerpt: Excerpt
    reason: str
    words: list[str]


class Sifted(NamedTuple):
    speech: Speech  # aligned
    left_out: list[LeftOut]


def are_long(speech: Speech) -> np.ndarray:
    return speech.lengths * speech.pipeline.features.front_end.shift > LONG


def sifted(
    model: System,
    speech: Speech,
    executor: Executor,
    beams: tuple[float, ...] = BEAMS,
    excused: Collection[str] = (),
) -> Sifted:
    """Long utterances give way to their excerpts. The model must not adapt to speakers."""
    features, texts, is_long = speech.pipeline.features, speech.transcripts.texts(), are_long(speech)
    excerpts, left_out = [], []
    for place in np.flatnonzero(is_long):
        found, gaps = long.cut(model, features, speech.utterances[place], texts[place], executor)
        excerpts += found
        for excerpt, words in gaps:
            spoken = (excerpt.last - excerpt.first) * features.front_end.shift >= _SHORTEST_SPEECH
            if words:
                left_out.append(LeftOut(excerpt, UNMATCHED if spoken else UNHEARD, words))
            elif spoken:
                left_out.append(LeftOut(excerpt, UNTRANSCRIBED, words))
    if is_long.any():
        speech = short_and(excerpts, speech)
    if not len(speech.utterances):
        return Sifted(speech, left_out)
    return without_wrong(
        model, realigned(model.acoustics, speech, executor, beams), executor, left_out, excused
    )


def without_wrong(
    model: System,
    speech: Speech,
    executor: Executor,
    left_out: Iterable[LeftOut] = (),
    excused: Collection[str] = (),
) -> Sifted:
    """Of speech that the model has aligned. A whole utterance with no path stays, for its stage to report.

    So does any whose transcript has an `excused` word.
    """
    features, texts = speech.pipeline.features, speech.transcripts.texts()
    excerpts = excerpts_of(features)
    names = [features.ids[utterance] for utterance in speech.utterances]
    wrong = wrong_transcripts(model.acoustics, speech, executor)
    wrong &= np.array([not any(word in excused for word in text) for text in texts], bool)
    wrong |= speech.alignment.failed & [name in excerpts for name in names]
    found = [
        LeftOut(excerpts.get(names[k], Excerpt(names[k], 0, int(speech.lengths[k]))), WRONG, texts[k])
        for k in np.flatnonzero(wrong)
    ]
    return Sifted(speech.take(np.flatnonzero(~wrong)) if found else speech, sorted([*left_out, *found]))


def short_and(excerpts: list[long.Worded], speech: Speech) -> Speech:
    """The speech's short utterances, and those excerpts, not yet aligned."""
    short, whole = speech.take(np.flatnonzero(~are_long(speech))), speech.pipeline.features
    features = with_excerpts(whole, [excerpt for excerpt, _ in excerpts])
    utterances = np.append(short.utterances, np.arange(len(whole.ids), len(features.ids)))
    texts = short.transcripts.texts() + [words for _, words in excerpts]
    transcripts = speech.transcripts.vocabulary.transcripts(texts)
    pipeline = replace(speech.pipeline, features=features)
    return Speech.unaligned(pipeline, utterances, transcripts)
