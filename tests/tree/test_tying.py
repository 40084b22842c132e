import itertools

import numpy as np
import pytest

from asrtie._errors import AsrtieError
from asrtie._model.tying import LEFT, POSITION, Tying


def small_tying():
    """Unit 0 is a monophone. Unit 1 asks whether unit 0 precedes it, then whether it begins a word."""
    return Tying(
        roots=np.array([[~0], [0]], np.int32),
        nodes=np.array([[0, ~1, 1], [1, ~2, ~3]], np.int32),
        keys=np.array([LEFT, POSITION], np.int32),
        members=np.array([[1, 0, 0, 0], [1, 0, 0, 1]], np.uint8),
        names=("L_Пауза", "Begin"),
        gains=np.array([9, 4], np.float32),
        node_frames=np.array([30, 20], np.float32),
        state_frames=np.array([5, 10, 10, 10], np.float32),
    )


CONTEXTS = np.array(list(itertools.product(range(2), range(2), range(2), range(4), [0])), np.int32)


def test_lookup_answers_the_questions():
    expected = [
        0 if centre == 0 else 1 if left == 0 else 2 if position in (0, 3) else 3
        for left, centre, _, position, _ in CONTEXTS
    ]
    assert small_tying().lookup(CONTEXTS).tolist() == expected


def test_path_gives_each_node_and_answer():
    assert small_tying().path([1, 1, 0, 3, 0]) == [(0, False), (1, True)]
    assert small_tying().path([1, 0, 0, 3, 0]) == []


def test_units_with_one_base_share_monophone_states():
    tying = Tying.untied([1, 3, 3, 2], bases=[0, 1, 1, 3])
    assert tying.states == 6
    assert (~tying.roots).tolist() == [[0, 0, 0], [1, 2, 3], [1, 2, 3], [4, 5, 0]]


@pytest.mark.parametrize("tying", [small_tying(), Tying.untied([1, 1], [0, 1])])
def test_survives_a_file(tying, tmp_path):
    np.savez(tmp_path / "tying.npz", **tying.to_arrays())
    with np.load(tmp_path / "tying.npz") as arrays:
        read = Tying.from_arrays(arrays)
    assert read.names == tying.names
    assert read.lookup(CONTEXTS).tolist() == tying.lookup(CONTEXTS).tolist()


@pytest.mark.parametrize(
    ("name", "index", "value"),
    [
        ("roots", (0, 0), 2),
        ("roots", (0, 0), ~4),
        ("nodes", (0, 0), 2),
        ("nodes", (1, 1), 1),
        ("nodes", (1, 2), ~4),
        ("keys", 0, 5),
        ("members", (0, 0), 2),
        ("gains", 0, np.nan),
    ],
)
def test_a_wrong_number_is_refused(name, index, value):
    arrays = small_tying().to_arrays()
    arrays[name][index] = value
    with pytest.raises(AsrtieError, match="damaged"):
        Tying.from_arrays(arrays)


@pytest.mark.parametrize("name", small_tying().to_arrays())
def test_a_missing_short_or_mistyped_array_is_refused(name):
    arrays = small_tying().to_arrays()
    array = arrays.pop(name)
    for replacement in ({}, {name: array[..., :-1]}, {name: np.zeros(array.shape)}):
        with pytest.raises(AsrtieError, match="damaged"):
            Tying.from_arrays(arrays | replacement)
