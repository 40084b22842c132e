"""Transfer to a new language: monophones that give its first alignment, and a network to go on training.

The new language gets a tree, a projection and Gaussians of its own, which recognise better than the stored
ones adapted. So only the network's hidden layers carry over whole. Its first layer is refitted to the new
frames, and its last to the new states.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from asrtie._core import scoring
from asrtie._features.transform import Pipeline
from asrtie._forced_alignment.speech import Speech
from asrtie._model.hybrid import Hybrid
from asrtie._model.network import Network, first_inputs, padded, standardised
from asrtie._model.system import Acoustics
from asrtie._model.tying import POSITIONS
from asrtie._model.units import Units

_CONTEXTS = 64  # drawn at random, to find the tied states of a unit
_GAUSSIANS = 16  # of a monophone's state
_SAMPLE_FRAMES = 60_000
_RIDGE = 0.01  # for each frame; neighbouring ones are much alike
_FIRST_SCALE = 0.6  # of the states' vectors, as the network is less sure than it was in its own language


def monophones(stored: Acoustics, units: Units, sources: Mapping[str, str]) -> Acoustics:
    """Each unit mixes the Gaussians of its source, or of all the stored speech if it has none."""
    old, tying, random = stored.units, units.untied(), np.random.default_rng(0)
    shares = np.zeros((tying.states, stored.tying.states))
    for unit, (name, topology) in enumerate(zip(units.names, units.topologies, strict=True)):
        among = np.array([old.index[sources[name]]]) if name in sources else np.flatnonzero(old.speech)
        for slot in range(topology.slots):
            centres = random.choice(among, _CONTEXTS)
            left, right = random.integers(len(old.names), size=(2, _CONTEXTS))
            slots = [slot * old.topologies[centre].slots // topology.slots for centre in centres]
            contexts = np.column_stack([left, centres, right, np.arange(_CONTEXTS) % POSITIONS, slots])
            np.add.at(shares[~tying.roots[unit, slot]], stored.tying.lookup(contexts), 1)
    shares /= shares.sum(axis=1, keepdims=True)
    first_pass = stored.first_pass and stored.first_pass.blended(shares, _GAUSSIANS)
    return Acoustics(
        units, tying, stored.emissions.blended(shares, _GAUSSIANS), stored.projection, first_pass
    )


def network_for(acoustics: Acoustics, speech: Speech, stored: Acoustics, known: Pipeline) -> Network:
    """The stored network, for these acoustics. `known` gives the speech as the stored model sees it."""
    network, sample = stored.network, speech.sample(_SAMPLE_FRAMES)
    assert network
    pipeline, utterances = sample.pipeline, sample.utterances
    if network.front_end:
        summaries = Hybrid(replace(network, shares=(1, 0)), acoustics.emissions).read(pipeline, utterances)
    else:
        frames = pipeline.load(utterances)
        network = _reading(network, frames, known.load(utterances))
        summaries = network.summaries(frames, pipeline.first_frame(utterances))
    moments = scoring.moments(summaries, sample.alignment.states(acoustics), acoustics.tying.states)
    means = moments[:, 1 : 1 + summaries.shape[1]] / np.maximum(moments[:, :1], 1)
    old = network.matrices[-1][:, : stored.tying.states]
    scores = means @ old  # a new state starts as the old ones that its frames are taken for
    chances = np.exp(scores - scores.max(axis=1, keepdims=True))
    vectors = np.zeros((len(old), padded(len(means))), np.float32)
    vectors[:, : len(means)] = _FIRST_SCALE * old @ (chances / chances.sum(axis=1, keepdims=True)).T
    return replace(network, matrices=(*network.matrices[:-1], vectors))


def _reading(network: Network, frames: np.ndarray, known: np.ndarray) -> Network:
    """With a first layer that makes of `frames` what it made of `known`, as nearly as least squares can."""
    centres, (first, *rest) = np.arange(len(frames)), network.matrices
    standard = np.array([frames.mean(axis=0), 1 / np.sqrt(frames.var(axis=0) + 1e-6)], np.float32)
    inputs = first_inputs(standardised(frames, standard), centres, network.taps)
    wanted = first_inputs(standardised(known, network.standard), centres, network.taps)
    gram = inputs.T @ inputs + _RIDGE * len(frames) * np.eye(inputs.shape[1])
    matrix = np.linalg.solve(gram, inputs.T @ wanted) @ first
    return replace(network, standard=standard, matrices=(matrix.astype(np.float32), *rest))
