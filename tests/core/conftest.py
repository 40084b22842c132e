import shutil

import pytest


@pytest.fixture
def corpus(tiny, tmp_path):
    """A copy to change."""
    return shutil.copytree(tiny.corpus, tmp_path / "corpus")


@pytest.fixture
def assert_same_models(tiny):
    def check(exp):
        for name in ("mono/model.npz", "tri/model.npz", "decode/sat/model.npz", "decode/sat/test/text"):
            assert (exp / name).read_bytes() == (tiny.exp / name).read_bytes(), name

    return check
