import numpy as np
import pytest

from asrtie._model.emissions import Start
from asrtie._model.emissions.continuous import Continuous, adaptive_mixtures
from asrtie._model.emissions.settings import EmissionSettings


def test_equation_3():
    samples = np.array([0, 1, 20, 21, 40, 41, 220, 221, 10_000])
    assert adaptive_mixtures(samples).tolist() == [1, 1, 1, 2, 2, 3, 11, 12, 12]


def grown(**settings):
    """State 0 occurs 50 times for 4 frames, state 1 50 times for 1, and state 2 once for 100."""
    settings = EmissionSettings(smoothing=10.0, **settings)
    states = np.array([0, 0, 0, 0, 1, -1] * 50 + [2] * 100, np.int32)
    frames = np.random.default_rng(0).normal(size=(len(states), 3)).astype(np.float32)
    emissions = Continuous.start(Start(3, frames, states, settings, 0))
    for _ in range(4):
        emissions = emissions.update(emissions.accumulate(frames, states), settings).grow(1.0, settings)
    return np.diff(emissions.first).tolist()


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [
        ({"adaptive": "occurrences"}, [3, 3, 1]),
        ({"adaptive": "frames"}, [10, 3, 5]),
        ({"mixtures": 6}, [6, 6, 6]),
    ],
)
def test_states_grow_to_the_size_that_the_rule_gives(settings, sizes):
    assert grown(**settings) == sizes
