"""What one system got wrong, as facts for the report's page."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from asrtie._corpus import Utterance, read_audio
from asrtie._errors import AsrtieError
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import align
from asrtie._graph.transcripts import Transcripts
from asrtie._model.system import System
from asrtie._reports.spectrogram import spectrogram
from asrtie._scoring import Score, edits

SHOWN_ROWS = 12  # of confusions, and of speakers
SHOWN_SECONDS, SHOWN_TOKENS = 20, 300  # of an utterance
LONGEST_ALIGNED = 60  # seconds
_BEAMS = (160.0,)  # a narrow beam goes astray on just these utterances

Span = tuple[float, float, str]


def summary(scored: Score) -> dict[str, Any]:
    counts = scored.counts
    speakers = sorted(scored.by_speaker.items(), key=lambda item: -item[1].rate)[:SHOWN_ROWS]
    return {
        "counts": {
            key: getattr(counts, key) for key in ("substitutions", "deletions", "insertions", "length")
        },
        "confusions": scored.confusions()[:SHOWN_ROWS],
        "speakers": [(name, round(own.rate, 1), own.length) for name, own in speakers],
    }


def worst(scored: Score, count: int) -> list[str]:
    """The utterances with the most errors, and of those the shortest."""
    wrong = [(-own.errors, own.length, name) for name, own in scored.by_utterance.items() if own.errors]
    return [name for *_, name in sorted(wrong)[:count]]


def example(
    scored: Score,
    utterance: Utterance,
    model: System,
    features: FeatureSet,
    texts: dict[str, Sequence[str] | None],
    allow_pipes: bool,
) -> dict[str, Any]:
    """`texts` holds the lexicon words that were "said" and "heard"."""
    counts, front_end = scored.by_utterance[utterance.id], model.front_end
    facts: dict[str, Any] = {
        "id": utterance.id,
        "errors": counts.errors,
        "length": counts.length,
        "pairs": edits.align(*scored.tokens[utterance.id])[:SHOWN_TOKENS],
        "top_hz": front_end.rate / 2,
        "tiers": [],
    }
    notes, seconds = [], 0.0
    try:
        samples = read_audio(utterance, front_end.rate, allow_pipes, allow_upsampling=True)
        seconds = len(samples) / front_end.rate
        facts["spectrogram"] = spectrogram(samples[: SHOWN_SECONDS * front_end.rate], front_end.rate)
    except AsrtieError as error:
        notes.append(f"No spectrogram: {error}")
    if utterance.id in features.ids:
        number = features.ids.index(utterance.id)
        seconds = seconds or front_end.boundary(int(features.lengths[number]))
        if seconds <= LONGEST_ALIGNED:
            facts["tiers"] = _tiers(model, features, number, texts)
        if not any(tier["name"] == "said" for tier in facts["tiers"]):
            notes.append("Its transcript is not aligned: it has unknown words, fits no path, or is too long.")
    if seconds > SHOWN_SECONDS:
        notes.append(f"The first {SHOWN_SECONDS} of {seconds:.1f} seconds are drawn.")
    return facts | {"notes": notes, "seconds": round(min(seconds, SHOWN_SECONDS), 3)}


def _tiers(
    model: System, features: FeatureSet, number: int, texts: dict[str, Sequence[str] | None]
) -> list[dict[str, Any]]:
    """The units and words that were said, and the words that were heard, with the wrong ones marked."""
    tiers: dict[str, list[Span]] = {}
    for name, words in texts.items():
        if words is not None and (found := _spans(model, features, number, words)):
            tiers |= {"units": found[1], name: found[0]} if name == "said" else {name: found[0]}
    if tiers.get("units") == tiers.get("said"):  # the words are single units
        tiers.pop("units", None)
    said, heard = texts["said"], texts["heard"] or []
    right = [a == b for a, b in edits.align(heard if said is None else said, heard) if b is not None]
    return [
        {
            "name": name,
            "spans": [
                (*span, name == "heard" and not right[place])
                for place, span in enumerate(spans)
                if span[0] < SHOWN_SECONDS
            ],
        }
        for name, spans in tiers.items()
    ]


def _spans(
    model: System, features: FeatureSet, number: int, words: Sequence[str]
) -> tuple[list[Span], list[Span]] | None:
    """Of the words and of their units. Speakers' maps are not kept, so an adapted model aligns unadapted."""
    acoustics, lexicon = model.acoustics, model.language.lexicon
    if not all(word in lexicon.entries for word in words):
        return None
    acoustics = replace(acoustics, emissions=acoustics.first_pass or acoustics.emissions)
    pipeline, chosen = Pipeline(features, acoustics.projection), np.array([number])
    transcripts = Transcripts.of([words], lexicon, acoustics.units, model.pauses)
    alignment = align(acoustics, transcripts, pipeline.load(chosen), pipeline.first_frame(chosen), _BEAMS)
    if alignment.failed[0]:
        return None
    edges = [
        round(model.front_end.boundary(frame), 3)
        for frame in [0, *alignment.segments["frames"].cumsum().tolist()]
    ]
    of_words: dict[int, Span] = {}
    of_units: list[Span] = []
    for start, end, (unit, word) in zip(
        edges, edges[1:], alignment.segments[["unit", "word"]].tolist(), strict=False
    ):
        if word >= 0:
            of_units.append((start, end, acoustics.units.names[unit]))
            of_words[word] = (of_words.get(word, (start,))[0], end, words[word])
    return list(of_words.values()), of_units
