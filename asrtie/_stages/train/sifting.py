"""The setting `sift`: training and sifting by turns, and left_out.tsv, which lists what was not learned.

A model that learned from wrong transcripts, or from only a little of some long recordings, can still tell
which speech to trust. A second one learns from that, and judges all the speech again.
"""

from collections.abc import Callable

import numpy as np

from asrtie._errors import AsrtieError
from asrtie._experiment import Context
from asrtie._forced_alignment.speech import Speech, realigned, spread
from asrtie._formats.tsv import tsv
from asrtie._model.system import System
from asrtie._sifting import bootstrap, sift
from asrtie._stages._system import LEFT_OUT
from asrtie._stages.train.settings import TrainSettings

_ENOUGH_SHORT = 180.0  # seconds of short utterances, with which long recordings need no bootstrap
_FEWEST_RECORDINGS = 3  # for the second model, as one of them may have the wrong transcript
_WORTH_RETRAINING = 0.05  # the share of the speech that a second model would gain or be spared

Train = Callable[[Speech, bool], tuple[System, Speech]]  # on a sample, or resuming from the checkpoint


def trained(ctx: Context[TrainSettings], speech: Speech, train: Train) -> tuple[System, Speech]:
    """The speech comes back aligned, less what is left out."""
    features, is_long = speech.pipeline.features, sift.are_long(speech)
    total, long = float(speech.lengths.sum()), float(speech.lengths[is_long].sum())
    excerpts = []
    if long > total / 2 and (total - long) * features.front_end.shift < _ENOUGH_SHORT:
        excerpts = bootstrap.first_excerpts(speech.take(np.flatnonzero(is_long)), ctx.executor)
        ctx.log(f"Starting from {len(excerpts)} excerpts of the long recordings")
    first = sift.short_and(excerpts, speech) if long else speech
    model, first = train(_some(first), True)
    if long > _WORTH_RETRAINING * total:
        frames = ctx.settings.minutes * 60 / features.front_end.shift or total
        found = sift.sifted(model, _sample(speech, frames), ctx.executor, ctx.settings.beams).speech
        model = train(found, False)[0] if len(found.utterances) else model
    if len(first.utterances) == len(speech.utterances) and not long:
        kept, left_out = sift.without_wrong(model, first, ctx.executor)
    else:
        kept, left_out = sift.sifted(model, speech, ctx.executor, ctx.settings.beams)
    wrong = sum(excerpt.last - excerpt.first for excerpt, reason, _ in left_out if reason == sift.WRONG)
    if wrong > sift.MOST_WRONG * total and long <= _WORTH_RETRAINING * total:
        ctx.say("Warning: hardly any transcript fits its audio. Check that they belong together.")
        return model, realigned(model.acoustics, speech, ctx.executor, ctx.settings.beams)
    if wrong > _WORTH_RETRAINING * total:
        model, _ = train(_some(kept), False)
        kept, left_out = sift.sifted(model, speech, ctx.executor, ctx.settings.beams)
    if is_long.any():
        count = np.count_nonzero(kept.utterances >= len(features.ids))
        ctx.say(f"Cut {is_long.sum()} long recordings into {count} excerpts.")
    report(ctx, left_out, features.front_end.shift, total)
    return model, _some(kept)


def _sample(speech: Speech, frames: float) -> Speech:
    """Short utterances and long ones, each by their share, so that a few long ones are not missed."""
    is_long, share, chosen = sift.are_long(speech), frames / speech.lengths.sum(), []
    for own, fewest in ((np.flatnonzero(~is_long), 1), (np.flatnonzero(is_long), _FEWEST_RECORDINGS)):
        if len(own):
            lengths = speech.lengths[own]
            chosen.append(own[spread(lengths, max(share * lengths.sum(), (fewest - 0.5) * lengths.mean()))])
    return speech.take(np.sort(np.concatenate(chosen)))


def _some(speech: Speech) -> Speech:
    if not len(speech.utterances):
        raise AsrtieError(
            "The transcripts of the long recordings could not be found in their audio. Check that they "
            "belong together, or divide three minutes of the speech into sentences, for training to start on."
        )
    return speech


def report(ctx: Context, left_out: list[sift.LeftOut], shift: float, total: float) -> None:
    if not left_out:
        return
    rows = [
        (name, f"{first * shift:.2f}", f"{last * shift:.2f}", reason, " ".join(words))
        for (name, first, last), reason, words in left_out
    ]
    table = tsv([("utterance", "start", "end", "reason", "words"), *rows])
    (ctx.out / LEFT_OUT).write_text(table, encoding="utf-8", newline="\n")
    frames = sum(excerpt.last - excerpt.first for excerpt, _, _ in left_out)
    ctx.say(
        f"Warning: in {len(rows)} places, {frames / total:.1%} of the training audio, the transcripts seem "
        f"wrong. Training goes on without them. Check them in {ctx.final / LEFT_OUT}"
    )
