"""A system's folder, and the training speech as the stages that work on it see it.

model.npz       all that aligning needs; `decode` adds the language model and the tuned weights
alignment.npz   the training set's last alignment, and its speakers' fMLLR transforms if the system adapts;
                also the frames and words of any excerpts that were cut from long recordings
training.json   the log likelihood and the size after each iteration
left_out.tsv    of a system that sifts: where the transcripts seem wrong, if anywhere
"""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._features import FILES, FeatureSet
from asrtie._features.excerpts import Excerpt, excerpts_of, with_excerpts
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech
from asrtie._formats.arrays import load_arrays, pack_json, save_arrays, unpack_json
from asrtie._graph.transcripts import Transcripts
from asrtie._language import LangDir
from asrtie._model.stored import Arrays
from asrtie._model.system import MODEL, Acoustics, System
from asrtie._settings import Settings
from asrtie._stages._links import FeaturesStage, LangStage, SystemStage

History = list[dict[str, Any]]

VERSION = 1
ALIGNMENT, HISTORY = "alignment.npz", "training.json"
LEFT_OUT = "left_out.tsv"
_EXCERPTS = "pieces"  # their key in the alignment
READS = {
    "lang": ["language.npz", "train/words"],
    "features": [pattern.replace("*", "train", 1) for pattern in FILES],
    "start": [MODEL, ALIGNMENT],
}


@dataclass(frozen=True)
class SpeechSettings(Settings):
    """The training speech, and the system that aligned it."""

    lang: LangStage = "lang"
    """The stage that gives the lexicon and the transcripts."""

    features: FeaturesStage = "features"
    """The stage that gives the features."""

    start: SystemStage = "mono"
    """The system whose alignment to use."""


def training_set(ctx: Context[SpeechSettings]) -> tuple[FeatureSet, dict[str, list[str]]]:
    return FeatureSet(ctx.folder("features") / "train"), LangDir(ctx.folder("lang")).words("train")


def same_features(ctx: Context[SpeechSettings]) -> bool:
    """Whether this stage has the features of the system that it starts from."""
    return ctx.settings.features in ctx.record_of(ctx.settings.start).sources


def check_same_features(ctx: Context[SpeechSettings]) -> None:
    if not same_features(ctx):
        raise UsageError(f"{ctx.name}.features must be those of the system that it starts from.")


def save_system(folder: Path, model: System, speech: Speech) -> None:
    model.save(folder / MODEL)
    features = speech.pipeline.features
    ids = [features.ids[utterance] for utterance in speech.utterances]
    arrays = {"ids": pack_json(ids), **speech.alignment.to_arrays()}
    if speech.pipeline.adaptations is not None:
        arrays["adaptations"] = speech.pipeline.adaptations
    if excerpts := excerpts_of(features):
        texts = zip(ids, speech.transcripts.texts(), strict=True)
        arrays[_EXCERPTS] = pack_json([(excerpts[k], text) for k, text in texts if k in excerpts])
    save_arrays(folder / ALIGNMENT, arrays, "alignment", VERSION)


def load_alignment(folder: Path) -> dict[str, np.ndarray]:
    return load_arrays(folder / ALIGNMENT, "alignment", VERSION)


def with_stored_excerpts(
    arrays: Arrays, features: FeatureSet, words: dict[str, list[str]]
) -> tuple[FeatureSet, dict[str, list[str]]]:
    """The words of a long recording give way to those of the excerpts that an alignment has of it."""
    stored, present = (
        unpack_json(arrays[_EXCERPTS]) if _EXCERPTS in arrays else [],
        words.keys() & features.ids,
    )
    excerpts = {Excerpt(*excerpt): text for excerpt, text in stored if excerpt[0] in present}
    cut = {excerpt.utterance for excerpt in excerpts}
    words = {name: text for name, text in words.items() if name not in cut}
    return with_excerpts(features, list(excerpts)), words | {
        excerpt.id: text for excerpt, text in excerpts.items()
    }


def record_iteration(
    ctx: Context[SpeechSettings], history: History, log_likelihood: float, **sizes: int
) -> None:
    history.append({"iteration": len(history) + 1, "log_likelihood": round(log_likelihood, 4), **sizes})
    ctx.log(", ".join(f"{key} {value}" for key, value in history[-1].items()))


def save_history(folder: Path, history: History) -> None:
    (folder / HISTORY).write_text(json.dumps(history, indent=1) + "\n", encoding="utf-8")


def monophones_of(start: System, trained: Acoustics) -> Acoustics | None:
    """The monophones for a context-dependent model to keep: those that it started from, however long ago."""
    found = start.monophones or start.acoustics
    fits = found.is_plain and found.units.names == trained.units.names
    return found if fits and len(trained.tying.nodes) else None


def load_start(ctx: Context[SpeechSettings]) -> tuple[System, Speech]:
    """The system that the setting `start` names, and this stage's speech under its alignment.

    If this stage has other features than that system, it sees them untransformed.
    """
    folder, (features, words) = ctx.folder("start"), training_set(ctx)
    model = System.load(folder / MODEL)
    if ctx.settings.lang not in ctx.record_of(ctx.settings.start).sources:
        raise UsageError(f"{ctx.name}.lang must be the one that {ctx.settings.start} was trained with.")
    speech = stored_speech(folder, model, features, words)
    if not np.array_equal(np.diff(speech.alignment.first_frame), speech.lengths):
        raise UsageError(
            f"{ctx.name}.features has other frames than the system that it starts from. "
            "Give both the same window and shift."
        )
    if not same_features(ctx):
        speech = replace(speech, pipeline=Pipeline(speech.pipeline.features))
    return replace(model, front_end=features.front_end), speech


def stored_speech(folder: Path, model: System, features: FeatureSet, words: dict[str, list[str]]) -> Speech:
    """The utterances that have `words`, as the system in that folder aligned and adapted them."""
    arrays = load_alignment(folder)
    features, words = with_stored_excerpts(arrays, features, words)
    places = {name: place for place, name in enumerate(unpack_json(arrays["ids"])) if name in words}
    utterances = np.array([i for i, name in enumerate(features.ids) if name in places], np.int64)
    ids = [features.ids[utterance] for utterance in utterances]
    (alignment,) = Alignment.from_arrays(arrays).split([np.array([places[name] for name in ids], np.int64)])
    transcripts = Transcripts.of(
        [words[name] for name in ids], model.language.lexicon, model.acoustics.units, model.pauses
    )
    pipeline = Pipeline(features, model.acoustics.projection, arrays.get("adaptations"))
    return Speech(pipeline, utterances, transcripts, alignment)
