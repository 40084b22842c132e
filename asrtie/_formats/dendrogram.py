"""A hierarchy of clusters as an SVG drawing: leaves along the bottom, and each later merge higher up."""

from collections.abc import Sequence
from html import escape
from statistics import fmean

from asrtie._formats.xml import writable

_COLUMN, _STEP, _LINE, _LETTER, _MARGIN, _TITLE = 12, 10, 14, 8, 12, 28  # pixels


def dendrogram(title: str, labels: Sequence[Sequence[str]], nodes: Sequence[frozenset[int]]) -> str:
    """Each leaf's label is a list of lines. A node is a set of leaves; the last holds them all."""
    branches = {frozenset([leaf]): [leaf] for leaf in range(len(labels))}  # each with its leaves in order
    children = []
    for node in nodes:
        children.append(sorted((branch for branch in branches if branch <= node), key=min))
        branches[node] = [leaf for child in children[-1] for leaf in branches.pop(child)]

    floor, right = _TITLE + _STEP * (len(nodes) + 1), _MARGIN
    points: dict[frozenset[int], tuple[float, int]] = {}
    shapes = [_text(title, _MARGIN, _TITLE - _STEP, "start")]
    for leaf in branches[nodes[-1]]:
        width = _COLUMN + _LETTER * max(map(len, labels[leaf]))
        x, right = right + width / 2, right + width
        points[frozenset([leaf])] = x, floor
        shapes += [_text(line, x, floor + _LINE * row, "middle") for row, line in enumerate(labels[leaf], 1)]
    strokes = []
    for rank, (node, below) in enumerate(zip(nodes, children, strict=True), 1):
        xs, top = [points[child][0] for child in below], floor - _STEP * rank
        strokes += [f"M{points[child][0]:g} {points[child][1]}V{top}" for child in below]
        strokes.append(f"M{min(xs):g} {top}H{max(xs):g}")
        points[node] = round(fmean([min(xs), max(xs)]), 1), top

    width = max(right, _LETTER * len(title)) + _MARGIN
    height = floor + _LINE * max(map(len, labels)) + _MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        f'<path d="{"".join(strokes)}" fill="none" stroke="black"/>',
        *shapes,
        "</svg>\n",
    ]
    return "\n".join(lines)


def _text(text: str, x: float, y: int, anchor: str) -> str:
    return f'<text x="{x:g}" y="{y}" text-anchor="{anchor}">{escape(writable(text))}</text>'
