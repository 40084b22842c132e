"""What Windows and macOS demand, as far as it can be checked here. .ci/wine/run checks more."""

import ast
import contextlib
import ntpath
import os
import shutil
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element

import pytest
from click.testing import CliRunner

import asrtie
from asrtie._cli import group
from asrtie._core import vector
from asrtie._corpus import Utterance, UtteranceSet, utterance
from asrtie._corpus.aligned import namesakes
from asrtie._corpus.speakers import name_speakers
from asrtie._experiment import run_recipe
from asrtie._formats import atomic, elan_links, paths
from asrtie._resources import RECIPES

POSIX_MODULES = {"fcntl", "grp", "pwd", "resource", "termios"}
POSIX_NAMES = {
    *"pread pwrite fork getuid geteuid symlink symlink_to mkfifo statvfs killpg uname set_blocking".split(),
    *"O_NOFOLLOW O_NONBLOCK SIGKILL SIGHUP SIGALRM SIGPIPE madvise posix_fadvise".split(),
}


def ties(node):
    match node:
        case ast.Import(names):
            return {alias.name for alias in names} & POSIX_MODULES
        case ast.ImportFrom(module):
            return {module} & POSIX_MODULES
        case ast.Attribute(_, name):
            return {name} & POSIX_NAMES
        case ast.Call(ast.Name("open"), [_, *mode], keywords):
            text = not mode or (isinstance(mode[0], ast.Constant) and "b" not in mode[0].value)
            return {"no encoding"} if text and "encoding" not in [each.arg for each in keywords] else set()
        case ast.Call(ast.Attribute(_, "read_text"), [], []):
            return {"no encoding"}
    return set()


def test_the_source_uses_nothing_that_windows_lacks():
    files = [*Path(asrtie.__file__).parent.rglob("*.py"), *RECIPES.rglob("*.py")]
    nodes = ((file, node) for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    assert [f"{file}:{node.lineno}: {tie}" for file, node in nodes for tie in ties(node)] == []


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs /proc, to list the open files")
def test_no_file_is_moved_or_deleted_while_it_is_open_or_mapped(tiny, tmp_path, monkeypatch):
    refused = []

    def watched(call):
        def checked(*names, **options):
            starts = tuple(f"{os.path.realpath(name)}/" for name in names)
            for number in os.listdir("/proc/self/fd"):
                with contextlib.suppress(OSError):
                    if f"{(held := os.readlink(f'/proc/self/fd/{number}'))}/".startswith(starts):
                        refused.append(held)
            return call(*names, **options)

        return checked

    for module, name in (os, "replace"), (os, "rename"), (shutil, "rmtree"):
        monkeypatch.setattr(module, name, watched(getattr(module, name)))
    for stage in None, "features":
        run_recipe(exp=tmp_path / "exp", reuse=tiny.exp, stage=stage, stop_stage="mono", jobs=1)
    for command in "align", "transcribe":
        words = [command, str(tiny.exp / "decode" / "sat" / "model.npz"), str(tiny.corpus / "test"), "--nj=1"]
        result = CliRunner().invoke(group, words + ([str(tmp_path / "out")] if command == "align" else []))
        assert result.exit_code == 0, result.output
    assert refused == []


@pytest.mark.parametrize("refusals", [2, 99])
def test_a_move_waits_a_while_for_a_file_in_use(tmp_path, monkeypatch, refusals):
    replace, waits = os.replace, []

    def refusing(*names):
        if len(waits) < refusals:
            error = PermissionError(13, "Access is denied")
            error.winerror = 5
            raise error
        replace(*names)

    monkeypatch.setattr(os, "replace", refusing)
    monkeypatch.setattr(atomic.time, "sleep", waits.append)
    monkeypatch.setattr(atomic.gc, "collect", lambda: None)
    (path := tmp_path / "phones.csv").write_text("old")
    with pytest.raises(OSError, match="another program") if refusals > 2 else contextlib.nullcontext():
        atomic.update_text(path, "new")
    assert (os.listdir(tmp_path), path.read_text()) == (["phones.csv"], "old" if refusals > 2 else "new")


def output_names(*names):
    outputs = UtteranceSet([Utterance(name, name, "", name, None) for name in names]).outputs()
    return [outputs[name] for name in names]


@pytest.mark.parametrize(
    ("name", "legal"),
    [
        ('a?"*<>|', "a%3F%22%2A%3C%3E%7C"),
        ("Con", "_Con"),
        ("a/com1.x/nul", "a/_com1.x/_nul"),
        ("etc./a.", "etc%2E/a."),
        ("falcon/console", "falcon/console"),
    ],
)
def test_names_that_windows_forbids_are_changed_only_there(monkeypatch, name, legal):
    for windows in False, True:
        monkeypatch.setattr(utterance, "WINDOWS", windows)
        assert output_names(name) == [legal if windows else name]


def test_names_that_a_mac_takes_for_one_are_kept_apart():
    assert output_names("E\u0301", "\xe9") == ["E\u0301", "\xe9-2"]


@pytest.mark.parametrize("pattern", ["4", "{speaker}_\xe9"])
def test_a_speaker_is_found_in_a_decomposed_name(pattern):
    found = UtteranceSet([Utterance("u", "u", "/a/Rene\u0301_e\u0301.wav", "u", None)])
    name_speakers(found, pattern)
    assert found.utterances[0].speaker == "Ren\xe9"


def test_a_corrected_file_is_found_by_a_decomposed_name():
    files = {name: Path(f"{name}.TextGrid") for name in ("a/e\u0301", "b/e\u0301", "c/o\u0301")}
    assert namesakes(["a/\xe9", "\xf3"], files) == {"a/\xe9": files["a/e\u0301"], "\xf3": files["c/o\u0301"]}


def test_windows_paths_are_stored_with_slashes(monkeypatch):
    monkeypatch.setattr(paths, "os", type("os", (), {"sep": "\\", "path": ntpath}))
    exp = PureWindowsPath(r"C:\exp")
    assert paths.within(r"C:\exp\data\a.wav", exp, "../") == "../data/a.wav"
    assert paths.within(r"C:\exp2\a.wav", exp, "../") == r"C:\exp2\a.wav"
    assert paths.relative(PureWindowsPath(r"C:\audio\a.wav"), exp) == "../audio/a.wav"
    assert paths.relative(PureWindowsPath(r"D:\a.wav"), exp) == "D:/a.wav"


def test_windows_commands_keep_their_backslashes(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)
    words = ["sox", r"C:\my audio\a.wav", r"b\c.wav"]
    assert paths.command_line(words) == r'sox "C:\my audio\a.wav" b\c.wav'
    assert paths.words_of(paths.command_line(words)) == words


def test_elan_links_name_a_drive():
    assert elan_links.paths(Element("link", MEDIA_URL="file:///C:/a b.wav")) == ["C:/a b.wav"]


def test_the_version_gives_the_vector_path_and_the_extras(monkeypatch):
    needs = ["click>=8", 'pytest; extra == "a"', 'absent>1; extra == "b"', 'click; extra == "b"']
    monkeypatch.setattr("importlib.metadata.requires", lambda _: [*needs, 'asrtie[a]; extra == "all"'])
    monkeypatch.setenv("ASRTIE_VECTOR", "plain")
    first, _, path, extras = CliRunner().invoke(group, ["--version"]).output.splitlines()
    assert (first, extras) == (f"asrtie {asrtie.__version__}", "Extras: a")
    assert path == f"Vector path: plain, of {', '.join(vector.supported())}"
