"""Damaged arguments, topologies and models: each works or is refused, and none crashes the interpreter."""

import json
import os
import random
import tomllib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from core.parts import TOPOLOGIES, random_scores, table_model
from fuzzing import mutations

from asrtie._core import hmm, linear, scoring, vector
from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._errors import AsrtieError
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._forced_alignment import alignment
from asrtie._formats.arrays import load_arrays, pack_json, save_arrays
from asrtie._graph import transcripts, word_loop
from asrtie._lm import estimate
from asrtie._model import units as units_module
from asrtie._model.system import VERSION, System
from asrtie._model.topology import Topology, read_topology
from asrtie._model.units import Units
from asrtie._resources import CONF

EFFORT = float(os.environ.get("ASRTIE_FUZZ") or 1)
NUMBERS = [-2, -1, 0, 1, 2, 3, 5, 1000, 2**15, 2**31 - 1, -(2**31), 2**63 - 1, -(2**63)]
FRACTIONS = [0.0, -1.0, 1e-44, 1e38, -1e38, float("nan"), float("inf"), -float("inf")]
REFUSALS = (ValueError, TypeError, OverflowError, MemoryError, AttributeError, LookupError)
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def damaged(value, rng):
    """An array, a number or a JSON value, with one fault."""
    if isinstance(value, np.ndarray) and value.size and value.ndim and rng.random() < 0.8:
        value = value.copy()
        part = value[rng.choice(value.dtype.names)] if value.dtype.names else value
        for _ in range(rng.randint(1, 2)):
            place = tuple(rng.randrange(size) for size in part.shape)
            part[place] = np.array(rng.choice(FRACTIONS if part.dtype.kind == "f" else NUMBERS)).astype(
                part.dtype
            )
        return value
    if isinstance(value, np.ndarray) and value.ndim:
        shapes = [value[:0], value[1:], value[..., :-1], value[..., :0], value[None], value[::-1], value.T]
        return rng.choice([*shapes, np.concatenate([value, value])]).copy()
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        value, key = value.copy(), rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value[key] = damaged(value[key], rng)
        if rng.random() < 0.15:
            del value[key]
        return value
    like = {int: NUMBERS, float: FRACTIONS, str: ["", "a", "<sil>", "out", "../x", "streams", "\ud800"]}
    return rng.choice(like.get(type(value), [None]) * 3 + [None, [], {}, "x", 1, True])


def use_core(call, model, scores):
    """Builds every compiled object and runs every search, each through `call(function, *arguments)`."""
    names = ("Hmm", "Lexicon", "Decoder", "align_transcripts")
    through = {name: partial(call, getattr(hmm, name)) for name in names}
    with pytest.MonkeyPatch.context() as patch:
        for module in (units_module, transcripts, word_loop, alignment):
            patch.setattr(module, "hmm", SimpleNamespace(**(vars(hmm) | through)))
        acoustics, texts = replace(model.acoustics), [["ab", "bca"], [], ["a"]]
        first, scorer = np.array([0, 20, 24, len(scores)]), acoustics.emissions.scorer
        said = transcripts.Transcripts.of(texts, model.language.lexicon, acoustics.units, model.pauses)
        found = alignment.align(acoustics, said, scores, first)
        call(acoustics.hmm.follow, found.segments, found.cells)
        loop = word_loop.WordLoop.of(
            replace(model, acoustics=acoustics), estimate(texts, ["a", "ab", "bca"], 3)
        )
    settings = {"weight": 1.0, "penalty": 0.0, "beam": 20.0, "lattice_beam": 9.0, "max_active": 30}
    for lattice in call(loop.decoder.decode, scorer, scores, first, **settings)[:1]:
        call(hmm.best_paths, lattice, [(1.0, 0.0)])
    links = np.array(
        [(0, 2, 2, 3, 0, 0, 0), (2, 3, -1, 3, 0, 0, 0), (3, 2, 3, 3, 1, 0, 0), (3, 1, 4, 3, 1, 0, 0)],
        hmm.LINK,
    )
    call(hmm.align_graph, acoustics.hmm, links, scorer, scores, np.float32([50]), 1.0)


def use_kernels(call, model, scores):
    frames, states, path = scores[:, :3].copy(), np.arange(len(scores), dtype=np.int32) % 2, vector.current()
    mixtures = call(scoring.Mixtures, np.array([0, 1, 4]), scores[:4, :7].copy(), path)
    call(mixtures.accumulate, frames, states)
    call(mixtures.average, frames, states, scores[:4, :5], scores[:, 0].copy())
    product = call(
        scoring.Product, [[mixtures, np.array([2, 0, 1]), 1.0], [call(scoring.Table, 2), [0, 2], 1.0]], 3
    )
    call(scoring.scores, product, frames, states[:, None].copy())
    call(scoring.moments, frames, states, 2)
    call(
        linear.project,
        frames,
        np.array([0, 9, 9, len(frames)]),
        2,
        1,
        np.ones((2, 3, 7)),
        np.array([0, 1, 1]),
        path,
    )
    call(linear.scatter, frames, frames, path)
    call(linear.improve_rows, np.eye(2, 3), 5.0, np.array([np.eye(3)] * 2), np.ones((2, 3)), 2)


@pytest.mark.parametrize(("use", "calls"), [(use_core, 8), (use_kernels, 10)])
def test_fuzz_the_arguments_of_compiled_code(use, calls):
    model, rng, outcomes = table_model(0, "two entries and exits", "merged"), random.Random(0), set()
    scores = random_scores(0, model, 35)
    use(lambda function, *args, **named: function(*args, **named), model, scores)
    for attempt in range(round(300 * EFFORT)):
        turns = iter(range(calls))

        def call(function, *args, turns=turns, victim=attempt % calls, **named):
            if next(turns) != victim:
                return function(*args, **named)
            given = dict(enumerate(args)) | named
            key = rng.choice(list(given))
            given[key] = damaged(given[key], rng)
            return function(*(given[i] for i in range(len(args))), **{name: given[name] for name in named})

        with suppress(*REFUSALS):
            use(call, model, scores)
            outcomes.add(attempt)
    assert 0.1 < len(outcomes) / (300 * EFFORT) < 0.9


def test_offsets_cannot_wrap_around():
    frames, first = np.ones((4, 1), np.float32), np.array([0, 2**63 - 1, -2, 4])
    with pytest.raises(ValueError, match="frames do not add up"):
        linear.project(frames, first, 1, 0, np.ones((1, 1, 2)), np.zeros(3, np.int64), 0)


@pytest.mark.parametrize(
    ("arcs", "cause"),
    [
        ("in out", "emits no frame"),
        ("in a 0, a a 0", "no path leads to 'out'"),
        ("in a 0, a a 0, b c 0, c out", "no path leads to 'out'"),
        ("in a 0, a b", "no arc leaves the node 'b'"),
        ("in a 0, a b, b a, b out", "form a loop"),
        ("in a 1, a out", "no arc has slot 0"),
        ("in a -1, a out", "whole number"),
    ],
)
def test_a_senseless_topology_is_refused_with_its_cause(arcs, cause):
    rows = [dict(zip(("from", "to", "slot"), arc.split(), strict=False)) for arc in arcs.split(",")]
    rows = [row | {"slot": int(row["slot"])} if "slot" in row else row for row in rows]
    with pytest.raises(AsrtieError, match=f"my.toml: .*{cause}"):
        Topology.from_json({"arcs": rows}, "my.toml")


def test_fuzz_topologies(tmp_path):
    model, rng, path = table_model(), random.Random(0), tmp_path / "topology.toml"
    text = (CONF / "topologies" / "silence.toml").read_bytes()
    tables = [tomllib.loads(text.decode()), *(topology.to_json() for topology in TOPOLOGIES.values())]
    accepted = []
    for data in [*mutations(text), text.replace(b"slot = 0", b"slot = " + b"9" * 5000)]:
        path.write_bytes(data)
        with suppress(AsrtieError):
            accepted.append(read_topology(path))
        with suppress(AsrtieError):
            accepted.append(Topology.from_json({"arcs": damaged(rng.choice(tables)["arcs"], rng)}, path))
    assert len(accepted) > 10
    for topology in accepted:
        units = Units.of(model.language.lexicon, (), lambda *_, topology=topology: topology)
        acoustics = replace(model.acoustics, units=units, tying=units.untied())
        said = transcripts.Transcripts.of([["ab"]], model.language.lexicon, units, model.pauses)
        found = alignment.align(acoustics, said, random_scores(0, model, 20), np.array([0, 20]))
        assert topology.conditional or not found.failed.any()


def test_fuzz_the_contents_of_a_model(tiny, tmp_path):
    """Whatever loads must also recognise and align, or be refused then."""
    arrays, rng = load_arrays(tiny.exp / "decode" / "sat" / "model.npz", "model", VERSION), random.Random(0)
    features, path, used = FeatureSet(tiny.exp / "features" / "test"), tmp_path / "model.npz", 0
    features.lengths, features.speakers = features.lengths[:1], features.speakers[:1]
    described = [name for name, array in arrays.items() if array.tobytes().startswith(b'{"')]
    for _ in range(round(100 * EFFORT)):
        name = rng.choice(rng.choice([described, list(arrays)]))
        if name in described:
            changed = pack_json(damaged(json.loads(arrays[name].tobytes()), rng))
        else:
            changed = damaged(arrays[name], rng)
        save_arrays(path, arrays | {name: changed}, "model", VERSION)
        with suppress(AsrtieError):
            model = System.load(path)
            recogniser, search, executor = Recogniser(model, model.lm), Search(8, 100), Threads(1)
            pipeline = recogniser.pipeline(features, search, recogniser.weights, executor)
            for lattice in recogniser.lattices(pipeline, search, recogniser.weights, executor):
                recogniser.words(lattice, [recogniser.weights])
            used += 1
    assert used > 5
