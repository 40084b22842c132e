"""asrtie transcribe, and N-best lists."""

import json

import numpy as np
import pytest

from asrtie import AsrtieError
from asrtie._core import hmm
from asrtie._decoding.nbest import joined, n_best
from asrtie._lm import estimate, write_arpa
from asrtie._scoring import read_transcripts


def heard(result):
    return {id: words for id, *words in map(str.split, result.stdout.splitlines())}


def test_a_corpus_is_heard_as_the_experiment_heard_it(cli, tiny, model_file):
    result = cli("transcribe", model_file, tiny.corpus / "test")
    assert heard(result) == read_transcripts(tiny.exp / "decode" / "sat" / "test" / "text")


def test_files_get_word_times_and_a_bad_one_is_named(cli, model_file, clips, tmp_path):
    clip = clips[0]
    options = ["--out", tmp_path, "--format", "json", "--format", "textgrid"]
    result = cli("transcribe", model_file, clip.path, tmp_path / "absent.wav", *options)
    assert heard(result) == {clip.id: clip.text.split()}
    assert "absent: " in result.stderr and (tmp_path / f"{clip.id}.TextGrid").is_file()
    words = json.loads((tmp_path / f"{clip.id}.json").read_bytes())["utterances"][0]["words"]
    assert (words[0]["start"], words[-1]["end"]) == pytest.approx(
        (clip.phones[0][0], clip.phones[-1][1]), abs=0.04
    )


def test_n_best_lists_start_with_the_best(cli, model_file, tiny):
    best = heard(cli("transcribe", model_file, tiny.corpus / "test"))
    lists = heard(cli("transcribe", model_file, tiny.corpus / "test", "--nbest", 3))
    assert all(lists[f"{id}-1"] == words != lists.get(f"{id}-2") for id, words in best.items())
    assert len(best) < len(lists) <= 3 * len(best)


def test_a_word_list_or_an_arpa_file_sets_the_vocabulary(cli, tiny, clips, tmp_path):
    bare, clip = tiny.exp / "sat" / "model.npz", clips[0]
    with pytest.raises(AsrtieError, match=r"no language model.*decode/SYSTEM/model\.npz"):
        cli("transcribe", bare, clip.path)
    first, *rest = clip.text.split()
    words = ["new", *rest]
    (tmp_path / "extra").write_text(f"new {' '.join(first)}\n", encoding="utf-8")
    (tmp_path / "words").write_text("\n".join([*words, "42"]), encoding="utf-8")
    write_arpa(estimate([words], [*words, "42"], 3), tmp_path / "lm")
    for option in ("words", "lm"):
        result = cli(
            "transcribe", bare, clip.path, f"--{option}", tmp_path / option, "--lexicon", tmp_path / "extra"
        )
        assert heard(result) == {clip.id: words}
        assert "pronunciation: 1, such as 42" in result.stderr


def every_path(lattice, node, weights):
    if node == 0:
        yield 0.0, ()
    word, sources, acoustic, language = lattice[node]
    for way in np.flatnonzero(sources >= 0):
        step = float(acoustic[way]) + weights[0] * float(language[way]) - weights[1] * (word >= 0)
        for score, words in every_path(lattice, sources[way], weights):
            yield score + step, words + tuple("ab"[word : word + 1] if word >= 0 else "")


@pytest.mark.parametrize("seed", range(20))
def test_n_best_matches_a_list_of_all_paths(seed):
    rng, weights = np.random.default_rng(seed), (3.0, 0.5)
    lattice = np.zeros(14, hmm.LATTICE_NODE)
    lattice["word"] = [-1, *rng.integers(-1, 3, 12), -1]
    lattice["sources"] = [(-1, -1), *((n - 1, rng.integers(-1, n)) for n in range(1, 14))]
    lattice["acoustic"], lattice["language"] = -rng.random((2, 14, 2))
    best = {words: score for score, words in sorted(every_path(lattice, 13, weights))}
    expected = sorted(best, key=best.get, reverse=True)[:8]
    scores, found = zip(*n_best(lattice, ["a", "b", ""], weights, 8), strict=True)
    assert list(found) == expected
    assert scores == pytest.approx([best[words] - max(best.values()) for words in expected])


def test_the_lists_of_pieces_join_by_their_sums():
    parts = [[(0, ("a",)), (-1, ("b",))], [(0, ("c",)), (-3, ("d",))]]
    assert joined(parts, 3) == [(0, ("a", "c")), (-1, ("b", "c")), (-3, ("a", "d"))]
