"""Statistics of each triphone state in the training speech."""

from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import save_arrays
from asrtie._model.stored import nested
from asrtie._stages._system import READS, load_start
from asrtie._training.contexts import gaussian_stats

VERSION = 1
STATS = "stats.npz"


def run(ctx: Context) -> None:
    model, speech = load_start(ctx)
    units = model.acoustics.units
    stats = gaussian_stats(units, speech, ctx.executor)
    parts = {"units": units.to_arrays(), "sums": vars(stats.sums)}
    save_arrays(ctx.out / STATS, {"contexts": stats.contexts, **nested(parts)}, "statistics", VERSION)
    ctx.log(f"{len(stats.contexts)} triphone states in {stats.sums.frames.sum():.0f} frames")


KIND = Kind(run, version=1, reads=READS)
