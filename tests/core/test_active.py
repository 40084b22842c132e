from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from asrtie._decoding.recogniser import Recogniser, Search
from asrtie._executor import Threads
from asrtie._features import FeatureSet
from asrtie._model.network import Network, Taps, shapes
from asrtie._model.system import System


def passes(tiny, recogniser, search):
    """The settings of each search of dev."""
    decoder, seen = recogniser.loop.decoder, []

    def decode(*arguments, **settings):
        seen.append(settings)
        return decoder.decode(*arguments, **settings)

    vars(recogniser)["loop"] = replace(recogniser.loop, decoder=SimpleNamespace(decode=decode))
    pipeline = recogniser.pipeline(FeatureSet(tiny.exp / "features/dev"), search, (1.0, 0.0), Threads(1))
    list(recogniser.lattices(pipeline, search, (1.0, 0.0), Threads(1)))
    return seen


@pytest.mark.parametrize(
    ("system", "isolated", "asked", "limits"),
    [
        ("sat", False, 0, [300, 300, 600]),
        ("net", False, 0, [300, 300, 3000]),
        ("sat", True, 0, [300, 300, 3000]),
        ("net", False, 77, [77, 77, 77]),
    ],
)
def test_only_gaussians_get_the_lower_limit_of_paths(tiny, system, isolated, asked, limits):
    model = System.load(tiny.exp / "decode/sat/model.npz")
    if system == "net":
        dim, states = model.acoustics.emissions.dim, model.acoustics.tying.states
        matrices = tuple(np.zeros(shape, np.float32) for shape in shapes(dim, Taps(), 16, 1, 16, states))
        network = Network(np.ones((2, dim), np.float32), matrices, (1.0, 1.0))
        model = replace(model, acoustics=replace(model.acoustics, network=network))
    seen = passes(tiny, Recogniser(model, model.lm, isolated), Search(max_active=asked))
    assert [settings["max_active"] for settings in seen] == limits


@pytest.mark.parametrize(("beam", "narrowed"), [(0.0, True), (9.0, False)])
def test_a_beam_that_the_user_gives_is_not_narrowed_in_any_pass(tiny, beam, narrowed):
    model = System.load(tiny.exp / "decode/sat/model.npz")
    seen = passes(tiny, Recogniser(model, model.lm), Search.asked(beam, 0))
    assert [settings["narrowing"] > 0 for settings in seen] == [narrowed] * 3
