"""What one system got wrong, as facts for the report's page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from asrtie._corpus import Utterance, read_audio
from asrtie._errors import AsrtieError
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import align
from asrtie._formats.lexicon import Entry
from asrtie._graph.transcripts import Transcripts
from asrtie._language import Language
from asrtie._model.system import System
from asrtie._reports.spectrogram import spectrogram
from asrtie._scoring import Score, edits

SHOWN_ROWS = 12  # of confusions, and of speakers
SHOWN_SECONDS, SHOWN_TOKENS = 20, 300  # of an utterance
LONGEST_ALIGNED = 60  # seconds
_BEAMS = (160.0,)  # a narrow beam goes astray on just these utterances

Span = tuple[float, float, str]
Texts = Mapping[str, Sequence[str]]  # the words that were "said", and perhaps those that were "heard"


def summary(scored: Score) -> dict[str, Any]:
    counts = scored.counts
    by_speaker = scored.by_speaker if scored.speakers else {}
    speakers = sorted(by_speaker.items(), key=lambda item: -item[1].rate)[:SHOWN_ROWS]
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


def example(scored: Score, name: str) -> dict[str, Any]:
    counts, pairs = scored.by_utterance[name], edits.align(*scored.tokens[name])
    return {"id": name, "errors": counts.errors, "length": counts.length, "pairs": pairs[:SHOWN_TOKENS]}


def signal(
    utterance: Utterance,
    model: System,
    features: FeatureSet,
    heard: Sequence[str] | None,
    allow_pipes: bool,
) -> dict[str, Any]:
    """A spectrogram, and alignments of the transcript and of the words that were heard, if there are any."""
    front_end = model.front_end
    facts: dict[str, Any] = {"top_hz": front_end.rate / 2, "tiers": []}
    notes, seconds = [], 0.0
    texts = {"said": [token.word for token in model.language.tokens(utterance.text or "")]}
    texts |= {} if heard is None else {"heard": list(heard)}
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
            facts["tiers"] = _tiers(_pronouncing(model, texts), features, number, texts)
        notes += [
            f"What was {name} is not aligned: it cannot be pronounced, fits no path, or is too long."
            for name in texts
            if not any(tier["name"] == name for tier in facts["tiers"])
        ]
    if seconds > SHOWN_SECONDS:
        notes.append(f"The first {SHOWN_SECONDS} of {seconds:.1f} seconds are drawn.")
    return facts | {"notes": notes, "seconds": round(min(seconds, SHOWN_SECONDS), 3)}


def _pronouncing(model: System, texts: Texts) -> System:
    """With guesses for the OOV words of the transcript, and for those that the recogniser spelled itself."""
    language = model.language
    missing = sorted({word for words in texts.values() for word in words} - language.lexicon.entries.keys())
    guessed = [Entry(word, *sounds) for word in missing for sounds in language.guess(word)]
    return replace(model, language=language.updated(guessed)) if guessed else model


def _tiers(model: System, features: FeatureSet, number: int, texts: Texts) -> list[dict[str, Any]]:
    """The units and words that were said, and the words that were heard, with the wrong ones marked."""
    tiers: dict[str, list[Span]] = {}
    for name, words in texts.items():
        if found := _spans(model, features, number, words):
            tiers |= {"units": found[1], name: found[0]} if name == "said" else {name: found[0]}
    if tiers.get("units") == tiers.get("said"):  # the words are single units
        tiers.pop("units", None)
    marks = marked(model.language, **texts) if "heard" in texts else {}
    return [
        {
            "name": name,
            "spans": [
                (*span, marks.get((name, place), ""))
                for place, span in enumerate(spans)
                if span[0] < SHOWN_SECONDS
            ],
        }
        for name, spans in tiers.items()
    ]


def marked(language: Language, said: Sequence[str], heard: Sequence[str]) -> dict[tuple[str, int], str]:
    """The mistake at each wrong word, by its tier and place. Words are compared as they are scored."""
    tokens, places = [], {}
    for name, words in (("said", said), ("heard", heard)):
        own = [language.scored([word]) for word in words]
        tokens.append([token for forms in own for token in forms])
        places[name] = iter([place for place, forms in enumerate(own) for _ in forms])
    marks: dict[tuple[str, int], str] = {}
    for pair in edits.align(*tokens):
        mistake = "inserted" if pair[0] is None else "deleted" if pair[1] is None else "substituted"
        keys = [
            (name, next(places[name])) for name, token in zip(places, pair, strict=True) if token is not None
        ]
        if pair[0] != pair[1]:
            marks |= dict.fromkeys(keys, mistake)
    return marks


def _spans(
    model: System, features: FeatureSet, number: int, words: Sequence[str]
) -> tuple[list[Span], list[Span]] | None:
    """Of the words and of their units. fMLLR transforms are not kept, so it aligns unadapted."""
    acoustics, lexicon = model.acoustics.unadapted, model.language.lexicon
    known = [word if word in lexicon.entries else lexicon.unknown or "" for word in words]
    if not all(known):
        return None
    pipeline, chosen = Pipeline(features, acoustics.projection), np.array([number])
    transcripts = Transcripts.of([known], lexicon, acoustics.units, model.pauses)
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
