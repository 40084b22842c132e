"""`asrtie boundaries`: how far the phone boundaries of one folder of alignments lie from another's."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import click
import numpy as np

from asrtie._cli._options import PATH
from asrtie._corpus.aligned import alignment_files, namesakes
from asrtie._corpus.tiers import phone_tiers, read_annotation
from asrtie._errors import AsrtieError
from asrtie._scoring.boundaries import PAUSE, Boundary, compared, count, labelled

JSON_VERSION = 1
_LIMITS = (10, 20, 50)  # ms
_FEWEST_SHOWN, _NAMES_SHOWN = 20, 10


@click.command()
@click.argument("ref", type=PATH)
@click.argument("hyp", type=PATH)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with the rare classes too.")
def command(ref: Path, hyp: Path, as_json: bool) -> None:
    """Measure how far the phone boundaries of HYP lie from those of REF, by class of boundary.

    Each is a TextGrid or ELAN file with a tier `phones` or `SPEAKER - phones`, or a folder of them. Files are
    paired by name. Errors are in milliseconds, and a positive bias means that HYP is late.
    """
    report = scored(ref, hyp)
    click.echo(json.dumps(report, ensure_ascii=False, indent=1) if as_json else _text(report))


def scored(ref: Path, hyp: Path) -> dict[str, Any]:
    references = alignment_files(ref)
    partners = (
        {ref.stem: hyp} if ref.is_file() and hyp.is_file() else namesakes(references, alignment_files(hyp))
    )
    found: list[Boundary] = []
    total, absent = 0, []
    for name, path in references.items():
        annotation = read_annotation(path)
        ours, theirs = (
            phone_tiers(annotation),
            phone_tiers(read_annotation(partners[name])) if name in partners else {},
        )
        if len(ours) == len(theirs) == 1:
            theirs = dict(zip(ours, theirs.values(), strict=True))
        for speaker, tier in ours.items():
            total += count(labelled(tier), annotation.duration)
            if speaker in theirs:
                found += compared(labelled(tier), labelled(theirs[speaker]), annotation.duration)
            else:
                absent.append(f"{name} ({speaker})" if speaker else name)
    if not total:
        raise AsrtieError(f"{ref}: no TextGrid or ELAN file here has a tier `phones` with boundaries in it.")
    if not found:
        raise AsrtieError(f"{hyp}: no phones here pair with those of {ref}. Give the files the same names.")
    groups, pairs = defaultdict(list), defaultdict(list)
    for boundary in found:
        sides = (side if side == PAUSE else "phone" for side in boundary[:2])
        groups[" > ".join(sides)].append(boundary.error)
        pairs[" > ".join(boundary[:2])].append(boundary.error)
    return {
        "version": JSON_VERSION,
        "reference_boundaries": total,
        "absent": absent,
        "all": _figures([boundary.error for boundary in found]),
        "groups": {name: _figures(groups[name]) for name in sorted(groups, key=lambda n: -len(groups[n]))},
        "classes": {name: _figures(pairs[name]) for name in sorted(pairs, key=lambda n: -len(pairs[n]))},
    }


def _figures(errors: list[float]) -> dict[str, float]:
    ms = (1000 * np.array(errors)).round(3)
    figures = {"mean": abs(ms).mean(), "median": np.median(abs(ms)), "bias": ms.mean()}
    figures |= {f"within_{limit}": 100 * (abs(ms) <= limit).mean() for limit in _LIMITS}
    return {"count": len(ms)} | {name: round(float(value), 2) for name, value in figures.items()}


def _text(report: dict[str, Any]) -> str:
    def line(name: str, figures: dict[str, float]) -> str:
        number, mean, median, bias, *shares = figures.values()
        return f"{name:26}{number:7}{mean:7.1f}{median:7.1f}{bias:+7.1f}" + "".join(
            f"{s:8.1f}%" for s in shares
        )

    lines = [f"{'':26}  count   mean median   bias" + "".join(f"  <={limit} ms" for limit in _LIMITS)]
    lines += [line("all", report["all"]), *(line(*row) for row in report["groups"].items()), ""]
    lines += [line(name, row) for name, row in report["classes"].items() if row["count"] >= _FEWEST_SHOWN]
    lines.append(f"Scored {report['all']['count']} of {report['reference_boundaries']} reference boundaries.")
    if absent := report["absent"]:
        lines.append(f"Not in HYP, so not scored: {len(absent)}, such as {', '.join(absent[:_NAMES_SHOWN])}.")
    return "\n".join(lines)
