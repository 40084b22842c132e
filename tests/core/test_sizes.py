import numpy as np

from asrtie._training import sizes

HOUR = 360_000  # frames
AMOUNTS = np.geomspace(1, 1000 * HOUR, 60).tolist()


def test_leaves_double_with_four_times_the_speech():
    assert [sizes.leaves(hours * HOUR, 10**6, 1500) for hours in (0.25, 1, 4)] == [750, 1500, 3000]


def test_few_contexts_get_few_leaves_however_long_the_speech():
    assert sizes.leaves(HOUR, 1200, 1500) == sizes.leaves(100 * HOUR, 1200, 1500) == 100


def test_gaussians_double_with_four_times_the_speech_and_tied_states_get_more():
    assert [sizes.gaussians(hours * HOUR, 100, tied=True) for hours in (1, 4)] == [12_500, 25_000]
    assert [sizes.gaussians(hours * HOUR, 100, tied=False) for hours in (1, 4)] == [1_900, 3_800]


def test_every_state_gets_a_gaussian_however_short_the_speech():
    assert sizes.gaussians(0, 120, tied=False) == sizes.gaussians(10, 120, tied=True) == 120


def test_networks_widen_with_the_speech_in_steps_that_suit_the_kernel():
    widths = list(map(sizes.network_width, AMOUNTS))
    assert widths == sorted(widths) and set(widths) == {48, 96, 144, 192, 240}


def test_more_speech_gets_fewer_passes():
    passes = list(map(sizes.network_passes, AMOUNTS))
    assert passes == sorted(passes, reverse=True) and (passes[0], passes[-1]) == (20, 5)
