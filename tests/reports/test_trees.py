import itertools
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from asrtie._cli.tree import _parse
from asrtie._errors import UsageError
from asrtie._model.topology import read_topology
from asrtie._model.tying import CENTRE, LEFT, RIGHT, Tying
from asrtie._model.units import Units
from asrtie._reports import drawing
from asrtie._reports.trees import ABOUT, POSITION_NAMES, Forest, write_importance
from asrtie._resources import CONF

NAMES = ("<sil>", "a", 'b"\\N&lt;', "=c")
THREE = read_topology(CONF / "topologies" / "three-state.toml")
UNITS = Units(NAMES, (0, 1, 2, 3), (THREE,) * 4, (False, True, True, True), np.zeros(28, np.float32))
CONTEXTS = np.array(list(itertools.product(range(4), range(4), range(4), range(4), range(3))), np.int32)


def forest_of(roots, nodes, keys, members, gains):
    nodes = np.array(nodes, np.int32).reshape(-1, 3)
    states = -min(np.min(roots), nodes[:, 1:].min(initial=0))
    names = tuple(f"q{number}" for number in range(len(keys)))
    arrays = np.array(roots, np.int32), nodes, np.array(keys, np.int32), np.array(members, np.uint8)
    frames = np.ones(len(nodes), np.float32), np.ones(states, np.float32)
    return Forest(Tying(*arrays, names, np.array(gains, np.float32), *frames), UNITS)


def random_forest(seed):
    """With shared roots, nodes and leaves."""
    rng, count = np.random.default_rng(seed), 12
    nodes = [[node, *rng.choice([*range(node + 1, count), *range(-6, 0)], 2)] for node in range(count)]
    roots = rng.integers(-2, 3, (4, 3))
    return forest_of(
        roots, nodes, rng.integers(0, 5, count), rng.integers(0, 2, (count, 4)), rng.random(count)
    )


@pytest.fixture
def shared_root():
    """One tree for all speech. It asks for the centre "a", then about the left (a) or right (the others)."""
    roots = [[~0] * 3, *[[0] * 3] * 3]
    nodes = [[0, 1, 2], [1, ~1, 3], [2, ~2, ~3], [2, ~4, ~5]]
    return forest_of(roots, nodes, [CENTRE, LEFT, RIGHT], [[0, 1, 0, 0]] * 3, [50, 30, 10, 10])


def test_importance_sums_the_gains_of_each_question(shared_root):
    assert shared_root.importance() == [
        ("q0", "centre", 1, 50, 50),
        ("q1", "left", 1, 30, 30),
        ("q2", "right", 2, 20, 20),
    ]


def test_a_unit_has_only_the_splits_that_it_reaches(shared_root):
    assert shared_root.importance(1) == [("q1", "left", 1, 30, 75), ("q2", "right", 1, 10, 25)]
    assert shared_root.importance(2) == [("q2", "right", 1, 10, 100)]
    assert shared_root.importance(0) == []


def test_tables_hold_no_formula(shared_root, tmp_path):
    write_importance(shared_root, tmp_path)
    assert (tmp_path / "importance.tsv").read_text("utf-8").splitlines()[1] == "q0\tcentre\t1\t50.0\t50.00"
    assert "\n =c\tq2\tright\t1\t10.0\t100.00\n" in (tmp_path / "importance-by-unit.tsv").read_text("utf-8")


def test_text_drawing(shared_root):
    assert list(drawing.as_text(shared_root, 1)) == [
        "a, slots 1 2 3",
        "q1?  (gain 30, 1 frames)",
        "├─ yes: state 1  (1 frames)",
        "└─ no:  q2?  (gain 10, 1 frames)",
        "   ├─ yes: state 4  (1 frames)",
        "   └─ no:  state 5  (1 frames)",
        "",
    ]


@pytest.mark.parametrize("seed", range(8))
def test_tied_contexts_are_those_that_look_up_the_state(seed):
    forest = random_forest(seed)
    labels = [NAMES, NAMES, NAMES, POSITION_NAMES, ("1", "2", "3")]
    states = forest.tying.lookup(CONTEXTS)
    for state in range(forest.tying.states):
        expected = {
            tuple(own[v] for own, v in zip(labels, row, strict=True)) for row in CONTEXTS[states == state]
        }
        ways = forest.tied(state)
        assert {row for way in ways for row in itertools.product(*map(way.get, ABOUT))} == expected


@pytest.mark.parametrize("seed", range(8))
def test_a_units_trees_hold_every_state_that_it_can_take(seed):
    forest = random_forest(seed)
    for unit in range(4):
        drawn = {~branch.reference for root in forest.roots(unit) for branch in forest.branches(unit, root)}
        assert drawn >= set(forest.tying.lookup(CONTEXTS[CONTEXTS[:, CENTRE] == unit]))


def test_a_deep_forest_with_countless_ways_is_drawn_once():
    nodes = [[0, node + 1, node + 1] for node in range(1500)] + [[0, ~0, ~1]]
    forest = forest_of([[0] * 3] * 4, nodes, [LEFT], [[0, 1, 0, 0]], [1] * 1501)
    assert len(list(drawing.as_text(forest, 1))) == 2 * 1501 + 3
    assert "  state 0  (1 frames), shared by" in drawing.path_as_text(forest, [1, 1, 1, 0])


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_graphviz_shows_a_name_as_it_is(shared_root):
    source = "\n".join(drawing.as_dot(shared_root, 2)).encode()
    svg = subprocess.run(["dot", "-Tsvg"], input=source, capture_output=True, check=True).stdout
    texts = [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]
    assert {f"{NAMES[2]}, slots 1 2 3", "q2?", "state 2", "state 3", "yes", "no"} <= set(texts)


def test_a_triphone_may_have_signs_in_its_names():
    index = {"a": 0, "a-": 1, "+b": 2}
    assert _parse("a--a++b", index) == [1, 0, 2]
    assert _parse("e\u0301-a+a", index | {"\u00e9": 3}) == [3, 0, 0]
    assert _parse("+b", index) == [2]
    with pytest.raises(UsageError, match="no unit 'x'"):
        _parse("a-x+a", index)
    with pytest.raises(UsageError, match="LEFT-UNIT"):
        _parse("a-a", index)
