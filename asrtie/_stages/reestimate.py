"""Re-estimates the rare densities of allophone models, and draws the context trees that it climbed."""

from dataclasses import dataclass, replace
from typing import Annotated

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind, Link
from asrtie._formats.dendrogram import dendrogram
from asrtie._model.emissions.continuous import Continuous
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._settings import Range
from asrtie._stages import _system
from asrtie._stages._links import SystemStage
from asrtie._stages.allophones import ALLOPHONES, load_allophones
from asrtie._training import climbing


@dataclass(frozen=True)
class ReestimateSettings(_system.SpeechSettings):
    """A system made from allophone models by re-estimating their rare densities."""

    start: SystemStage = "baseline"
    """A system that was trained with `allophones`."""

    allophones: Annotated[str, Link("allophones")] = "allophones"
    """The stage that designed them."""

    frames: Annotated[int, Range(0)] = 50
    """A density seen in fewer climbs the context tree until it has so many."""

    clustered: bool = False
    """Cluster the contexts, in place of the a priori trees."""

    cluster_frames: Annotated[int, Range(0)] = 0
    """Clustering compares only densities that have so many frames."""


def run(ctx: Context[ReestimateSettings]) -> None:
    settings, start = ctx.settings, ctx.record_of(ctx.settings.start)
    if start.kind != "train" or settings.allophones not in start.sources:
        raise UsageError(
            f"{ctx.name}.start must name a stage of the kind train that sets `allophones` to "
            f"{settings.allophones!r}."
        )
    _system.check_same_features(ctx)
    model, speech = _system.load_start(ctx)
    acoustics = model.acoustics
    families = list(climbing.families(load_allophones(ctx.folder("allophones")), acoustics))
    if not isinstance(acoustics.emissions, Continuous) or speech.pipeline.adaptations is not None:
        raise UsageError(f"{ctx.name}.start must have continuous emissions in one stream, and no adaptation.")

    stats = climbing.state_stats(acoustics, speech, ctx.executor)
    for number, family in enumerate(families):
        if not family.name.endswith("target"):
            if settings.clustered:
                family = families[number] = climbing.clustered(family, stats, settings.cluster_frames)
            drawing = dendrogram(f"{family.name} contexts", family.tree.classes, family.tree.nodes)
            (ctx.out / f"{family.name}.svg").write_text(drawing, encoding="utf-8")
    pools = climbing.pools(families, stats.frames, settings.frames)
    smoothing = start.fingerprint.settings[
        f"{settings.start}.emissions.smoothing"
    ]  # a model does not keep it
    acoustics = climbing.reestimated(acoustics, stats, pools, EmissionSettings(smoothing=smoothing))
    _system.save_system(ctx.out, replace(model, acoustics=acoustics), speech)
    ctx.say(
        f"Re-estimated {len(pools)} of {len(stats.frames)} densities, "
        f"of which {sum(not stats.frames[state] for state in pools)} had no frames"
    )


KIND = Kind(
    run, ReestimateSettings, version=1, reads=_system.READS | {"allophones": [ALLOPHONES]}, system=True
)
