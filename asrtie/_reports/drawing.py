"""A unit's trees as text or in Graphviz's DOT language, and a triphone's way through them."""

from collections.abc import Iterator, Sequence

from asrtie._model.tying import CENTRE
from asrtie._reports.trees import Forest

_SHOWN_WAYS = 12


def as_text(forest: Forest, unit: int) -> Iterator[str]:
    for root, slots in forest.roots(unit).items():
        yield _title(forest, unit, slots)
        bars: list[str] = []
        for branch in forest.branches(unit, root):
            del bars[max(branch.depth - 1, 0) :]
            fork = "" if branch.parent is None else "├─ yes: " if branch.answer else "└─ no:  "
            name, facts = _label(forest, branch.reference)
            yield "".join(bars) + fork + _line(name, "as above" if branch.repeated else facts)
            bars.append("│  " if branch.answer else "   ")
        yield ""


def as_dot(forest: Forest, unit: int) -> Iterator[str]:
    yield "digraph tree {"
    yield '  node [shape=box, style=rounded, fontname="sans-serif"]; edge [fontname="sans-serif"];'
    for number, (root, slots) in enumerate(forest.roots(unit).items()):
        yield f'  "{number}" [shape=plaintext, label={_quoted(_title(forest, unit, slots))}];'
        for _, parent, answer, reference, _ in forest.branches(unit, root):
            node, style = f'"{number}/{reference}"', ", style=filled" if reference < 0 else ""
            yield f"  {node} [label={_quoted(*_label(forest, reference))}{style}];"
            if parent is None:
                yield f'  "{number}" -> {node};'
            else:
                yield f'  "{number}/{parent}" -> {node} [label={"yes" if answer else "no, style=dashed"}];'
    yield "}"


def path_as_text(forest: Forest, context: Sequence[int]) -> Iterator[str]:
    """For a context without its slot: each slot's questions and answers, its state, and what shares that."""
    tying, unit = forest.tying, context[CENTRE]
    for slot in range(forest.units.topologies[unit].slots):
        yield _title(forest, unit, [slot])
        reference = int(tying.roots[unit, slot])
        for node, answer in tying.path([*context, slot]):
            yield f"  {forest.question(node)}? {'yes' if answer else 'no'}"
            reference = int(tying.nodes[node, 1 if answer else 2])
        yield f"  {_line(*_label(forest, reference))}, shared by"
        ways = forest.tied(~reference)
        for way in ways[:_SHOWN_WAYS]:
            for number, (about, values) in enumerate(way.items()):
                anything = about in ("left", "right") and len(values) == len(forest.units.names)
                yield f"  {' ' if number else '-'} {about:<9} {'any' if anything else ' '.join(values)}"
        if len(ways) > _SHOWN_WAYS:
            yield "  - and more"
        yield ""


def _title(forest: Forest, unit: int, slots: list[int]) -> str:
    numbers = " ".join(str(slot + 1) for slot in slots)
    return f"{forest.units.names[unit]}, slot{'s' if len(slots) > 1 else ''} {numbers}"


def _label(forest: Forest, reference: int) -> tuple[str, str]:
    """A name, and whatever the tying has kept of its gain and frames."""
    tying = forest.tying
    if reference < 0:
        name, gain, frames = f"state {~reference}", 0, tying.state_frames[~reference]
    else:
        name, gain = f"{forest.question(reference)}?", tying.gains[reference]
        frames = tying.node_frames[reference]
    facts = [f"gain {gain:,.0f}" if gain else "", f"{frames:,.0f} frames" if frames else ""]
    return name, ", ".join(filter(None, facts))


def _line(name: str, facts: str) -> str:
    return f"{name}  ({facts})" if facts else name


def _quoted(*lines: str) -> str:
    """Graphviz reads backslashes, quotes and HTML entities inside a label."""
    plain = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(plain) + '"'
