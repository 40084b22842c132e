"""A recipe's own tables and claims: tables.md holds them all, and a TSV file each."""

import json
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Any

from asrtie._errors import UsageError, choices
from asrtie._experiment import Context, Kind
from asrtie._experiment.settings import Settings
from asrtie._formats.tsv import tsv
from asrtie._model.system import System
from asrtie._reports.possible import possible_triphones
from asrtie._reports.tables import MEASURES, Claim, Grid, Outcome, Row, Table, markdown, verdicts
from asrtie._scoring import read_transcripts, score
from asrtie._stages.tree import COUNTS

_TABLE = {"title": "", "label": "", "columns": [""], "measure": "error", "sizes": [], "notes": [], "rows": []}
_ROW = {"label": "", "systems": [""], "paper": [], "notes": []}
_CLAIM = {"text": "", "better": "", "than": "", "margin": 0.0}


def run(ctx: Context) -> None:
    rows = ctx.results()["results"]
    tables = [_table(ctx, given, f"table {n}") for n, given in enumerate(ctx.settings["table"], 1)]
    claims = [
        Claim(**_filled(ctx, given, _CLAIM, f"claim {n}"))
        for n, given in enumerate(ctx.settings["claims"], 1)
    ]
    named = [name for table in tables for row in table.rows for name in row.systems if name]
    named += [name for claim in claims for name in (claim.better, claim.than)]
    _check_names(ctx, [part for name in named for part in name.split("/")], ctx.stages, "stage")
    scored = list(dict.fromkeys(row["set"] for row in rows))
    _check_names(ctx, ctx.settings["sets"] if rows else [], scored, "scored set")
    sets = ctx.settings["sets"] or [name for name in scored if name != "dev"] or scored
    sizes = {size for table in tables for size in table.sizes}
    outcomes = {name: found for name in dict.fromkeys(named) if (found := _outcome(ctx, name, rows, sizes))}
    grids = {f"table{n}": (table.title, table.grid(outcomes, sets)) for n, table in enumerate(tables, 1)}
    if claims:
        grids["claims"] = "Claims", verdicts(claims, outcomes, sets)
    write_grids(ctx, grids)


def write_grids(ctx: Context, grids: dict[str, tuple[str, Grid]]) -> None:
    """Each has a file name and a title."""
    for name, (_, grid) in grids.items():
        (ctx.out / f"{name}.tsv").write_text(tsv(grid), encoding="utf-8")
    page = "\n".join(f"### {title or name}\n\n{markdown(grid)}" for name, (title, grid) in grids.items())
    (ctx.out / "tables.md").write_text(page, encoding="utf-8")
    ctx.say(f"The tables are in {ctx.final / 'tables.md'}")


def _filled(ctx: Context, given: Any, defaults: dict[str, Any], where: str) -> dict[str, Any]:
    if not isinstance(given, dict):
        raise UsageError(f"{ctx.name}, {where}: give a table with the keys {', '.join(defaults)}.")
    settings = Settings(defaults)
    settings.update(given, ctx.recipe_dir, f"{ctx.name}, {where}: ")
    return settings.values


def _table(ctx: Context, given: Any, where: str) -> Table:
    values = _filled(ctx, given, _TABLE, where)
    _check_names(ctx, [values["measure"]], MEASURES, "measure")
    rows = [Row(**_filled(ctx, row, _ROW, f"{where}, row {n}")) for n, row in enumerate(values["rows"], 1)]
    columns, notes = len(values["columns"]), len(values["notes"])
    faults = [
        f"{ctx.name}, {where}, row {number}: {key} must list {wanted}, but lists {len(cells)}."
        for number, row in enumerate(rows, 1)
        for key, wanted in (("systems", columns), ("paper", columns), ("notes", notes))
        if len(cells := getattr(row, key)) != wanted and (cells or key == "systems")
    ]
    if faults:
        raise UsageError("\n".join(faults))
    values |= {"rows": rows} | {key: [*map(str, values[key])] for key in ("sizes", "notes")}
    return Table(**values)


def _check_names(ctx: Context, names: list[Any], valid: Collection[str], what: str) -> None:
    if unknown := [name for name in dict.fromkeys(map(str, names)) if name not in valid]:
        raise UsageError(
            "\n".join(f"{ctx.name}: there is no {what} {name!r}. {choices(name, valid)}" for name in unknown)
        )


def _outcome(ctx: Context, name: str, rows: list[dict[str, Any]], sizes: set[str]) -> Outcome | None:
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


def _sizes(ctx: Context, row: dict[str, Any], wanted: set[str]) -> dict[str, Any]:
    """The row's own fields, and those of the wanted that are found elsewhere."""
    sizes = dict(row)
    if wanted - row.keys() and (path := _tree_counts(ctx, row["system"])):
        sizes |= json.loads(path.read_bytes())
    if "possible_triphones" in wanted:
        sizes["possible_triphones"] = possible_triphones(System.load(ctx.exp / row["model"]).language.lexicon)
    return sizes


def _tree_counts(ctx: Context, system: str) -> Path | None:
    tree = ctx.settings_of(system).get("tree")
    path = ctx.folder_of(str(tree)) / COUNTS
    return path if tree and path.exists() else None


def _inputs(ctx: Context) -> list[Path | None]:
    rows = ctx.results()["results"]
    return [path for row in rows for path in (ctx.exp / row["references"], _tree_counts(ctx, row["system"]))]


KIND = Kind(run, version=1, inputs=_inputs, summary=True)
