"""The Python API."""

import io
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import asrtie

ROOT = Path(asrtie.__file__).parents[1]


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, asrtie; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_paths_and_arrays_of_any_kind_align_alike(model, clips):
    clip = clips[0]
    expected, whole = model.align(Path(clip.path), clip.text), (clip.samples * 2**15).astype(np.int16)
    assert expected.text == clip.text and [p.text for p in expected.phones] == [p for *_, p in clip.phones]
    stereo = np.column_stack([clip.samples] * 2)
    for samples in (clip.samples, clip.samples.astype(float), whole, whole.astype(np.int32) << 16, stereo):
        before = samples.copy()
        assert model.align(samples, clip.text, rate=16000) == expected
        np.testing.assert_array_equal(samples, before)


def test_threads_sharing_a_fresh_model_get_what_one_gets_alone(model, model_file, clips, tmp_path):
    def work(model, clip):
        return model.align(clip.path, clip.text + " nimo"), model.transcribe(clip.path, nbest=2)

    shared = asrtie.Model(shutil.copy(model_file, tmp_path), jobs=3)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(work, [shared] * 8, clips))
    assert results == [work(model, clip) for clip in clips[:8]]
    assert results[0][0].guessed == ("nimo",)


@pytest.mark.parametrize(
    ("audio", "rate", "cause"),
    [
        (np.ones(8000), None, "needs its sample rate"),
        (np.ones(8000), 8000, "below the model's 16000 Hz.*allow_upsampling=True"),
        (np.ones((2, 8000)), 16000, r"\(samples, channels\)"),
        (np.ones(8000, complex), 16000, "floats or signed integers"),
        (np.zeros(8000), 16000, "all zeros"),
        (np.full(8000, np.nan), 16000, "NaN"),
        (np.full(16000 * 45, np.nan), 16000, "NaN"),
        (np.ones(0), 16000, "empty"),
        (np.sin(np.arange(450)), 16000, "more phones|too short"),
        ("absent.wav", None, "absent.wav"),
    ],
)
def test_bad_audio_raises_our_error(model, audio, rate, cause):
    with pytest.raises(asrtie.AsrtieError, match=cause):
        model.align(audio, "mina", rate=rate)
    with pytest.raises(asrtie.AsrtieError, match=cause):
        model.transcribe(audio, rate=rate)


def test_a_model_takes_an_extra_lexicon_and_a_word_list(model_file, clips, tmp_path):
    clip = clips[0]
    lines = [f"w{n} {' '.join(word)}" for n, word in enumerate(clip.text.split())]
    names = [line.split()[0] for line in lines]
    (tmp_path / "extra").write_text("\n".join(lines), encoding="utf-8")
    (tmp_path / "words").write_text("\n".join(names), encoding="utf-8")
    model = asrtie.Model(model_file, lexicon=tmp_path / "extra", words=tmp_path / "words")
    assert model.transcribe(clip.path).text.split() == names
    assert model.rate == 16000 and {"a", "x"} <= set(model.phones)


def test_run_returns_the_results_and_prints_only_if_asked(tiny, tmp_path, capsys):
    progress = io.StringIO()
    for stream in (None, progress):
        settings = {"systems": ["mono"], "mono.iterations": 3}
        results = asrtie.run(
            tiny.recipe, exp=tmp_path, corpus=tiny.corpus, settings=settings, progress=stream
        )
        assert [(row["system"], row["set"]) for row in results["results"]] == [
            ("mono", "dev"),
            ("mono", "test"),
        ]
    assert capsys.readouterr() == ("", "") and str(tmp_path) in progress.getvalue()


def statistics():
    """The vowel sounds different after a nasal, and in no other way."""
    contexts = [(left, "a", right, 0) for left in "mnpt" for right in "pt"]
    means = np.array([[3.0 * (left in "mn"), 1.0] for left, *_ in contexts])
    return contexts, np.full(8, 50), 50 * means, 50 * (means**2 + 1)


def test_a_tree_ties_contexts_that_sound_alike_even_unseen_ones():
    tree = asrtie.build_tree(
        *statistics(), {"Labial": ["m", "p"], "Nasal": ["m", "n", "ng"]}, leaves=9, min_gain=1
    )
    assert tree.leaves == 2
    assert tree.leaf("ng", "a", "m", 0) == tree.leaf("m", "a", "p", 0) != tree.leaf("p", "a", "p", 0)
    assert tree.path("ng", "a", "m", 0) == [("L_Nasal", True)]
    for context in [("q", "a", "p", 0), ("p", "a", "p", 1), ("p", "a", "p", -1), ("a", "p", "a", 0)]:
        with pytest.raises(asrtie.AsrtieError, match=r"no phone|no statistics"):
            tree.leaf(*context)


def test_questions_may_come_from_a_file_or_from_the_data(tmp_path):
    (tmp_path / "qs").write_text('QS "L_Nasal" {m-*,n-*}\n', encoding="utf-8")
    contexts, counts, sums, squares = statistics()
    means = np.array([[9.0, 9], [9.5, 9], [-9, 9], [-9.5, 9]])
    contexts += [("a", phone, "a", 0) for phone in "mnpt"]
    given = contexts, [*counts, *[1] * 4], np.vstack([sums, means]), np.vstack([squares, means**2 + 1])
    for questions in (tmp_path / "qs", None):
        tree = asrtie.build_tree(*given, questions, leaves=6)
        m, n, p, t = (tree.leaf(left, "a", "p", 0) for left in "mnpt")
        assert m == n != p == t


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (0, [("a", "b", 0)] * 8),
        (0, []),
        (1, [1] * 7),
        (1, [-1] * 8),
        (2, np.ones(8)),
        (3, np.full((8, 2), np.nan)),
    ],
)
def test_bad_statistics_are_refused(place, value):
    given = list(statistics())
    given[place] = value
    with pytest.raises(asrtie.AsrtieError):
        asrtie.build_tree(*given, leaves=2)


def test_the_manual_names_the_whole_api():
    manual = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    assert [name for name in asrtie.__all__ if not re.search(rf"\b{name}\b", manual)] == []
