import contextlib
import io
import os
import zipfile

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._formats.arrays import load_arrays, pack_json, save_arrays, unpack_json

ARRAYS = {
    "transposed": np.arange(6, dtype=np.float32).reshape(2, 3).T,
    "scalar": np.array(3),
    "empty": np.zeros((0, 4)),
    "flags": np.array([True, False]),
    "a/names": np.array(["é", "abc"]),
    "json": pack_json({"ü": [1, None]}),
}


@pytest.fixture
def path(tmp_path):
    save_arrays(tmp_path / "a.npz", ARRAYS, "model", 2)
    return tmp_path / "a.npz"


def assert_same(found):
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(found[name], array, strict=True)


def test_we_and_numpy_read_back_what_was_saved(path):
    ours = load_arrays(path, "model", 2)
    assert_same(ours)
    assert ours.keys() == ARRAYS.keys()
    assert all(array.flags.writeable and array.flags.c_contiguous for array in ours.values())
    assert unpack_json(ours["json"]) == {"ü": [1, None]}
    with np.load(path) as theirs:
        assert_same(theirs)


def test_the_bytes_hold_no_time_or_order(path):
    save_arrays(path.with_name("b"), dict(reversed(ARRAYS.items())), "model", 2)
    assert path.with_name("b").read_bytes() == path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        assert {info.date_time for info in archive.infolist()} == {(1980, 1, 1, 0, 0, 0)}


def test_kind_and_version_are_checked(path):
    assert load_arrays(path, "model", 3)
    with pytest.raises(AsrtieError, match="newer asrtie"):
        load_arrays(path, "model", 1)
    with pytest.raises(AsrtieError, match="this is a 'model' file"):
        load_arrays(path, "checkpoint", 2)


def test_a_failed_save_leaves_the_old_file(path):
    with pytest.raises(TypeError):
        save_arrays(path, {"object": np.array([None])}, "model", 2)
    assert_same(load_arrays(path, "model", 2))
    assert os.listdir(path.parent) == [path.name]


@pytest.mark.parametrize(("descr", "shape"), [("<f8", (10**15,)), ("|O", (1,)), ("<U0", (10**15,))])
def test_huge_claims_and_pickles_are_refused(path, descr, shape):
    member = io.BytesIO()
    np.lib.format.write_array_header_1_0(member, {"descr": descr, "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("bad.npy", member.getvalue() + bytes(8))
    with pytest.raises(AsrtieError, match="damaged"):
        load_arrays(path, "model", 2)


def test_fuzz_arrays(path):
    for damaged in mutations(path.read_bytes(), seed=0, count=300):
        path.write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert_same(load_arrays(path, "model", 2))
