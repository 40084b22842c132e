"""Maps a new language's units to those of a stored model, which then gives their first alignment.

The folder is a system's, of plain monophones, with
units.tsv   the map, as the setting `file` reads it
known.npz   the training speakers' fMLLR transforms towards the stored model, if that adapts to speakers
"""

import textwrap
from dataclasses import dataclass, replace
from pathlib import Path

from asrtie._adapting import transfer, unit_map
from asrtie._errors import AsrtieError
from asrtie._experiment import Context, Kind
from asrtie._features import FeatureSet
from asrtie._features.transform import Pipeline
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._formats.letters import composed
from asrtie._language import NOISE, SILENCE, LangDir, Lexicon
from asrtie._model.emissions.settings import EmissionSettings
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics, System
from asrtie._model.units import Units
from asrtie._questions import FeatureTable, read_table
from asrtie._stages import _continuing, _system
from asrtie._stages._links import StoredStage
from asrtie._stages.train.first_alignment import usual_topology
from asrtie._training import trainer

VERSION = 1
UNITS, KNOWN = "units.tsv", "known.npz"
_PRIOR, _ITERATIONS = 10, 3


@dataclass(frozen=True)
class MapSettings(_system.SpeechSettings):
    """Maps the units of a new language to those of a stored model, which then gives the first alignment.
    It makes monophones for a train stage to start from."""

    start: StoredStage = "stored"
    """The stage that gives the model."""

    file: Path | None = None
    """Lines of a new unit and the model's unit for it. Others are mapped by name, feature table or IPA."""

    table: Path | None = None
    """A feature table with rows for the units of both; empty for the tables that each has."""


def run(ctx: Context[MapSettings]) -> None:
    model, language = _continuing.load_stored(ctx, "start"), LangDir(ctx.folder("lang")).language
    topologies = {of_speech: usual_topology(of_speech) for of_speech in (False, True)}
    units = Units.of(language.lexicon, Pauses.units, lambda _, of_speech: topologies[of_speech])
    sources = _sources(ctx, model, units, language.lexicon)
    mapped = transfer.monophones(model.acoustics, units, sources | {SILENCE: SILENCE, NOISE: NOISE})
    model = System(model.front_end, mapped, language, Pauses())
    _, speech = _continuing.adapted(ctx, model, _PRIOR, _ITERATIONS)
    transforms = speech.pipeline.adaptations
    save_arrays(
        ctx.out / KNOWN, {} if transforms is None else {"adaptations": transforms}, "transforms", VERSION
    )

    speech, settings = replace(speech, pipeline=Pipeline(speech.pipeline.features)), EmissionSettings()
    plain = trainer.start_acoustics(units, units.untied(), speech, settings, ctx.seed)
    (step,) = trainer.train(plain, speech, trainer.Schedule(1, (), 1, settings), ctx.executor)
    _system.save_system(ctx.out, replace(model, acoustics=step.acoustics), speech)


def as_known(folder: Path, features: FeatureSet, stored: Acoustics) -> Pipeline:
    """The training set as the stored model sees it."""
    transforms = load_arrays(folder / KNOWN, "transforms", VERSION).get("adaptations")
    return Pipeline(features, stored.projection, transforms)


def _sources(ctx: Context[MapSettings], model: System, units: Units, lexicon: Lexicon) -> dict[str, str]:
    stored, path = model.acoustics.units.spoken, ctx.settings.file
    given = unit_map.read_map(path, stored) if path else {}
    if unused := sorted(given.keys() - set(map(composed, units.spoken))):
        if len(unused) == len(given):
            raise AsrtieError(f"{path}: no line starts with a unit of the corpus: {' '.join(units.spoken)}")
        ctx.say(f"{path} maps units that the corpus lacks: {' '.join(unused)}")
    found = unit_map.map_units(
        units.spoken, stored, lexicon.bases, given, _tables(ctx, model, units, lexicon)
    )
    (ctx.out / UNITS).write_text(unit_map.format_map(found), encoding="utf-8", newline="\n")
    for by in dict.fromkeys(source.by for source in found.values()):
        pairs = (f"{unit}>{own.unit}" if own.unit else unit for unit, own in found.items() if own.by == by)
        for line in textwrap.wrap(f"Mapped by {by}: {' '.join(pairs)}", 100, subsequent_indent="  "):
            ctx.say(line)
    ctx.say(f"To change the map, edit a copy of {ctx.final / UNITS} and give it as {ctx.name}.file (--map).")
    return {unit: source.unit for unit, source in found.items() if source.unit}


def _tables(
    ctx: Context[MapSettings], model: System, units: Units, lexicon: Lexicon
) -> tuple[FeatureTable | None, FeatureTable | None]:
    pack = model.language.spelling.pack
    new = ctx.settings.table or LangDir(ctx.folder("lang")).table
    old = ctx.settings.table or (pack.table if pack else None)
    return (
        read_table(new).select(units.spoken, lexicon.bases) if new else None,
        read_table(old).select(model.acoustics.units.spoken, model.language.lexicon.bases) if old else None,
    )


KIND = Kind(
    run,
    MapSettings,
    reads=_system.READS | {"lang": [*_system.READS["lang"], "table.tsv"]},
    inputs=lambda ctx: [ctx.settings.file, ctx.settings.table],
    system=True,
)
