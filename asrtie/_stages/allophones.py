"""Designs allophone models from the feature table: their context classes and a priori context trees."""

from dataclasses import dataclass
from pathlib import Path

from asrtie._errors import UsageError, choices
from asrtie._experiment import Context, Kind
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._language import LangDir
from asrtie._language.lexicon import NOT_SPEECH
from asrtie._model.allophones import MAX_CLASSES, Allophones
from asrtie._questions import FeatureTable, read_table
from asrtie._settings import Settings
from asrtie._stages._links import LangStage

VERSION = 1
ALLOPHONES = "allophones.npz"


@dataclass(frozen=True)
class AllophoneSettings(Settings):
    """Context classes and a priori context trees for allophone models."""

    lang: LangStage = "lang"
    """The stage that gives the units and their feature table."""

    tiers: tuple[str, ...] = ()
    """Tiers of the feature table; none means all, in its order. Units that agree in these form one class. The
    a priori tree divides them by the first, then by the second, and so on."""

    vowel: str = "vowel"
    """A value in any tier, or "TIER=VALUE", such as "syl=+". Its units also get devoiced and nasalised
    targets."""

    nasal: str = "nasal"
    """Likewise. Its units open the nasalised target of a vowel that follows."""


def load_allophones(folder: Path) -> Allophones:
    return Allophones.from_arrays(load_arrays(folder / ALLOPHONES, "allophones", VERSION))


def run(ctx: Context[AllophoneSettings]) -> None:
    lang = LangDir(ctx.folder("lang"))
    if not lang.table:
        raise UsageError(f"Allophone models need a feature table. Set {ctx.settings.lang}.table.")
    table, lexicon = read_table(lang.table), lang.language.lexicon
    base = {unit: lexicon.bases.get(unit, unit) for unit in lexicon.units if unit not in NOT_SPEECH}
    vowels = {
        base[unit] for unit in _having(ctx, "vowel", ctx.settings.vowel, table)
    }  # variants share their base's densities
    allophones = Allophones.of(
        _chosen_tiers(ctx, table),
        base,
        (unit for unit in base if base[unit] in vowels),
        _having(ctx, "nasal", ctx.settings.nasal, table),
    )
    left, right = len(allophones.left.classes), len(allophones.right.classes)
    if max(left, right) > MAX_CLASSES:
        raise UsageError(
            f"The table gives {max(left, right)} context classes, but the limit is {MAX_CLASSES}. "
            f"List fewer of its tiers in {ctx.name}.tiers: {', '.join(table.tiers)}."
        )
    save_arrays(ctx.out / ALLOPHONES, allophones.to_arrays(), "allophones", VERSION)
    ctx.say(f"{left} left and {right} right context classes; {len(allophones.vowels)} vowels")
    for side, tree in (("Left", allophones.left), ("Right", allophones.right)):
        ctx.log(f"{side} classes: {' | '.join(map(' '.join, tree.classes))}")


def _chosen_tiers(ctx: Context[AllophoneSettings], table: FeatureTable) -> FeatureTable:
    tiers = [tier.lower() for tier in ctx.settings.tiers] or table.tiers
    for tier in tiers:
        if tier not in table.tiers:
            raise UsageError(
                f"{ctx.name}.tiers: the table has no tier {tier!r}. {choices(tier, table.tiers)}"
            )
    columns = list(map(table.tiers.index, tiers))
    return FeatureTable(
        tuple(tiers), {unit: tuple(row[i] for i in columns) for unit, row in table.rows.items()}
    )


def _having(ctx: Context[AllophoneSettings], key: str, feature: str, table: FeatureTable) -> list[str]:
    """The units that have the setting's feature, in any portion."""
    tier, _, value = feature.lower().rpartition("=")
    units = [
        unit
        for unit, row in table.rows.items()
        if any(
            tier in ("", name) and value in cell.split(":")
            for name, cell in zip(table.tiers, row, strict=True)
        )
    ]
    if value and not units:
        ctx.say(f'No unit has the feature {feature!r}. Set {ctx.name}.{key} to "TIER=VALUE", or "".')
    return units


KIND = Kind(run, AllophoneSettings, version=1, reads={"lang": ["language.npz", "table.tsv"]})
