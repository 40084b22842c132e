"""Generalised triphones from the triphone statistics: a tying that `train.tree` takes in place of a tree's.

clusters.txt lists each model's triphones, a line a model.
"""

from dataclasses import dataclass
from typing import Annotated

from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import save_arrays
from asrtie._model.stored import nested
from asrtie._settings import Range, Settings
from asrtie._stages import tree
from asrtie._stages._links import StatsStage
from asrtie._stages.stats import load_stats
from asrtie._training.triphones import generalise


@dataclass(frozen=True)
class TriphoneSettings(Settings):
    """Generalised triphones: whole models clustered bottom-up. A system's `tree` may name this stage."""

    stats: StatsStage = "stats"
    """The stage that gives the statistics."""

    models: Annotated[int, Range(1)] = 350
    """Of triphones. Each unit also keeps a context-independent model, for those never seen."""


def run(ctx: Context[TriphoneSettings]) -> None:
    stats, units = load_stats(ctx.folder("stats"))
    tying, triphones = generalise(stats, units, ctx.settings.models, ctx.executor)
    save_arrays(ctx.out / tree.TREE, nested({"tying": tying.to_arrays()}), "tree", tree.VERSION)
    models: dict[int, list[str]] = {}
    for context, cluster in zip(triphones.contexts, triphones.clusters.tolist(), strict=True):
        models.setdefault(cluster, []).append("{}-{}+{}".format(*(units.names[unit] for unit in context)))
    listing = "".join(" ".join(names) + "\n" for names in models.values())
    (ctx.out / "clusters.txt").write_text(listing, encoding="utf-8")
    ctx.say(
        f"{len(triphones.contexts)} triphones merged into {len(models)} models; "
        f"{tying.states} states with the context-independent ones"
    )


KIND = Kind(run, TriphoneSettings, version=1, makes="tree", reads={"stats": ["*"]})
