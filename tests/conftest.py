from pathlib import Path

import pytest

from asrtie._core import vector

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"


@pytest.fixture
def corpora():
    if not CORPORA.is_dir():
        pytest.skip("needs real speech in ../shared/corpora")
    return CORPORA


@pytest.fixture(params=vector.supported())
def vector_path(request, monkeypatch):
    """Runs the test on each vector path of this CPU, and gives the path's number."""
    monkeypatch.setenv("ASRTIE_VECTOR", request.param)
    return vector.current()
