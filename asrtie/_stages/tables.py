"""A recipe's own tables and claims: tables.md holds them all, and a TSV file each."""

import json
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from asrtie._errors import UsageError, choices
from asrtie._experiment import Context, Kind
from asrtie._formats.tsv import tsv
from asrtie._model.system import System
from asrtie._reports.possible import possible_triphones
from asrtie._reports.tables import Claim, Grid, Outcome, Table, markdown, verdicts
from asrtie._scoring import read_transcripts, score
from asrtie._settings import Settings
from asrtie._stages.tree import COUNTS


@dataclass(frozen=True)
class TablesSettings(Settings):
    """Sets systems side by side in tables, and judges claims about them."""

    sets: tuple[str, ...] = ()
    """The sets to show and to judge on; none means the test sets."""

    table: tuple[Table, ...] = ()
    """Each is a `[[tables.table]]`."""

    claims: tuple[Claim, ...] = ()
    """Each is `{ text = "...", better = "a system", than = "another" }`."""

    @property
    def named(self) -> list[str]:
        """The systems that its tables and claims speak of."""
        names = [name for table in self.table for row in table.rows for name in row.systems if name]
        names += [name for claim in self.claims for name in (claim.better, claim.than)]
        return list(dict.fromkeys(names))


def run(ctx: Context[TablesSettings]) -> None:
    rows, tables, claims = ctx.results()["results"], ctx.settings.table, ctx.settings.claims
    scored = list(dict.fromkeys(row["set"] for row in rows))
    if rows and (faults := list(_unknown(ctx.settings.sets, scored, "scored set"))):
        raise UsageError("\n".join(f"{ctx.name}.sets: {fault}" for fault in faults))
    sets = ctx.settings.sets or [name for name in scored if name != "dev"] or scored
    sizes = {size for table in tables for size in table.sizes}
    outcomes = {name: found for name in ctx.settings.named if (found := _outcome(ctx, name, rows, sizes))}
    grids = {f"table{n}": (table.title, table.grid(outcomes, sets)) for n, table in enumerate(tables, 1)}
    if claims:
        grids["claims"] = "Claims", verdicts(claims, outcomes, sets)
    write_grids(ctx, grids)


def write_grids(ctx: Context[Settings], grids: dict[str, tuple[str, Grid]]) -> None:
    """Each has a file name and a title."""
    for name, (_, grid) in grids.items():
        (ctx.out / f"{name}.tsv").write_text(tsv(grid), encoding="utf-8")
    page = "\n".join(f"### {title or name}\n\n{markdown(grid)}" for name, (title, grid) in grids.items())
    (ctx.out / "tables.md").write_text(page, encoding="utf-8")
    ctx.say(f"The tables are in {ctx.final / 'tables.md'}")


def _check(settings: TablesSettings, stages: Sequence[str]) -> Iterator[str]:
    named = [part for name in settings.named for part in name.split("/")]
    return (f"table and claims: {fault}" for fault in _unknown(named, stages, "stage"))


def _unknown(names: Sequence[str], valid: Collection[str], what: str) -> Iterator[str]:
    return (f"there is no {what} {name!r}. {choices(name, valid)}" for name in names if name not in valid)


def _outcome(
    ctx: Context[TablesSettings], name: str, rows: list[dict[str, Any]], sizes: set[str]
) -> Outcome | None:
    """Of "system", as the first stage that scores it found, or of "stage/system"."""
    stage, _, system = name.rpartition("/")
    mine = [(PurePosixPath(row["hypotheses"]).parts[0], row) for row in rows if row["system"] == system]
    own = [row for scorer, row in mine if scorer == (stage or mine[0][0])]
    scores = {
        row["set"]: score(
            read_transcripts(ctx.exp / row["references"]),
            read_transcripts(ctx.exp / row["hypotheses"]),
            unit=row["unit"],
        )
        for row in own
    }
    return Outcome(scores, _sizes(ctx, own[0], sizes)) if own else None


def _sizes(ctx: Context[TablesSettings], row: dict[str, Any], wanted: set[str]) -> dict[str, Any]:
    """The row's own fields, and those of the wanted that are found elsewhere."""
    sizes = dict(row)
    if wanted - row.keys() and (path := _tree_counts(ctx, row["system"])):
        sizes |= json.loads(path.read_bytes())
    if "possible_triphones" in wanted:
        sizes["possible_triphones"] = possible_triphones(System.load(ctx.exp / row["model"]).language.lexicon)
    return sizes


def _tree_counts(ctx: Context[TablesSettings], system: str) -> Path | None:
    paths = (ctx.folder_of(stage) / COUNTS for stage in sorted(ctx.record_of(system).sources))
    return next((path for path in paths if path.exists()), None)


def _inputs(ctx: Context[TablesSettings]) -> list[Path | None]:
    rows = ctx.results()["results"]
    return [path for row in rows for path in (ctx.exp / row["references"], _tree_counts(ctx, row["system"]))]


KIND = Kind(run, TablesSettings, version=1, inputs=_inputs, check=_check, summary=True)
