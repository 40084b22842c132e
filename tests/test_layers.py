"""Imports run one way, and the library prints nothing."""

import ast
import graphlib
from pathlib import Path

import pytest

import asrtie

PACKAGE = Path(asrtie.__file__).parent
LAYERS = [
    [
        "_formats",
        "_core",
        "_errors",
        "_ragged",
        "_progress",
        "_executor",
        "_cluster",
        "_resources",
        "_settings",
        "_plugins",
    ],
    ["_corpus", "_language", "_lm", "_questions", "_features", "_encoder", "_model", "_graph"],
    ["_forced_alignment", "_scoring"],
    ["_decoding"],
    ["_training", "_aligning", "_reports", "_export"],
    ["_sifting", "_transcribing", "_adapting", "_self_training"],
    ["_experiment"],
    ["_stages"],
    ["_cli", "_api", "__init__", "__main__"],
]
LAYER = {part: number for number, parts in enumerate(LAYERS) for part in parts}
MODULES = {path: path.relative_to(PACKAGE).with_suffix("").parts[0] for path in sorted(PACKAGE.rglob("*.py"))}


@pytest.fixture(scope="module")
def nodes():
    """Every syntax node of the package, with its place and the part of the package that it is in."""
    return [
        (f"{path}:{getattr(node, 'lineno', 0)}", part, node)
        for path, part in MODULES.items()
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom | ast.Call)
    ]


def imported(node):
    if isinstance(node, ast.ImportFrom):
        assert not node.level, "imports are absolute"
        return [f"{node.module}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def test_every_part_has_a_layer():
    assert set(MODULES.values()) <= set(LAYER)


def test_no_module_imports_from_a_higher_layer(nodes):
    upward = [
        f"{place} imports {name}"
        for place, part, node in nodes
        for name in imported(node)
        if name.startswith("asrtie.") and LAYER.get(name.split(".")[1], len(LAYERS) - 1) > LAYER[part]
    ]
    assert upward == []


def test_no_imports_go_in_a_circle(nodes):
    """Those within functions count, and those for type checking alone."""
    paths = {".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path for path in MODULES}
    paths = {name.removesuffix(".__init__"): str(path) for name, path in paths.items()}
    del paths["asrtie"]  # it holds the version, and imports the API only when that is used
    graph = graphlib.TopologicalSorter()
    for place, _, node in nodes:
        for name in imported(node):
            if path := paths.get(name) or paths.get(name.rpartition(".")[0]):
                graph.add(place.rpartition(":")[0], path)
    graph.prepare()  # it raises CycleError, with the circle


def test_only_the_command_line_prints(nodes):
    printing = [
        place
        for place, part, node in nodes
        if isinstance(node, ast.Call) and part != "_cli" and ast.unparse(node.func) in ("print", "click.echo")
    ]
    assert printing == []
