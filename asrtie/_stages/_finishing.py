"""What `decode` does about dev: the model that is tuned has not learned from it, and the finished one may."""

from dataclasses import replace

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._features import FeatureSet
from asrtie._features.gathered import gathered
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.speech import Speech
from asrtie._language import LangDir
from asrtie._language.open_vocabulary import with_texts
from asrtie._language.plain_text import Text
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.front_ends import open_features
from asrtie._model.system import Acoustics, System
from asrtie._scoring import read_transcripts
from asrtie._stages import _system
from asrtie._training import finishing, trainer


def tuning_model(ctx: Context, lang: LangDir) -> System:
    """Where dev is borrowed from the training set, emissions have learned it, though no network has."""
    model = _with_lang(ctx, lang, lang)
    network = model.acoustics.network
    if not (lang.borrowed and _own_speech(ctx)) or (network and network.is_alone):
        return model
    rest = _training_speech(ctx, model, lang)
    if rest.alignment.failed.all():
        return model
    settings = _emission_settings(ctx) or EmissionSettings()
    return replace(model, acoustics=trainer.refitted(model.acoustics, [rest], settings, ctx.executor))


def finished_model(ctx: Context, lang: LangDir, trusted: Speech | None = None) -> System:
    """`trusted` is all of dev to learn from, if it has been sifted."""
    model = _with_lang(ctx, lang, lang.finished)
    words, acoustics = lang.learned_dev, model.acoustics
    if not (words and _own_speech(ctx)) or (lang.borrowed and not acoustics.network):
        return model
    features = FeatureSet(ctx.folder("features") / "dev")
    if trusted:
        features, texts = trusted.pipeline.features, trusted.transcripts.texts()
        words = {features.ids[number]: text for number, text in zip(trusted.utterances, texts, strict=True)}
    usable = np.array([number for number, name in enumerate(features.ids) if name in words], np.int64)
    if not len(usable):
        return model
    whole = _with_inputs(ctx, model, Pipeline(features), "dev")
    pipeline = replace(gathered((whole, usable)), projection=acoustics.projection)
    dev = finishing.aligned(model, pipeline, [words[features.ids[n]] for n in usable], ctx.executor)
    dev = dev.take(np.flatnonzero(~dev.alignment.failed))
    if not len(dev.utterances):
        return model
    if acoustics.network:
        train = _training_speech(ctx, model, lang)
        train = replace(train, pipeline=_with_inputs(ctx, model, train.pipeline, "train"))
        acoustics = finishing.with_network(model, train, dev, ctx.seed, ctx.executor)
    if not lang.borrowed:
        acoustics = _with_emissions(ctx, replace(model, acoustics=acoustics), lang, dev)
    ctx.log(f"The finished model has learned from {len(dev.utterances)} utterances of dev")
    return replace(model, acoustics=acoustics)


def learned_text(lang: LangDir, name: str) -> list[list[str]]:
    """The transcripts behind the model that scores a set."""
    borrowed = lang.borrowed
    texts = [text for key, text in read_transcripts(lang.text("train")).items() if key not in borrowed]
    if name != "dev" and lang.learned_dev:
        texts += read_transcripts(lang.text("dev")).values()
    return texts


def _with_lang(ctx: Context, lang: LangDir, models: LangDir) -> System:
    """The system with the language models in `models`. One of its own stays, and learns dev too."""
    model = System.load(ctx.folder_of(ctx.system) / _system.MODEL)
    if ctx.folder("lang").name not in ctx.record_of(ctx.system).sources:
        if lacking := sorted(set(lang.language.lexicon.units) - set(model.acoustics.units.names)):
            raise UsageError(f"{ctx.name}.lang has units that {ctx.system} lacks: {' '.join(lacking)}")
        model = replace(model, language=lang.language, pauses=replace(model.pauses, after={}), lm=None)
    language = model.language.updated(models.added)
    lm = model.lm or models.lm
    if model.lm and models is not lang and (dev := lang.learned_dev):
        share = len(dev) / (len(dev) + len(lang.words("train")))
        lm = with_texts(lm, language, [Text.of(dev.values())], Text.of([]), (1 - share, share)).lm
    return replace(model, language=language, lm=lm, phone_lm=models.phone_lm)


def _with_emissions(ctx: Context, model: System, lang: LangDir, dev: Speech) -> Acoustics:
    """Other kinds than these keep no counts, so they go over the training set again, if it made them."""
    if isinstance(model.acoustics.emissions, Continuous):
        return finishing.with_gaussians(model.acoustics, dev, ctx.executor)
    if not (settings := _emission_settings(ctx)):
        return model.acoustics
    return trainer.refitted(
        model.acoustics, [_training_speech(ctx, model, lang), dev], settings, ctx.executor
    )


def _emission_settings(ctx: Context) -> EmissionSettings | None:
    """The smoothing of a system of the kind train, which its model does not keep."""
    record = ctx.record_of(ctx.system)
    if record.kind != "train":
        return None
    own, prefix = record.fingerprint.settings, f"{ctx.system}.emissions"
    return EmissionSettings(
        smoothing=own[f"{prefix}.smoothing"], weight_smoothing=own[f"{prefix}.weight_smoothing"]
    )


def _own_speech(ctx: Context) -> bool:
    """Whether these are the features that the system was trained on, and the words of the same sets."""
    features, lang = ctx.folder("features").name, ctx.folder("lang").name
    data = {ctx.record_of(name).fingerprint.settings.get(f"{name}.data") for name in (features, lang)}
    return len(data) == 1 and features in ctx.record_of(ctx.system).sources


def _training_speech(ctx: Context, model: System, lang: LangDir) -> Speech:
    features, borrowed = FeatureSet(ctx.folder("features") / "train"), lang.borrowed
    words = {name: text for name, text in lang.words("train").items() if name not in borrowed}
    return _system.stored_speech(ctx.folder_of(ctx.system), model, features, words)


def _with_inputs(ctx: Context, model: System, pipeline: Pipeline, name: str) -> Pipeline:
    second = model.acoustics.network_front_end
    return replace(pipeline, inputs=open_features(ctx.folder("inputs") / name, second) if second else None)
