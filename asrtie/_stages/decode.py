"""Tunes one system on dev and scores it. Its model.npz is finished: language model, weights and all."""

import json
from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Any

from asrtie._decoding.errors import Errors, scored
from asrtie._decoding.recogniser import Recogniser, Search, Weights
from asrtie._decoding.tuning import tune
from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind, Link
from asrtie._experiment.folder import RESULTS
from asrtie._features import FILES, FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._language import LangDir
from asrtie._model.front_ends import open_features
from asrtie._model.system import System
from asrtie._scoring import read_transcripts, score, unseen_words, write_transcripts
from asrtie._settings import Range, Settings
from asrtie._stages import _finishing, _sifted_sets, _speakers
from asrtie._stages._system import MODEL


@dataclass(frozen=True)
class DecodeSettings(Settings):
    """Tunes each system on dev, and scores it on dev and the test sets."""

    systems: tuple[str, ...] = ()
    """The systems to score; none means all."""

    lang: Annotated[str, Link("lang", optional=True)] = ""
    """Empty for the system's own. Another stage's words and language model must fit its units."""

    features: Annotated[str, Link("features", optional=True)] = ""
    """Empty for the system's own."""

    beam: Annotated[float, Range(0)] = 0.0
    """In the language model's natural logs; 0 suits it to the model, and narrows it for a crowd of paths."""

    max_active: Annotated[int, Range(0)] = 6000
    """The most paths in each frame; 0 is 600, or 3000 with a network or `isolated`."""

    isolated: bool = False
    """Each utterance is exactly one word."""

    weight: Annotated[float, Range(0)] = 0.0
    """Of the language model; 0 tunes it and the penalty on dev."""

    penalty: float = 0.0
    """For each word or piece, if `weight` is set."""

    sift: bool = False
    """Neither tune on dev's wrong transcripts nor learn from them, and decode long recordings in excerpts.
    All is still scored."""


def run(ctx: Context[DecodeSettings]) -> None:
    settings, lang = ctx.settings, LangDir(ctx.folder("lang"))
    model = _finishing.tuning_model(ctx, lang)
    recogniser = _recogniser(ctx, model, lang)
    search = Search.asked(settings.beam, settings.max_active)
    weights = (settings.weight, settings.penalty) if settings.weight else recogniser.weights
    names = sorted(
        path.name for path in ctx.folder("features").iterdir() if path.is_dir() and path.name != "train"
    )
    rows = []
    for name in sorted(names, key=lambda name: name != "dev"):
        features = FeatureSet(ctx.folder("features") / name)
        references = read_transcripts(lang.references(name))
        if features.front_end != model.front_end:
            raise UsageError(
                f"{ctx.name}.features are unlike those that {ctx.system} was trained on. Leave it empty."
            )
        second = model.acoustics.network_front_end
        inputs = open_features(ctx.folder("inputs") / name, second) if second else None
        to_tune = name == "dev" and not settings.weight
        dev = _sifted_sets.sifted_dev(ctx, model, lang) if settings.sift and name == "dev" else None
        parts = _sifted_sets.whole(Pipeline(features, inputs=inputs), references)
        if settings.sift:
            parts = _sifted_sets.in_parts(parts.pipeline, references, dev, model, lang, to_tune)
        features, inputs = parts.pipeline.features, parts.pipeline.inputs
        pipeline = _speakers.pipeline(ctx, recogniser, name, features, search, inputs)
        if to_tune:
            errors = Errors(recogniser, parts.references, lang.unit)
            tuning = partial(ctx.progress, what="tuning on dev")
            weights, heard = tune(
                recogniser, pipeline, search, errors, ctx.executor, tuning, errors.unwritable
            )
            ctx.log(f"Tuned on dev: language-model weight {weights[0]}, insertion penalty {weights[1]}")
        else:
            lattices = ctx.progress(
                recogniser.lattices(pipeline, search, weights, ctx.executor), len(features.ids), name
            )
            heard = [recogniser.words(lattice, [weights])[0] for lattice in lattices]
        found = {key: scored(recogniser, words) for key, words in parts.joined(heard).items()}
        hypotheses = {key: found.get(key, []) for key in references}
        rows.append(
            _row(ctx, lang, name, references, hypotheses, weights)
            | _vocabulary(recogniser, lang, name, hypotheses)
            | model.acoustics.size
        )
        if name == "dev" and lang.finished is not lang:
            model = _finishing.finished_model(ctx, lang, dev.speech if dev else None)
            recogniser = _recogniser(ctx, model, lang)
    replace(model, weights=weights).save(ctx.out / MODEL)
    (ctx.out / RESULTS).write_text(json.dumps({"results": rows}, indent=1) + "\n", encoding="utf-8")


def _recogniser(ctx: Context[DecodeSettings], model: System, lang: LangDir) -> Recogniser:
    lm = model.phone_lm if lang.in_phones else model.lm
    assert lm
    return Recogniser(model, lm, ctx.settings.isolated, lang.in_phones)


def _vocabulary(
    recogniser: Recogniser, lang: LangDir, name: str, heard: dict[str, list[str]]
) -> dict[str, Any]:
    """A vocabulary is also closed if its lexicon came with every word of the set that training lacks."""
    training, said = _finishing.learned_text(lang, name), read_transcripts(lang.text(name))
    unseen = unseen_words(score(said, heard), training)
    language, new = recogniser.model.language, set().union(*said.values()).difference(*training)
    listed = language.scored(language.lexicon.entries if recogniser.spells else recogniser.lm.words)
    closed = not recogniser.phones and (lang.closed or (bool(new) and new.issubset(listed)))
    right = None if recogniser.phones or unseen.share_right is None else round(unseen.share_right, 2)
    return {
        "vocabulary": "closed" if closed else "open",
        "unseen_words": round(unseen.share, 2),
        "unseen_words_right": right,
    }


def _row(
    ctx: Context[DecodeSettings],
    lang: LangDir,
    name: str,
    references: dict[str, list[str]],
    hypotheses: dict[str, list[str]],
    weights: Weights,
) -> dict[str, Any]:
    path = ctx.out / name / "text"
    path.parent.mkdir(exist_ok=True)
    write_transcripts(path, hypotheses)
    found = score(references, hypotheses, unit=lang.unit)
    return {
        "system": ctx.system,
        "set": name,
        "unit": lang.unit,
        "error_rate": round(found.rate, 2),
        "interval": [round(bound, 2) for bound in found.interval()],
        "character_error_rate": round(score(references, hypotheses, unit="character").rate, 2),
        "references": ctx.relative(lang.references(name)),
        "hypotheses": ctx.relative(path),
        "model": ctx.relative(ctx.out / MODEL),
        "weight": weights[0],
        "penalty": weights[1],
    }


KIND = Kind(
    run,
    DecodeSettings,
    version=2,
    reads={
        "lang": ["*.npz", "lang.json", "*/text", "*/phones", "*/words", "train/borrowed"],
        "features": FILES,
        "inputs": ["*"],
    },
    each_system=True,
)
