"""Decision trees over the triphone statistics. tree.npz holds the tying and the plan that grew it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from asrtie import _questions
from asrtie._corpus import DataDir
from asrtie._errors import UsageError
from asrtie._experiment import Context, Kind, Link
from asrtie._formats.arrays import load_arrays, save_arrays
from asrtie._language import LangDir
from asrtie._model.stored import nested, part_of
from asrtie._model.tying import Tying
from asrtie._model.units import Units
from asrtie._reports.trees import Forest, write_importance
from asrtie._settings import OneOf, Range, Settings
from asrtie._stages._links import LangStage, StatsStage
from asrtie._stages.stats import load_stats
from asrtie._training import sizes
from asrtie._training.tree_plan import ROOTS, TreePlan, to_asks

VERSION = 1
TREE, COUNTS = "tree.npz", "counts.json"


@dataclass(frozen=True)
class TreeSettings(Settings):
    """Decision trees that tie triphone states. Growth stops at the first limit that it meets."""

    stats: StatsStage = "stats"
    """The stage that gives the statistics."""

    data: Annotated[str, Link("data", optional=True)] = "data"
    """The stage whose corpus may bring a file of questions."""

    lang: LangStage = "lang"
    """The stage that gives the feature table."""

    questions: tuple[Literal["table", "file", "data"], ...] = ("table", "file", "data")
    """The sources of questions: the feature table, `file`, and clusters of the data."""

    file: Path | None = None
    """HTK QS or Kaldi extra_questions.txt; empty for the corpus's own, if it has one."""

    depth: Annotated[int, Range(0)] = 3
    """The most features of the table that one question may join; 0 for no limit."""

    positions: bool = True
    """Also ask where in its word a unit is."""

    silence: bool = True
    """And whether a neighbour is a pause."""

    roots: Annotated[str, OneOf(ROOTS)] = "unit"
    """A tree for each state of each unit, for each unit, or one for all."""

    leaves: Annotated[int, Range(0)] = 0
    """The most tied states; 0 sizes the tree from the amount of speech."""

    at_one_hour: Annotated[int, Range(0)] = 1500
    """It then has so many leaves, times the square root of the hours."""

    min_gain: float = 0.0
    """The least gain of a split, in log likelihood."""

    min_frames: Annotated[float, Range(0)] = 50.0
    """The fewest frames in a leaf."""


def load_tree(folder: Path) -> tuple[Tying, TreePlan | None]:
    """Generalised triphones have no plan."""
    arrays = load_arrays(folder / TREE, "tree", VERSION)
    plan = TreePlan.from_arrays(stored) if (stored := part_of(arrays, "plan")) else None
    return Tying.from_arrays(part_of(arrays, "tying")), plan


def _question_file(ctx: Context[TreeSettings]) -> Path | None:
    if "file" not in ctx.settings.questions:
        return None
    return ctx.settings.file or DataDir(ctx.folder("data")).questions


def _given_questions(ctx: Context[TreeSettings], units: Units) -> list[_questions.Question]:
    lang, found = LangDir(ctx.folder("lang")), []
    if path := _question_file(ctx):
        found += _questions.read_questions(path, units.names)
    if lang.table and "table" in ctx.settings.questions:
        bases = lang.language.lexicon.bases
        table = _questions.read_table(lang.table).select(units.spoken, bases)
        sides: list[_questions.Side] = ["left", "right"]
        sides += ["centre"] if bases or ctx.settings.roots == "global" else []
        found += _questions.table_questions(table, ctx.settings.depth or None, sides)
    if "data" not in ctx.settings.questions:
        if not found:
            raise UsageError(
                f"There are no questions. Set lang.table or {ctx.name}.file, "
                f'or add "data" to {ctx.name}.questions.'
            )
        for warning in _questions.check(found, units.spoken):
            ctx.say(warning)
    return _questions.merge(found)


def run(ctx: Context[TreeSettings]) -> None:
    settings = ctx.settings
    stats, units = load_stats(ctx.folder("stats"))
    sized = sizes.leaves(stats.sums.frames.sum(), len(stats.contexts), settings.at_one_hour)
    plan = TreePlan(
        given=to_asks(_given_questions(ctx, units), units.index),
        clustered="data" in settings.questions,
        positions=settings.positions,
        roots=settings.roots,
        leaves=settings.leaves or sized,
        min_gain=settings.min_gain,
        min_frames=settings.min_frames,
        silence=settings.silence,
    )
    tying, asks = plan.grow(stats, units, ctx.executor)
    save_arrays(
        ctx.out / TREE, nested({"tying": tying.to_arrays(), "plan": plan.to_arrays()}), "tree", VERSION
    )
    write_importance(Forest(tying, units), ctx.out)
    counts = {
        "untied_states": len(stats.contexts),
        "questions": len(asks),
        "questions_asked": len(tying.names),
    }
    (ctx.out / COUNTS).write_text(json.dumps(counts, indent=1) + "\n", encoding="utf-8")
    ctx.say(
        f"{len(stats.contexts)} triphone states tied into {tying.states}, "
        f"by {len(tying.names)} of {len(asks)} questions"
    )


KIND = Kind(
    run,
    TreeSettings,
    version=3,
    reads={"stats": ["*"], "data": [], "lang": ["language.npz", "table.tsv"]},
    inputs=lambda ctx: [_question_file(ctx)],
)
