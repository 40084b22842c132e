import os
import struct
import subprocess
import sys

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._formats import ark

MATRIX = np.arange(18.0).reshape(6, 3) * 15  # 0 to 255, which every form below holds exactly
SHAPE = struct.pack("<bibi", 4, 6, 4, 3)
CODES = np.array([0, 32, 64, 128, 192, 255], np.uint8)
FORMS = {
    "FM": b"\0BFM " + SHAPE + MATRIX.astype("<f4").tobytes(),
    "DM": b"\0BDM " + SHAPE + MATRIX.astype("<f8").tobytes(),
    "CM2": b"\0BCM2 " + struct.pack("<ffii", -1, 65535, 6, 3) + (MATRIX + 1).astype("<u2").tobytes(),
    "CM3": b"\0BCM3 " + struct.pack("<ffii", 0, 255, 6, 3) + MATRIX.astype("u1").tobytes(),
    "CM": b"\0BCM "
    + struct.pack("<ffii", 0, 65535, 6, 3)
    + MATRIX[[0, 2, 4, 5]].T.astype("<u2").tobytes()
    + CODES.tobytes() * 3,
    "text": b" [\n" + "\n".join(" ".join(map(str, row)) for row in MATRIX).encode() + b" ]\n",
}


def read(folder, data, line="u1 f.ark:3"):
    (folder / "f.ark").write_bytes(b"u1 " + data)
    (folder / "feats.scp").write_bytes(line if isinstance(line, bytes) else line.encode())
    return ark.read_matrix(ark.read_script(folder / "feats.scp")["u1"])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("ranges", "part"),
    [("", np.s_[:]), ("[2:4]", np.s_[2:5]), ("[:,1:2]", np.s_[:, 1:]), ("[5:7,0:0]", np.s_[5:, :1])],
)
def test_every_form_and_inclusive_ranges(tmp_path, form, ranges, part):
    np.testing.assert_allclose(read(tmp_path, FORMS[form], f"u1 f.ark:3{ranges}"), MATRIX[part], atol=1e-4)


def test_paths_with_spaces_and_brackets_from_the_corpus_root(tmp_path):
    (tmp_path / "train").mkdir()
    (tmp_path / "é [1].mat").write_bytes(FORMS["FM"])
    matrix = read(tmp_path / "train", b"", "\ufeff\r\nu1\té [1].mat \r\n")
    np.testing.assert_array_equal(matrix, MATRIX)


@pytest.mark.parametrize(
    ("data", "line", "message"),
    [
        (FORMS["FM"], "u1", "line 1: a field is missing"),
        (FORMS["FM"], "u1 f.ark:3\nu1 f.ark:3\nu2 g.ark:3", "(?s)line 2: .*twice.*line 3: .*no file"),
        (FORMS["FM"], "u1 cat f.ark |", "line 1: .*command"),
        (FORMS["FM"], "u1 f.ark:3[4:2]", "reversed"),
        (FORMS["FM"], "u1 f.ark:3[1-2]", "malformed"),
        (FORMS["FM"], "u1 f.ark:3[0:20]", "outside"),
        (FORMS["FM"], "u1 f.ark:3[0:1,0:3]", "outside"),
        (FORMS["FM"], "u1 f.ark:4", "no matrix starts here"),
        (FORMS["CM"][:-1], "u1 f.ark:3", "cut off"),
        (FORMS["text"][:-3], "u1 f.ark:3", "cut off"),
        (b" [ 1 2\n 3 ]", "u1 f.ark:3", "unequal"),
        (b"\0BFV " + SHAPE, "u1 f.ark:3", "not a kind of matrix"),
        (b"\0BFM " + struct.pack("<bibi", 4, 10**9, 4, 39), "u1 f.ark:3", "past the limit"),
    ],
)
def test_faults_are_named(tmp_path, data, line, message):
    with pytest.raises(AsrtieError, match=message):
        read(tmp_path, data, line)


def test_importing_kaldi_io_leaves_no_trace():
    code = "import os, asrtie._formats.ark as a; e = dict(os.environ); a._kaldi_io(); assert e == os.environ"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, env=environment)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")


@pytest.mark.parametrize("form", FORMS)
def test_fuzz_matrices(tmp_path, form):
    for damaged in mutations(FORMS[form], count=60):
        try:
            assert read(tmp_path, damaged).ndim == 2
        except AsrtieError as error:
            assert "f.ark, byte 3" in str(error)


def test_fuzz_scripts(tmp_path):
    (tmp_path / "f.ark").write_bytes(b"u1 " + FORMS["FM"])
    for damaged in mutations(b"u1 f.ark:3[1:4,0:1]\nu2 f.ark:3\n", count=200):
        (tmp_path / "feats.scp").write_bytes(damaged)
        try:
            assert all(ark.read_matrix(e).ndim == 2 for e in ark.read_script(tmp_path / "feats.scp").values())
        except AsrtieError as error:
            assert "feats.scp" in str(error)
