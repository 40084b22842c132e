"""Trains one system, with a checkpoint after each iteration.

Monophones and speaker-adapted triphones differ only in their settings.

settings         a class for each concern
start            what carries over from an earlier system, and the model before the first iteration
first_alignment  units and an alignment where there is no earlier system
pauses           the table `pauses`
sharing          rare units that share a model, and classes that share a codebook
sifting          wrong transcripts and long recordings
"""

from dataclasses import replace

import numpy as np

from asrtie._experiment import Context, Kind
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment import fmllr
from asrtie._forced_alignment.alignment import Alignment
from asrtie._forced_alignment.speech import Speech, realigned
from asrtie._formats.arrays import pack_json, unpack_json
from asrtie._model.stored import nested, part_of
from asrtie._model.system import Acoustics, System
from asrtie._model.units import Units
from asrtie._stages import _system
from asrtie._stages.allophones import ALLOPHONES
from asrtie._stages.train import first_alignment, sifting, start
from asrtie._stages.train.settings import TrainSettings
from asrtie._stages.tree import TREE
from asrtie._training import lda, pausing, sizes, trainer


def run(ctx: Context[TrainSettings]) -> None:
    earlier, language, pauses, units, speech = start.load_inputs(ctx)
    front_end, history = speech.pipeline.features.front_end, _system.History()

    def train(speech: Speech, resumable: bool) -> tuple[System, Speech]:
        frames = ctx.settings.minutes * 60 / front_end.shift
        sample = speech.sample(frames) if frames else speech
        acoustics, sample, history[:] = _trained(ctx, earlier, units, sample, resumable)
        monophones = (
            _system.monophones_of(earlier, acoustics) if earlier and _system.same_features(ctx) else None
        )
        return System(front_end, acoustics, language, pauses, monophones=monophones), sample

    if ctx.settings.sift and not earlier:
        model, speech = sifting.trained(ctx, speech, train)
    else:
        model, sample = train(speech, True)
        whole = len(sample.utterances) == len(speech.utterances)
        speech = replace(speech, pipeline=sample.pipeline)
        speech = sample if whole else realigned(model.acoustics, speech, ctx.executor, ctx.settings.beams)
    for utterance in speech.utterances[speech.alignment.failed]:
        reason = "it has more units than its frames can hold, or no path even with the widest beam"
        ctx.skip("train", speech.pipeline.features.ids[utterance], reason)
    _system.save_system(ctx.out, model, speech)
    _system.save_history(ctx.out, history)


def _trained(
    ctx: Context[TrainSettings], earlier: System | None, units: Units, speech: Speech, resumable: bool
) -> tuple[Acoustics, Speech, _system.History]:
    history: _system.History = []
    if resumable and (saved := ctx.checkpoint.load()):
        history, acoustics = unpack_json(saved["history"]), Acoustics.from_arrays(part_of(saved, "acoustics"))
        adaptations = saved["adaptations"][saved["places"]] if "places" in saved else saved.get("adaptations")
        pipeline = Pipeline(speech.pipeline.features, acoustics.projection, adaptations)
        speech = replace(speech, pipeline=pipeline, alignment=Alignment.from_arrays(saved))
    else:
        acoustics, speech = start.first_acoustics(ctx, earlier.acoustics if earlier else None, units, speech)

    schedule = _schedule(ctx, acoustics, speech)
    steps = trainer.train(acoustics, speech, schedule, ctx.executor, len(history))
    for step in ctx.progress(steps, schedule.iterations - len(history), "iterations"):
        acoustics, speech, _ = step
        _system.record_iteration(ctx, history, step.log_likelihood, **acoustics.size)
        if resumable:
            arrays = nested({"acoustics": acoustics.to_arrays()}) | speech.alignment.to_arrays()
            if speech.pipeline.adaptations is not None:
                arrays["adaptations"], arrays["places"] = speech.pipeline.distinct
            ctx.checkpoint.save(arrays | {"history": pack_json(history)})

    if speech.pipeline.adaptations is not None:
        acoustics = trainer.with_first_pass(acoustics, speech, schedule.emissions, ctx.executor)
    if not (earlier or any(1 < iteration <= schedule.iterations for iteration in schedule.realign)):
        speech = realigned(acoustics, speech, ctx.executor, schedule.beams)
    return acoustics, speech, history


def _schedule(ctx: Context[TrainSettings], acoustics: Acoustics, speech: Speech) -> trainer.Schedule:
    settings, tying = ctx.settings, acoustics.tying
    gaussians = settings.emissions.gaussians or sizes.gaussians(
        float(np.sum(speech.lengths)), tying.states, len(tying.nodes) > 0
    )
    return trainer.Schedule(
        settings.iterations,
        settings.realign,
        settings.grow_until,
        replace(settings.emissions, gaussians=gaussians),
        settings.beams,
        [
            (settings.lda.mllt, lda.refine_mllt),
            (settings.adaptation.iterations, fmllr.refine_speakers),
            (settings.realign if settings.pauses.gaps == "detect" else (), pausing.detect_pauses),
        ],
    )


KIND = Kind(
    run,
    TrainSettings,
    version=2,
    reads={
        **_system.READS,
        "lang": [*_system.READS["lang"], "table.tsv"],
        "labels": ["train/labels.ctm"],
        "tree": [TREE],
        "allophones": [ALLOPHONES],
    },
    inputs=first_alignment.topology_files,
    former_inputs=["*.toml"],  # the topologies that come with the model of `start`
    check=first_alignment.topology_faults,
    system=True,
)
