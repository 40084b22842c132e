"""New units with their topologies, and a first alignment of them: flat, or from time-marked labels."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from asrtie._corpus import DataDir
from asrtie._errors import AsrtieError
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._features.excerpts import excerpts_of
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.speech import Speech
from asrtie._graph.transcripts import Transcripts
from asrtie._language import LangDir, Language
from asrtie._language.pace import too_sparse
from asrtie._model.pauses import Pauses
from asrtie._model.topology import Topology, read_topology
from asrtie._model.units import Units
from asrtie._resources import CONF
from asrtie._stages._system import SpeechSettings, training_set
from asrtie._stages.allophones import load_allophones
from asrtie._stages.train.pauses import asked_pauses
from asrtie._stages.train.settings import StartSettings, TrainSettings, UnitSettings
from asrtie._training import seeding

_USUAL = CONF / "topologies" / "three-state.toml", CONF / "topologies" / "silence.toml"


def topology_files(ctx: Context[TrainSettings]) -> list[Path | None]:
    """Of speech, and of pauses. None for a topology that comes with the model of `start`."""
    named = ctx.settings.topology, ctx.settings.pause_topology
    return [
        path or (None if ctx.settings.start else usual) for path, usual in zip(named, _USUAL, strict=True)
    ]


def topology_faults(settings: UnitSettings, stages: Sequence[str]) -> Iterator[str]:
    for key, path in (("topology", settings.topology), ("pause_topology", settings.pause_topology)):
        try:
            if path:
                read_topology(path)
        except AsrtieError as error:
            yield f"{key}: {error}"


def _topology(path: Path | None, earlier: Units | None, of_speech: bool) -> Topology:
    """Allophone models are made for each unit, so they leave no one topology to inherit."""
    if not path and earlier:
        own = {
            each for each, kind in zip(earlier.topologies, earlier.speech, strict=True) if kind == of_speech
        }
        if len(own) == 1:
            return own.pop()
    return read_topology(path) if path else usual_topology(of_speech)


def usual_topology(of_speech: bool) -> Topology:
    return read_topology(_USUAL[not of_speech])


def new_units(
    ctx: Context[UnitSettings], language: Language, pauses: Pauses, earlier: Units | None = None
) -> Units:
    speech = _topology(ctx.settings.topology, earlier, of_speech=True)
    pause = _topology(ctx.settings.pause_topology, earlier, of_speech=False)
    units = Units.of(language.lexicon, pauses.units, lambda _, is_speech: speech if is_speech else pause)
    if not ctx.settings.allophones:
        return units
    return load_allophones(ctx.folder("allophones")).fitted(units)


def from_nothing(ctx: Context[TrainSettings]) -> tuple[Language, Pauses, Units, Speech]:
    """The training speech, not yet aligned."""
    language, pauses = LangDir(ctx.folder("lang")).language, asked_pauses(ctx)
    units = new_units(ctx, language, pauses)
    return language, pauses, units, unaligned(ctx, language, pauses, units)


def unaligned(ctx: Context[SpeechSettings], language: Language, pauses: Pauses, units: Units) -> Speech:
    features, words = training_set(ctx)
    utterances = np.array(list(_usable(ctx, features, words, language)), np.int64)
    if not len(utterances):
        raise AsrtieError(
            "No training utterance has both audio and words. Run asrtie validate on the corpus."
        )
    transcripts = Transcripts.of(
        [words[features.ids[i]] for i in utterances], language.lexicon, units, pauses
    )
    return Speech.unaligned(Pipeline(features), utterances, transcripts)


def seeded(ctx: Context[StartSettings], speech: Speech, units: Units) -> Speech:
    features = speech.pipeline.features
    if not ctx.settings.labels:
        taps = ctx.settings.taps and seeding.has_taps(features, speech.utterances)
        return replace(
            speech,
            alignment=seeding.flat_start(features, speech.utterances, speech.transcripts, units, taps),
        )
    labels = DataDir(ctx.folder("labels")).labels("train")
    if not labels:
        raise AsrtieError(
            f"{ctx.name}.labels is set, but the training set has no labels.ctm. Add one, or unset it."
        )
    if unknown := sorted({unit for own in labels.values() for _, _, unit in own} - units.index.keys()):
        ctx.say(
            f"These labels are no units of the lexicon, so their frames start unaligned: {' '.join(unknown)}"
        )
    excerpts, shift = excerpts_of(features), features.front_end.shift

    def spans(number: int) -> seeding.Spans:
        name, frames = features.ids[number], int(features.lengths[number])
        whole, first, _ = excerpts.get(name, (name, 0, frames))
        since, until = first * shift, features.front_end.boundary(first + frames)
        own = (
            (a - since, b - since, unit) for a, b, unit in labels.get(whole, []) if b > since and a < until
        )
        return seeding.labelled_spans(own, frames, features.front_end, units)

    return replace(speech, alignment=seeding.from_spans(map(spans, speech.utterances), units))


def _usable(
    ctx: Context[SpeechSettings], features: FeatureSet, words: dict[str, list[str]], language: Language
) -> Iterator[int]:
    for number, (name, frames) in enumerate(zip(features.ids, features.lengths.tolist(), strict=True)):
        seconds = frames * features.front_end.shift
        if name in words and (reason := too_sparse(words[name], seconds, language.lexicon)):
            ctx.skip("train", name, reason)
        elif name in words:
            yield number
