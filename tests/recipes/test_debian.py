import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from fuzzing import mutations
from packages import deb_bytes

from asrtie._corpus import debian
from asrtie._errors import AsrtieError
from asrtie._formats import deb

FILES = {"./usr/share/a b.txt": b"text", "./usr/empty": b""}

# Stands in for apt-get on a machine whose own package lists are "empty", "stale" or "current", or "offline".
APT = """\
import os, pathlib, shutil, sys
here, words, lists = pathlib.Path(__file__).parent, sys.argv[1:], os.environ["LISTS"]
private = [pathlib.Path(word.split("=")[1], "index") for word in words if "State::lists=" in word]
action = "update" if "update" in words else "find" if "--print-uris" in words else "download"
with open(here / "calls", "a") as calls:
    print(action, file=calls)
if lists == "offline":
    sys.exit("E: Temporary failure resolving the mirror")
if action == "update":
    private[0].touch()
    sys.exit("E: an unrelated source is down")
if private and private[0].exists():
    lists = "current"
if lists == "empty" or (lists, action) == ("stale", "download"):
    sys.exit("E: not found")
if action == "find":
    print("'file:voice_1_all.deb' voice_1_all.deb 2500000 SHA256:0")
else:
    shutil.copy(here / "package", "voice_1_all.deb")
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ASRTIE_CACHE", str(tmp_path / "the cache"))
    return tmp_path / "the cache" / "debian"


@pytest.fixture
def apt_calls(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    (folder / "apt.py").write_text(APT)
    (folder / "apt-get").write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "{folder}/apt.py" "$@"\n')
    (folder / "apt-get").chmod(0o755)
    (folder / "package").write_bytes(deb_bytes(FILES))
    monkeypatch.setenv("PATH", str(folder))
    monkeypatch.setenv("LISTS", "current")
    return lambda: (folder / "calls").read_text().split()


@pytest.fixture(params=["dpkg-deb", "python"])
def unpack(request, tmp_path, monkeypatch):
    if request.param == "python":
        monkeypatch.setenv("PATH", str(tmp_path))
    elif not shutil.which("dpkg-deb"):
        pytest.skip("needs dpkg-deb")

    def unpack(data):
        (tmp_path / "given.deb").write_bytes(data)
        return debian.unpacked(tmp_path / "given.deb", print)

    return unpack


def contents(root):
    return {f"./{path.relative_to(root)}": path.read_bytes() for path in root.rglob("*") if not path.is_dir()}


@pytest.mark.parametrize(
    ("lists", "calls"),
    [("current", ""), ("empty", "find update"), ("stale", "find download update")],
)
def test_a_package_is_downloaded_once(apt_calls, monkeypatch, cache, lists, calls):
    monkeypatch.setenv("LISTS", lists)
    said = []
    for _ in range(2):
        assert contents(debian.fetch("voice", said.append)) == FILES
    assert apt_calls() == [*calls.split(), "find", "download"]
    assert any("2.5 MB" in line for line in said)
    assert sorted(os.listdir(cache)) == ["voice", "voice.lock"]


def test_runs_at_once_share_one_download(apt_calls):
    with ThreadPoolExecutor() as pool:
        found = list(pool.map(lambda _: contents(debian.fetch("voice", print)), range(3)))
    assert found == [FILES] * 3
    assert apt_calls().count("download") == 1


def test_what_a_killed_run_left_is_cleared(apt_calls, cache):
    (cache / "voice.partial" / "work" / "root").mkdir(parents=True)
    assert contents(debian.fetch("voice", print)) == FILES
    assert not (cache / "voice.partial").exists()


def test_a_failed_download_says_why_and_can_be_tried_again(apt_calls, monkeypatch):
    monkeypatch.setenv("LISTS", "offline")
    with pytest.raises(AsrtieError, match=r"(?s)Temporary failure.*--corpus"):
        debian.fetch("voice", print)
    monkeypatch.setenv("LISTS", "current")
    assert contents(debian.fetch("voice", print)) == FILES


def test_without_apt_the_message_offers_another_way(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(AsrtieError, match=r"needs apt-get.*--corpus"):
        debian.fetch("voice", print)


def test_a_cache_that_cannot_be_written_is_explained(cache, apt_calls):
    cache.parent.touch()
    with pytest.raises(AsrtieError, match="Set ASRTIE_CACHE"):
        debian.fetch("voice", print)


def test_the_cache_follows_xdg(monkeypatch, tmp_path):
    monkeypatch.delenv("ASRTIE_CACHE")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    assert debian.cache_folder() == tmp_path / ".cache" / "asrtie"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert debian.cache_folder() == tmp_path / "asrtie"


@pytest.mark.parametrize("compression", ["xz", "gz"])
def test_only_regular_files_are_unpacked(unpack, compression):
    assert contents(unpack(deb_bytes({"./usr/share": "../../..", **FILES}, compression))) == FILES


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("text", "not a .deb"),
        ("cut", "cut off"),
        ("damaged", "cannot be unpacked"),
        ("climbing", "lies outside"),
        ("absolute", "lies outside"),
        ("clashing", "twice"),
        ("large", "holds more than"),
    ],
)
def test_a_bad_package_is_refused_and_leaves_nothing(unpack, cache, tmp_path, monkeypatch, fault, message):
    monkeypatch.setattr(deb, "MAX_BYTES", 100)
    good = deb_bytes(FILES)
    packages = {
        "text": b"<html>",
        "cut": good[:-20],
        "damaged": good[:-120] + bytes(20) + good[-100:],
        "climbing": deb_bytes({"../../../outside": b"x"}),
        "absolute": deb_bytes({tmp_path / "outside": b"x"}),
        "clashing": deb_bytes({"a": b"x", "a/b": b"x"}),
        "large": deb_bytes({"a": bytes(101)}),
    }
    with pytest.raises(AsrtieError, match=message):
        unpack(packages[fault])
    assert [path.suffix for path in cache.iterdir()] == [".lock"]
    assert not (tmp_path / "outside").exists()


def test_fuzz_packages(unpack):
    for damaged in mutations(deb_bytes(FILES), count=40):
        try:
            root = unpack(damaged)
        except AsrtieError:
            continue
        assert contents(root) == FILES
