"""Generalised triphones from the triphone statistics: a tying that `train.tree` takes in place of a tree's.

clusters.txt lists each model's triphones, a line a model.
"""

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import save_arrays
from asrtie._model.stored import nested
from asrtie._stages import tree
from asrtie._stages.stats import load_stats
from asrtie._training.triphones import generalise


def run(ctx: Context) -> None:
    if ctx.settings["models"] < 1:
        raise UsageError(f"{ctx.name}.models must be at least 1.")
    stats, units = load_stats(ctx.folder("stats"))
    tying, triphones = generalise(stats, units, ctx.settings["models"], ctx.executor)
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


KIND = Kind(run, version=1, reads={"stats": ["*"]})
