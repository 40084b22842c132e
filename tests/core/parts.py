"""Small models with every awkward feature, whose frames are their own scores."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from asrtie._core import scoring
from asrtie._features import Spectral
from asrtie._formats.lexicon import Entry
from asrtie._language import SILENCE, Language, Lexicon
from asrtie._model.pauses import Pauses
from asrtie._model.system import Acoustics, System
from asrtie._model.topology import Arc, Topology
from asrtie._model.tying import LEFT, POSITION, RIGHT, value_count
from asrtie._model.units import Units

SOME, OTHERS = frozenset({"a", SILENCE}), frozenset({"b", "c", "<gap>", "<end>"})
CHAIN = [("in", "1", 0), ("1", "1", 0, 0.6), ("1", "2", 1, 0.4), ("2", "2", 1, 0.7), ("2", "out", None, 0.3)]
ARCS = {  # each needs at least two frames
    "chain": CHAIN,
    "skip": [*CHAIN[:4], ("1", "3", 2, 0.1), ("2", "3", 2, 0.3), ("3", "3", 2, 0.5), ("3", "out", None, 0.5)],
    "densities on arcs": [
        *[("in", "1", 0, 0.5), ("in", "1", 1, 0.5), ("1", "1", 2, 0.3), ("1", "2", None, 0.2)],
        *[("1", "2", 0, 0.5), ("2", "1", 1, 0.1), ("2", "2", 3, 0.4), ("2", "out", 2, 0.5)],
    ],
    "two entries and exits": [
        *[("in", "1", 0, 1.0, SOME), ("in", "2", 1, 1.0, OTHERS), ("1", "1", 0, 0.5), ("2", "2", 1, 0.4)],
        *[("1", "3", None, 0.5), ("2", "3", None, 0.6), ("3", "3", 2, 0.2), ("3", "out", 3, 0.8, None, SOME)],
        *[("3", "4", 4, 0.8, None, OTHERS), ("4", "4", 4, 0.5), ("4", "out", None, 0.5)],
    ],
}
TOPOLOGIES = {name: Topology(tuple(Arc(*arc) for arc in arcs)) for name, arcs in ARCS.items()}
ENTRIES = [
    Entry("a", ("a",)),
    Entry("ab", ("a", "b")),
    Entry("abb", ("a", "b")),  # a homophone
    Entry("bca", ("b", "c", "a")),
    Entry("bca", ("b", "a"), 0.4),
]
PAUSES = {
    "optional": Pauses(after={"ab": 0.1}),
    "mandatory": Pauses(edges=1.0, between=1.0),
    "none": Pauses(edges=0.0, between=0.0),
    "three kinds": Pauses((SILENCE, "<gap>", "<end>"), 0.3, 0.4),
    "merged": Pauses(edges=0.2, between=0.1, merge=True),
}


def random_tying(rng, units):
    """Every root asks about a neighbour or the position, and its children may ask again."""
    untied, nodes, states = units.untied(), [], iter(range(1_000))
    keys = np.array([LEFT, RIGHT, POSITION] * 2, np.int32)

    def grow(depth):
        if depth and rng.random() < depth / 2:
            return ~next(states)
        nodes.append(node := [rng.integers(len(keys))])
        number = len(nodes) - 1
        node += [grow(depth + 1), grow(depth + 1)]
        return number

    roots = np.array([[grow(0) for _ in row] for row in untied.roots], np.int32)
    members = rng.integers(2, size=(len(keys), value_count(roots)), dtype=np.uint8)
    frames = np.zeros(next(states), np.float32)
    return replace(
        untied, roots=roots, nodes=np.array(nodes, np.int32), keys=keys, members=members, state_frames=frames
    )


def table_model(seed=0, topology="chain", pauses="optional", scale=1.5):
    lexicon, pauses = Lexicon.of(ENTRIES), PAUSES[pauses]
    units = Units.of(lexicon, pauses.units, lambda _, speech: TOPOLOGIES[topology if speech else "chain"])
    tying = random_tying(np.random.default_rng(seed), units)
    table = SimpleNamespace(
        scorer=scoring.Table(tying.states), scale=scale, prepared=lambda frames, _: frames
    )
    return System(Spectral.preset("mfcc", 16000), Acoustics(units, tying, table), Language(lexicon), pauses)


def random_scores(seed, model, frames):
    return (
        np.random.default_rng(seed).normal(-5, 4, (frames, model.acoustics.tying.states)).astype(np.float32)
    )
