"""Compares trees over the same units: tables.md holds the comparisons, and a TSV file each."""

from dataclasses import dataclass, field
from typing import Annotated

from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind, Link
from asrtie._language import LangDir
from asrtie._questions import read_table
from asrtie._reports import inventories
from asrtie._reports.trees import Forest
from asrtie._settings import Settings
from asrtie._stages._links import LangStage, StatsStage
from asrtie._stages.stats import STATS, load_stats
from asrtie._stages.tables import write_grids
from asrtie._stages.tree import TREE, load_tree
from asrtie._training.classes import ruled_classes


@dataclass(frozen=True)
class InventorySettings(Settings):
    """Sets trees over the same units side by side: their leading questions and their states."""

    trees: Annotated[tuple[str, ...], Link("tree")] = ("tree",)
    """The tree stages to compare."""

    stats: StatsStage = "stats"
    """The statistics of one of them."""

    lang: LangStage = "lang"
    """The stage that gives the feature table."""

    groups: tuple[str, ...] = ()
    """Rules for groups of units to sum over, such as "class = vowel"."""

    ranking: tuple[str, ...] = ()
    """Published figures to show beside them: questions, in order of their gain as a unit's first."""

    first: dict[str, str] = field(default_factory=dict)
    """And each unit's most important question."""


def run(ctx: Context[InventorySettings]) -> None:
    settings, table = ctx.settings, LangDir(ctx.folder("lang")).table
    _, units = load_stats(ctx.folder("stats"))
    forests = {folder.name: Forest(load_tree(folder)[0], units) for folder in ctx.folders("trees")}
    if {forest.tying.roots.shape for forest in forests.values()} != {units.untied().roots.shape}:
        raise UsageError(f"{ctx.name}.trees must name trees that have the units of {ctx.name}.stats.")
    rules = settings.groups
    classes = ruled_classes(rules, units, read_table(table) if table else None, f"{ctx.name}.groups")
    spoken = units.spoken
    groups = {
        label: own
        for number, label in enumerate([*rules, "others" if rules else "all"])
        if (own := [name for name in spoken if classes[units.index[name]] == number])
    }
    first = {unit: question for unit, question in settings.first.items() if unit in spoken}
    ranking = list(settings.ranking)
    in_all = {name: inventories.all_gains(forest) for name, forest in forests.items()}
    as_first = {name: inventories.first_gains(forest) for name, forest in forests.items()}
    grids = {
        "first": ("Questions by their gain as a unit's first", inventories.rankings(as_first, ranking)),
        "ranking": ("Questions by all their gain", inventories.rankings(in_all)),
        "overview": ("Inventories", inventories.overview(forests, groups, first)),
        "units": ("Each unit's first question, and its states", inventories.leaders(forests, spoken, first)),
    }
    write_grids(ctx, grids)


KIND = Kind(
    run, InventorySettings, version=1, reads={"trees": [TREE], "stats": [STATS], "lang": ["table.tsv"]}
)
