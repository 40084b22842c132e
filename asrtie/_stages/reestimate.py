"""Re-estimates the rare densities of allophone models, and draws the context trees that it climbed."""

from dataclasses import replace

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.dendrogram import dendrogram
from asrtie._model.emissions.continuous import Continuous
from asrtie._stages import _system
from asrtie._stages.allophones import ALLOPHONES, load_allophones
from asrtie._training import climbing


def run(ctx: Context) -> None:
    settings = ctx.settings
    if min(settings["frames"], settings["cluster_frames"]) < 0:
        raise UsageError(f"{ctx.name}.frames and {ctx.name}.cluster_frames must not be negative.")
    start = ctx.folder("start").name
    theirs = ctx.settings_of(start)
    if ctx.kind_of(start) != "train" or not theirs["allophones"]:
        raise UsageError(f"{ctx.name}.start must name a stage of the kind train that sets `allophones`.")
    for key in ("allophones", "features"):
        if theirs[key] != settings[key]:
            raise UsageError(
                f"{ctx.name}.{key} must be {theirs[key]!r}, as in the system that it starts from."
            )
    model, speech = _system.load_start(ctx)
    acoustics = model.acoustics
    families = list(climbing.families(load_allophones(ctx.folder("allophones")), acoustics))
    if not isinstance(acoustics.emissions, Continuous) or speech.pipeline.adaptations is not None:
        raise UsageError(f"{ctx.name}.start must have continuous emissions in one stream, and no adaptation.")

    stats = climbing.state_stats(acoustics, speech, ctx.executor)
    for number, family in enumerate(families):
        if not family.name.endswith("target"):
            if settings["clustered"]:
                family = families[number] = climbing.clustered(family, stats, settings["cluster_frames"])
            drawing = dendrogram(f"{family.name} contexts", family.tree.classes, family.tree.nodes)
            (ctx.out / f"{family.name}.svg").write_text(drawing, encoding="utf-8")
    pools = climbing.pools(families, stats.frames, settings["frames"])
    acoustics = climbing.reestimated(acoustics, stats, pools, theirs["emissions"])
    _system.save_system(ctx.out, replace(model, acoustics=acoustics), speech)
    ctx.say(
        f"Re-estimated {len(pools)} of {len(stats.frames)} densities, "
        f"of which {sum(not stats.frames[state] for state in pools)} had no frames"
    )


KIND = Kind(run, version=1, reads=_system.READS | {"allophones": [ALLOPHONES]}, system=True)
