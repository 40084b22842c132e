"""Errors against minutes of training speech, with and without an encoder: a table, and a plot in SVG.

    python benchmarks/learning_curve.py CORPUS WORK PLOT.svg [ENCODER]

WORK gets an experiment for each amount of speech. The largest runs first and lends the others its encoded
sound. Finished ones are not run again.
"""

import math
import sys
from pathlib import Path

from measuring import markdown

from asrtie._experiment import run_recipe
from asrtie._features import FeatureSet

MINUTES = (0, 60, 30, 10)  # 0 is all
COLOURS = {"net": "#b45309", "encoder": "#1d4ed8"}
MEASURES = {"error_rate": "Word errors, %", "character_error_rate": "Character errors, %"}
LEFT, TOP, WIDTH, HEIGHT, GAP = 30, 40, 250, 180, 110


def panel(left: int, key: str, points: dict[int, dict[str, dict]]) -> list[str]:
    least, most = min(points), max(points)
    highest = 1.1 * max(row[key] for rows in points.values() for row in rows.values())
    places = {m: round(left + 20 + (WIDTH - 40) * math.log(m / least, most / least)) for m in points}
    bottom = TOP + HEIGHT
    parts = [
        f'<text x="{left + WIDTH // 2}" y="20" font-weight="bold">{MEASURES[key]}</text>',
        f'<path d="M{left} {TOP}V{bottom}h{WIDTH}" fill="none" stroke="#888"/>',
        f'<text x="{left - 10}" y="{bottom + 4}">0</text>',
        f'<text x="{left + WIDTH // 2}" y="{bottom + 38}">minutes of training speech</text>',
        *(f'<text x="{x}" y="{bottom + 18}">{minutes}</text>' for minutes, x in places.items()),
    ]
    for system, colour in COLOURS.items():
        rates = {places[minutes]: rows[system][key] for minutes, rows in sorted(points.items())}
        line = {x: round(bottom - HEIGHT * rate / highest) for x, rate in rates.items()}
        corners = " ".join(f"{x},{y}" for x, y in line.items())
        parts.append(f'<polyline points="{corners}" fill="none" stroke="{colour}" stroke-width="2"/>')
        for x, y in line.items():
            parts.append(f'<circle cx="{x}" cy="{y}" r="3" fill="{colour}"/>')
            place = y - 9 if system == "net" else y + 17
            parts.append(f'<text x="{x}" y="{place}" fill="{colour}">{rates[x]:.1f}</text>')
        parts.append(f'<text x="{x + 42}" y="{y + 4}" fill="{colour}" font-weight="bold">{system}</text>')
    return parts


def main(corpus: str, work: str, plot: str, encoder: str = "openai/whisper-small") -> None:
    points = {}
    for minutes in MINUTES:
        exp, settings = Path(work, f"minutes-{minutes}"), {"systems": list(COLOURS), "encode.name": encoder}
        donor = Path(work, "minutes-0") if minutes else None
        settings["data.minutes"] = minutes
        rows = run_recipe("generic", corpus, exp, settings=settings, reuse=donor, progress=sys.stderr)[
            "results"
        ]
        features = FeatureSet(exp / "features" / "train")
        minutes = minutes or round(features.lengths.sum() * features.front_end.shift / 60)
        points[minutes] = {row["system"]: row for row in rows if row["set"] == "test"}
    parts = [part for i, key in enumerate(MEASURES) for part in panel(LEFT + i * (WIDTH + GAP), key, points)]
    size = f'width="{2 * (WIDTH + GAP)}" height="{TOP + HEIGHT + 50}"'
    style = 'font-family="sans-serif" font-size="12" text-anchor="middle"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>'
    Path(plot).write_text(
        "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"]), encoding="utf-8"
    )
    keys = [(system, key) for system in COLOURS for key in (*MEASURES, "unseen_words_right")]
    table = [
        (minutes, *(rows[system][key] for system, key in keys)) for minutes, rows in sorted(points.items())
    ]
    print(markdown(["Minutes", *(f"{system} {key}" for system, key in keys)], table))


if __name__ == "__main__":
    main(*sys.argv[1:])
