"""Allophone models: their classes, their paths, and the trees over their contexts."""

from itertools import product
from xml.etree import ElementTree

import pytest

from asrtie._formats.dendrogram import dendrogram
from asrtie._language import SILENCE
from asrtie._model.allophones import Allophones
from asrtie._model.context_tree import ContextTree
from asrtie._model.topology import IN, OUT, Topology
from asrtie._questions import FeatureTable

TABLE = FeatureTable(
    ("class", "place"),
    {
        "a": ("vowel", "low"),
        "i": ("vowel", "high"),
        "ai": ("vowel", "low:high"),
        "p": ("consonant", "labial"),
        "m": ("consonant", "labial"),
        "t": ("consonant", "dental"),
    },
)
ALLOPHONES = Allophones.of(TABLE, [*TABLE.rows, "click"], ["a", "i", "ai"], ["m"])
QUIET = [SILENCE, "<spn>"]


def paths(topology, left, right, node=IN):
    """The slots along each way through the unit that takes no loop."""
    if node == OUT:
        yield ()
    for arc in topology.arcs:
        if (
            arc.source == node != arc.target
            and left in (arc.left or [left])
            and right in (arc.right or [right])
        ):
            for rest in paths(topology, left, right, arc.target):
                yield rest if arc.slot is None else (arc.slot, *rest)


def leaf_of(tree, unit):
    (leaf,) = [leaf for leaf, units in enumerate(tree.classes) if unit in units]
    return leaf


def test_a_diphthong_is_classed_by_its_nearer_end():
    assert ("i", "ai") in ALLOPHONES.left.classes
    assert ("a", "ai") in ALLOPHONES.right.classes


def test_the_a_priori_tree_follows_the_tiers():
    tree = ALLOPHONES.left

    def ladder(unit):
        return [{u for leaf in node for u in tree.classes[leaf]} for node in tree.climb(leaf_of(tree, unit))]

    everything = {SILENCE, "click", *TABLE.rows}
    assert ladder("p") == [{"p", "m"}, {"p", "m", "t"}, everything]
    assert ladder("click") == [{"click"}, everything]
    assert ladder(SILENCE) == [{SILENCE}, everything]


@pytest.mark.parametrize("vowel", [False, True])
def test_every_context_has_one_entry_one_exit_and_its_own_targets(vowel):
    topology, (_, exits, targets) = ALLOPHONES.topology(vowel, QUIET), ALLOPHONES.parts(vowel)
    assert Topology.from_json(topology.to_json(), "stored") == topology
    for left, right in product([*QUIET, *TABLE.rows, "click"], repeat=2):
        names = {"plain"}
        if vowel:
            opened = {
                "devoiced-after-silence": left in QUIET,
                "devoiced-before-silence": right in QUIET,
                "nasalised": left == "m",
            }
            names |= {name for name in opened if opened[name]}
        entry = leaf_of(ALLOPHONES.left, SILENCE if left in QUIET else left)
        exit = exits.first + leaf_of(ALLOPHONES.right, SILENCE if right in QUIET else right)
        expected = [(entry, targets.first + leaf_of(targets.tree, name), exit) for name in names]
        assert sorted(paths(topology, left, right)) == sorted(expected)


def test_allophones_survive_storage():
    assert Allophones.from_arrays(ALLOPHONES.to_arrays()) == ALLOPHONES


def test_a_dendrogram_keeps_clusters_together_and_labels_as_text():
    tree = ContextTree.of(
        [["<sil>"], ["a&"], ["</text>\0"], ["b"]], [frozenset([0, 3]), frozenset([0, 2, 3])]
    )
    root = ElementTree.fromstring(dendrogram("x < y", tree.classes, tree.nodes))
    title, *labels = root.findall("{*}text")
    assert title.text == "x < y"
    labels.sort(key=lambda label: float(label.get("x")))
    assert [label.text for label in labels] == ["<sil>", "b", "</text> ", "a&"]
    assert root.find("{*}path").get("d").count("H") == 3
