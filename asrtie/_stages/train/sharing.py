"""The settings of a train stage by which units share: rare ones a model, and classes a codebook."""

import numpy as np

from asrtie._experiment import Context
from asrtie._forced_alignment.speech import Speech
from asrtie._language import LangDir
from asrtie._model.system import Acoustics
from asrtie._model.tying import Tying
from asrtie._model.units import Units
from asrtie._questions import read_table
from asrtie._stages._system import same_features
from asrtie._stages.train.settings import TrainSettings, TyingSettings
from asrtie._training import classes
from asrtie._training.contexts import codebook_streams, count_stats, gaussian_stats


def without_rare(ctx: Context[TyingSettings], units: Units, speech: Speech) -> Units:
    """The same object, unless some unit is merged."""
    if ctx.settings.rare <= 0:
        return units
    aligned = speech.alignment.segments["unit"]
    uses = np.bincount(aligned[aligned >= 0], minlength=len(units.names))
    stats = gaussian_stats(units, speech, ctx.executor)
    merged = classes.merged_rare(stats, units, uses, ctx.settings.rare)
    changes = [
        f"{name} ({used}) into {units.names[new]}"
        for name, used, old, new in zip(units.names, uses, units.bases, merged.bases, strict=True)
        if old != new
    ]
    if changes:
        ctx.say(f"Merged {len(changes)} rare units: {', '.join(changes)}")
    return merged if changes else units


def codebook_classes(
    ctx: Context[TrainSettings], earlier: Acoustics | None, units: Units, tying: Tying, speech: Speech
) -> np.ndarray | None:
    """Each state's class, if the emissions have classes."""
    count, rules = ctx.settings.emissions.classes, ctx.settings.emissions.class_rules
    if count <= 1 and not rules:
        return None
    if rules:
        path = LangDir(ctx.folder("lang")).table
        table, where = read_table(path) if path else None, f"{ctx.name}.emissions.class_rules"
        of_unit = classes.ruled_classes(rules, units, table, where)
    elif earlier and _can_count(ctx, earlier, units, speech):
        of_unit = classes.clustered_classes(count_stats(earlier, speech, ctx.executor), units, count)
    else:
        of_unit = classes.clustered_classes(gaussian_stats(units, speech, ctx.executor), units, count)
    for number in np.unique(of_unit):
        ctx.say("A codebook for " + " ".join(units.names[u] for u in np.flatnonzero(of_unit == number)))
    return classes.state_classes(tying, units, of_unit)


def _can_count(ctx: Context[TrainSettings], earlier: Acoustics, units: Units, speech: Speech) -> bool:
    """Whether the earlier system has codewords, and they fit this speech and its alignment."""
    fits = units is earlier.units and same_features(ctx) and speech.pipeline.projection is earlier.projection
    return fits and bool(codebook_streams(earlier.emissions))
