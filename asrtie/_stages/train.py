"""Trains one system, with a checkpoint after each iteration. Monophones and speaker-adapted triphones
differ only in their settings."""

from dataclasses import replace

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._experiment.settings import flatten
from asrtie._features.transform import View
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._graph.transcripts import Transcripts
from asrtie._language import Language
from asrtie._model.model import Acoustics, Model
from asrtie._model.pauses import Pauses
from asrtie._model.stored import nested, part_of
from asrtie._model.units import Units
from asrtie._stages import _first_alignment, _sharing, _system
from asrtie._stages._pauses import asked_pauses
from asrtie._stages.networks import NETWORKS, load_networks
from asrtie._stages.tree import TREE, load_tree
from asrtie._training import adaptation, climbing, lda, pausing, pronunciations, seeding, sizes, trainer
from asrtie._training.alignment import Alignment
from asrtie._training.contexts import gaussian_stats
from asrtie._training.speech import Speech

_FIRST_PASS_ITERATIONS = 2
_WIDEST_CONTEXT = 50


def run(ctx: Context) -> None:
    _check(ctx)
    earlier, language, pauses, units, everything = _inputs(ctx)
    minutes, front_end = ctx.settings["minutes"], everything.view.features.front_end
    speech = everything.sample(minutes * 60 / front_end.shift) if minutes else everything
    history: _system.History = []
    if saved := ctx.checkpoint.load():
        history, acoustics = unpack_json(saved["history"]), Acoustics.from_arrays(part_of(saved, "acoustics"))
        view = View(speech.view.features, acoustics.projection, saved.get("adaptations"))
        speech = replace(speech, view=view, alignment=Alignment.from_arrays(saved))
    else:
        acoustics, speech = _begin(ctx, earlier.acoustics if earlier else None, units, speech)

    schedule = _schedule(ctx, acoustics, speech)
    steps = trainer.train(acoustics, speech, schedule, ctx.executor, len(history))
    for step in ctx.progress(steps, schedule.iterations - len(history), "iterations"):
        _, acoustics, speech, _ = step
        _system.record_iteration(ctx, history, step.log_likelihood, **acoustics.size)
        arrays = nested({"acoustics": acoustics.to_arrays()}) | _system.speech_arrays(speech)
        ctx.checkpoint.save(arrays | {"history": pack_json(history)})

    if speech.view.adaptations is not None:
        plain = replace(speech, view=replace(speech.view, adaptations=None))
        first_pass = trainer.retrained(acoustics, plain, schedule, ctx.executor, _FIRST_PASS_ITERATIONS)
        acoustics = replace(acoustics, first_pass=first_pass)
    aligned_by_itself = any(1 < iteration <= schedule.iterations for iteration in schedule.realign)
    if len(speech.utterances) < len(everything.utterances) or not (earlier or aligned_by_itself):
        speech = trainer.realigned(
            acoustics, replace(everything, view=speech.view), ctx.executor, schedule.beams
        )
    for utterance in speech.utterances[speech.alignment.failed]:
        reason = "it has more units than its frames can hold, or no path even with the widest beam"
        ctx.skip("train", speech.view.features.ids[utterance], reason)
    monophones = _system.monophones_of(earlier, acoustics) if earlier and _system.same_features(ctx) else None
    _system.save_system(ctx.out, Model(front_end, acoustics, language, pauses, monophones=monophones), speech)
    _system.save_history(ctx.out, history)


def _check(ctx: Context) -> None:
    settings, name = ctx.settings, ctx.name
    if min(settings["iterations"], settings["grow_until"], len(settings["beams"]), *settings["beams"]) <= 0:
        raise UsageError(f"{name}.iterations, {name}.grow_until and {name}.beams must be above 0.")
    for key, value in flatten(settings):
        if isinstance(value, int | float) and value < 0:
            raise UsageError(f"{name}.{key} must not be below 0.")
    if settings["lda"]["context"] > _WIDEST_CONTEXT:
        raise UsageError(f"{name}.lda.context must be at most {_WIDEST_CONTEXT}.")
    if settings["emissions"]["kind"] == "streams":
        raise UsageError(
            f"{name}.emissions.kind is the kind of each stream. The front end makes the streams."
        )
    if settings["networks"] and (settings["tree"] or settings["topology"]):
        raise UsageError(f"{name}.networks takes the place of {name}.tree and {name}.topology. Unset them.")
    needs_start = {
        "tree": settings["tree"],
        "lda.dim": settings["lda"]["dim"],
        "pronunciations": settings["pronunciations"],
        "pauses.gaps": settings["pauses"]["gaps"] == "keep",
        "adaptation.iterations": settings["adaptation"]["iterations"],
    }
    for key, value in needs_start.items():
        if value and not settings["start"]:
            raise UsageError(f"{name}.{key} needs an alignment: set {name}.start to an earlier system.")


def _inputs(ctx: Context) -> tuple[Model | None, Language, Pauses, Units, Speech]:
    if not ctx.settings["start"]:
        return None, *_first_alignment.from_nothing(ctx)
    model, speech = _system.load_start(ctx)
    language, pauses, units = model.language, asked_pauses(ctx, model.pauses), model.acoustics.units
    if ctx.settings["pronunciations"]:
        language, pauses = pronunciations.learned(language, pauses, speech)
    if pauses is not model.pauses:
        speech = replace(
            speech, transcripts=Transcripts.of(speech.transcripts.texts(), language.lexicon, units, pauses)
        )
    if ctx.settings["pauses"]["gaps"] == "keep":
        speech = pausing.aligned_pauses(speech)
    if ctx.settings["topology"] or ctx.settings["pause_topology"] or ctx.settings["networks"]:
        fresh = _first_alignment.new_units(ctx, language, pauses)
        units = units if fresh.topologies == units.topologies else fresh
    return model, language, pauses, units, speech


def _begin(ctx: Context, earlier: Acoustics | None, units: Units, speech: Speech) -> tuple[Acoustics, Speech]:
    settings, tying = ctx.settings, units.untied()
    if earlier is None:
        speech = _first_alignment.seeded(ctx, speech, units)
    else:
        if dim := settings["lda"]["dim"]:
            projection = lda.estimate_lda(earlier, speech, settings["lda"]["context"], dim, ctx.executor)
            speech = replace(speech, view=View(speech.view.features, projection))
        elif settings["adaptation"]["iterations"] and _system.same_features(ctx):
            speech = replace(speech, view=adaptation.adapted(earlier, speech, ctx.executor))
        if units is earlier.units and not settings["networks"]:
            tying = earlier.tying
        else:
            speech = replace(speech, alignment=seeding.respread(speech.alignment, units))
    if (merged := _sharing.without_rare(ctx, units, speech)) is not units:
        units, tying = merged, merged.untied()
    if settings["tree"]:
        tying, plan = load_tree(ctx.folder("tree"))
        if settings["regrow"] and not plan:
            raise UsageError(f"{ctx.name}.regrow needs a decision tree, not generalised triphones.")
        if settings["regrow"] and plan:
            tying, _ = plan.grow(gaussian_stats(units, speech, ctx.executor), units, ctx.executor)
        elif tying.roots.shape != units.untied().roots.shape:
            raise UsageError(
                f"{ctx.name}.tree was grown for other units or topologies. Set {ctx.name}.regrow."
            )
    classes = _sharing.codebook_classes(ctx, earlier, units, tying, speech)
    acoustics = trainer.start_acoustics(units, tying, speech, settings["emissions"], ctx.seed, classes)
    if settings["networks"]:
        networks = load_networks(ctx.folder("networks"))
        acoustics = climbing.seeded(networks, acoustics, speech, settings["emissions"], ctx.executor)
    return acoustics, speech


def _schedule(ctx: Context, acoustics: Acoustics, speech: Speech) -> trainer.Schedule:
    settings, tying = ctx.settings, acoustics.tying
    gaussians = settings["emissions"]["gaussians"] or sizes.gaussians(
        float(np.sum(speech.lengths)), tying.states, len(tying.nodes) > 0
    )
    return trainer.Schedule(
        settings["iterations"],
        settings["realign"],
        settings["grow_until"],
        settings["emissions"] | {"gaussians": gaussians},
        settings["beams"],
        [
            (settings["lda"]["mllt"], lda.refine_mllt),
            (settings["adaptation"]["iterations"], adaptation.refine_speakers),
            (settings["realign"] if settings["pauses"]["gaps"] == "detect" else (), pausing.detect_pauses),
        ],
    )


KIND = Kind(
    run,
    version=1,
    reads={
        **_system.READS,
        "lang": [*_system.READS["lang"], "table.tsv"],
        "labels": ["train/labels.ctm"],
        "tree": [TREE],
        "networks": [NETWORKS],
    },
    inputs=_first_alignment.topology_files,
    system=True,
)
