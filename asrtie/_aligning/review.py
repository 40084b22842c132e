"""The review page: the least trusted stretches of alignments, each with sound, spectrogram and tiers."""

import base64
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from asrtie._aligning.frames import seconds
from asrtie._aligning.results import Transcript, Word
from asrtie._corpus import Unusable, Utterance, UtteranceSet
from asrtie._features.sources import Source
from asrtie._reports.page import render
from asrtie._reports.spectrogram import spectrogram

_WIDTH = 3.0  # seconds of a stretch
_RATE = 16_000
_TELLING = 0.3  # seconds; a shorter word's low confidence says less
_UNHEARD, _UNTRANSCRIBED = 0.05, 0.3  # the trust in words that were not heard, and in 0.3 s with no text


class _Stretch(NamedTuple):
    trust: float
    clip: Utterance  # cut down to the stretch
    doubt: tuple[float, float]
    reason: str
    words: tuple[Word, ...]


class Review:
    """Takes each utterance's result, and keeps the `count` least trusted stretches of them all."""

    def __init__(self, count: int) -> None:
        self._count, self._utterances = count, 0
        self._stretches: list[_Stretch] = []

    def add(self, utterance: Utterance, result: Transcript) -> None:
        self._utterances += 1
        full = self._stretches and len(self._stretches) == self._count
        bar, own = self._stretches[-1].trust if full else 1.0, list[_Stretch]()
        for trust, start, end, reason in sorted(doubt for doubt in _doubts(result) if doubt[0] <= bar):
            middle = min((start + end) / 2, start + _WIDTH / 4)
            if len(own) < self._count and not any(
                s.clip.start <= middle <= s.clip.start + _WIDTH for s in own
            ):
                first = max(
                    min(middle + _WIDTH / 2, utterance.start + seconds(utterance)) - _WIDTH, utterance.start
                )
                last = min(first + _WIDTH, utterance.start + seconds(utterance))
                words = tuple(word for word in result.words if word.end > first and word.start < last)
                own.append(
                    _Stretch(trust, replace(utterance, start=first, end=last), (start, end), reason, words)
                )
        ranked = sorted(self._stretches + own, key=lambda s: (s.trust, s.clip.id, s.clip.start))
        self._stretches = ranked[: self._count]

    def page(self, corpus: UtteranceSet, source: Source) -> str:
        """Empty if there is nothing to review."""
        if not self._stretches:
            return ""
        stretches = [_facts(stretch, corpus, source) for stretch in self._stretches]
        return render({"rate": _RATE, "utterances": self._utterances, "stretches": stretches}, "review")


def _doubts(result: Transcript) -> list[tuple[float, float, float, str]]:
    """The trust in each word and mismatch, its start and end, and what to say of it."""
    doubts = [
        (
            w.confidence ** min((w.end - w.start) / _TELLING, 1),
            w.start,
            w.end,
            f"“{w.text}” has confidence {w.confidence:.2f}",
        )
        for w in result.words
    ]
    for m in result.mismatches:
        if not m.text:
            trust = max(_UNTRANSCRIBED ** ((m.end - m.start) / _TELLING), _UNHEARD)
            doubts.append((trust, m.start, m.end, f"{m.end - m.start:.1f} s of speech has no text"))
        elif not m.aside:
            doubts.append((_UNHEARD, m.start, m.end, f"“{m.text}” was not heard"))
    return doubts


def _facts(stretch: _Stretch, corpus: UtteranceSet, source: Source) -> dict[str, Any]:
    clip = stretch.clip
    try:
        samples = source.sound(clip, _RATE)
    except Unusable:  # as when this stretch is all zeros
        samples = np.zeros(max(round(seconds(clip) * _RATE), 1), np.float32)
    sound = (samples * (30_000 / max(abs(samples).max(), 0.01))).astype("<i2")
    phones = [phone for word in stretch.words for phone in word.phones]
    return {
        "recording": corpus.recording_names.get(clip.recording, clip.recording),
        "speaker": corpus.speaker_names.get(clip.speaker, clip.speaker) if clip.has_speaker else "",
        "start": clip.start,
        "end": clip.end,
        "doubt": stretch.doubt,
        "reason": stretch.reason,
        "words": [(w.start, w.end, w.text, w.confidence, False) for w in stretch.words],
        "phones": [(p.start, p.end, p.text, p.confidence, p.shortest) for p in phones],
        "spectrogram": spectrogram(samples, _RATE),
        "sound": base64.b64encode(sound.tobytes()).decode(),
    }
