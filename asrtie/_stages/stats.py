"""Statistics of each triphone state in the training speech, for a tree or for generalised triphones."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._model.stored import nested, part_of
from asrtie._model.units import Units
from asrtie._stages._system import READS, SpeechSettings, load_start, same_features
from asrtie._training.contexts import codebook_streams, count_stats, gaussian_stats
from asrtie._training.objectives import ContextStats, CountStats, GaussianStats

VERSION = 1
STATS = "stats.npz"


@dataclass(frozen=True)
class StatsSettings(SpeechSettings):
    """Statistics of each triphone state in the training speech, for a tree."""

    objective: Literal["gaussian", "counts"] = "gaussian"
    """Sums for a Gaussian; or counts of the codewords of `start`, if it is discrete or semicontinuous."""


def load_stats(folder: Path) -> tuple[ContextStats, Units]:
    arrays = load_arrays(folder / STATS, "statistics", VERSION)
    stored: dict = part_of(arrays, "sums")
    sums = (
        CountStats(**stored | {"size": stored["size"].item()})
        if "size" in stored
        else GaussianStats(**stored)
    )
    return ContextStats(arrays["contexts"], sums), Units.from_arrays(part_of(arrays, "units"))


def run(ctx: Context[StatsSettings]) -> None:
    model, speech = load_start(ctx)
    units = model.acoustics.units
    if ctx.settings.objective == "gaussian":
        stats = gaussian_stats(units, speech, ctx.executor)
    elif codebook_streams(model.acoustics.emissions) and same_features(ctx):
        stats = count_stats(model.acoustics, speech, ctx.executor)
    else:
        raise UsageError(
            f"{ctx.name}.objective counts codewords, so {ctx.name}.start must be a discrete or "
            f"semicontinuous system, and {ctx.name}.features the ones that it was trained on."
        )
    parts = {"units": units.to_arrays(), "sums": {k: np.asarray(v) for k, v in vars(stats.sums).items()}}
    save_arrays(ctx.out / STATS, {"contexts": stats.contexts, **nested(parts)}, "statistics", VERSION)
    ctx.log(f"{len(stats.contexts)} triphone states in {stats.sums.frames.sum():.0f} frames")


KIND = Kind(run, StatsSettings, version=1, reads=READS)
