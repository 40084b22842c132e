"""What a system starts with: its language and units, then its transforms, tying and first emissions."""

from dataclasses import replace

from asrtie._errors import UsageError
from asrtie._experiment import Context
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment import fmllr
from asrtie._forced_alignment.speech import Speech
from asrtie._graph.transcripts import Transcripts
from asrtie._language import Language
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics, System
from asrtie._model.tying import Tying
from asrtie._model.units import Units
from asrtie._stages import _system
from asrtie._stages.allophones import load_allophones
from asrtie._stages.train import first_alignment, sharing
from asrtie._stages.train.pauses import asked_pauses
from asrtie._stages.train.settings import TrainSettings, TyingSettings
from asrtie._stages.tree import load_tree
from asrtie._training import climbing, lda, pausing, pronunciations, seeding, trainer
from asrtie._training.contexts import gaussian_stats


def load_inputs(ctx: Context[TrainSettings]) -> tuple[System | None, Language, Pauses, Units, Speech]:
    """The earlier system, if any, and what this one takes over from it or makes anew."""
    if not ctx.settings.start:
        return None, *first_alignment.from_nothing(ctx)
    model, speech = _system.load_start(ctx)
    language, pauses, units = model.language, asked_pauses(ctx, model.pauses), model.acoustics.units
    if ctx.settings.pronunciations:
        language, pauses = pronunciations.learned(language, pauses, speech)
    if pauses is not model.pauses:
        speech = replace(
            speech, transcripts=Transcripts.of(speech.transcripts.texts(), language.lexicon, units, pauses)
        )
    if ctx.settings.pauses.gaps == "keep":
        speech = pausing.aligned_pauses(speech)
    if ctx.settings.topology or ctx.settings.pause_topology or ctx.settings.allophones:
        fresh = first_alignment.new_units(ctx, language, pauses, units)
        units = units if fresh.topologies == units.topologies else fresh
    return model, language, pauses, units, speech


def first_acoustics(
    ctx: Context[TrainSettings], earlier: Acoustics | None, units: Units, speech: Speech
) -> tuple[Acoustics, Speech]:
    """The model that the first iteration improves, and the speech as that model sees it."""
    settings, tying = ctx.settings, units.untied()
    if earlier is None:
        speech = first_alignment.seeded(ctx, speech, units)
    else:
        if dim := settings.lda.dim:
            projection = lda.estimate_lda(earlier, speech, settings.lda.context, dim, ctx.executor)
            speech = replace(speech, pipeline=Pipeline(speech.pipeline.features, projection))
        elif settings.adaptation.iterations and _system.same_features(ctx):
            speech = replace(speech, pipeline=fmllr.adapted(earlier, speech, ctx.executor))
        if units is earlier.units and not settings.allophones:
            tying = earlier.tying
        else:
            speech = replace(speech, alignment=seeding.respread(speech.alignment, units))
    if (merged := sharing.without_rare(ctx, units, speech)) is not units:
        units, tying = merged, merged.untied()
    if settings.tree:
        tying = _tree_tying(ctx, units, speech)
    classes = sharing.codebook_classes(ctx, earlier, units, tying, speech)
    acoustics = trainer.start_acoustics(units, tying, speech, settings.emissions, ctx.seed, classes)
    if settings.allophones:
        allophones = load_allophones(ctx.folder("allophones"))
        acoustics = climbing.seeded(allophones, acoustics, speech, settings.emissions, ctx.executor)
    return acoustics, speech


def _tree_tying(ctx: Context[TyingSettings], units: Units, speech: Speech) -> Tying:
    tying, plan = load_tree(ctx.folder("tree"))
    if ctx.settings.regrow:
        if not plan:
            raise UsageError(f"{ctx.name}.regrow needs a decision tree, not generalised triphones.")
        return plan.grow(gaussian_stats(units, speech, ctx.executor), units, ctx.executor)[0]
    if tying.roots.shape != units.untied().roots.shape:
        raise UsageError(f"{ctx.name}.tree was grown for other units or topologies. Set {ctx.name}.regrow.")
    return tying
