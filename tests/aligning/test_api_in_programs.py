"""The API in other processes, and the errors that a program sees."""

import copy
import errno
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import asrtie

_inherited = {}


def both(model, path, text):
    return model.align(path, text), model.transcribe(path)


def both_with_inherited(path, text):
    return both(_inherited["model"], path, text)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_used_model_works_in_a_forked_pool(model, clips, monkeypatch):
    work = [(clip.path, clip.text) for clip in clips[:2]]
    expected = [both(model, *each) for each in work]
    monkeypatch.setitem(_inherited, "model", model)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.starmap_async(both_with_inherited, work).get(300) == expected


def test_a_used_model_and_its_errors_cross_to_a_spawned_pool(model, clips, tmp_path):
    clip = clips[0]
    expected = model.align(clip.path, clip.text + " " + clip.text.split()[0] * 2), model.transcribe(clip.path)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply_async(model.transcribe, [clip.path]).get(300) == expected[1]
        with pytest.raises(FileNotFoundError, match=r"none\.npz") as caught:
            pool.apply_async(asrtie.Model, [tmp_path / "none.npz"]).get(300)
    assert isinstance(caught.value, asrtie.AsrtieError)


def test_a_copy_keeps_its_options_and_needs_no_file(model_file, clips, tmp_path):
    word = clips[0].text.split()[0]
    (tmp_path / "words").write_text(word, encoding="utf-8")
    model = asrtie.Model(shutil.copy(model_file, tmp_path), words=tmp_path / "words", jobs=1)
    expected = both(model, clips[0].path, clips[0].text)
    for path in list(tmp_path.iterdir()):
        path.unlink()
    for other in (pickle.loads(pickle.dumps(model)), copy.deepcopy(model)):
        assert both(other, clips[0].path, clips[0].text) == expected
    assert set(expected[1].text.split()) == {word}
    assert repr(model).startswith(f"<asrtie.Model {tmp_path / 'model.npz'}: 16000 Hz")


def test_a_used_tree_can_be_pickled():
    contexts = [("m", "a", "t", 0), ("p", "a", "t", 0)]
    tree = asrtie.build_tree(contexts, [9, 9], [[0.0], [90.0]], [[9.0], [909.0]], {"M": ["m"]}, leaves=2)
    leaves = [tree.leaf(*context) for context in contexts]
    assert [pickle.loads(pickle.dumps(tree)).leaf(*context) for context in contexts] == leaves != leaves[::-1]
    with pytest.raises(asrtie.AsrtieError, match="each row as long"):
        asrtie.build_tree(contexts, np.ones(2), [[0], [1, 2]], [[0], [1]], leaves=2)


def test_a_folder_that_cannot_be_written_raises_both_kinds_of_error(tiny, tmp_path, monkeypatch):
    def refuse(path, *_, **__):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "mkdir", refuse)  # the owner of a folder may be root, whom nothing stops
    with pytest.raises(PermissionError, match=r"exp.*Permission denied") as caught:
        asrtie.run("generic", exp=tmp_path / "exp", corpus=tiny.corpus)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, asrtie.AsrtieError) and isinstance(error, PermissionError)
        assert (error.errno, str(error)) == (errno.EACCES, str(caught.value))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_ending_a_forked_worker_does_not_stop_the_command():
    program = """
import multiprocessing, time
from asrtie._cli._signals import stop_on_signals
stop_on_signals("Stopped.")
context = multiprocessing.get_context("fork")
ready = context.Event()
worker = context.Process(target=lambda: (ready.set(), time.sleep(20)))
worker.start(), ready.wait(), worker.terminate(), worker.join()
print(worker.exitcode)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8", check=True)
    assert done.stdout == "-15\n"
