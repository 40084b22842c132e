"""Short utterances whose transcripts are written as people write them."""

import csv

import numpy as np
import pytest

from asrtie._aligning.asides import asides
from asrtie._language import Token


@pytest.fixture(scope="module")
def exact(clips, model):
    """The clips with the most words, each with its words under the exact transcript."""
    chosen = sorted(clips, key=lambda clip: -len(clip.text.split()))[:4]
    return [(clip, model.align(clip.path, clip.text).words) for clip in chosen]


def assert_unmoved(found, words):
    assert [word.text for word in found] == [word.text for word in words]
    np.testing.assert_allclose(*([(w.start, w.end) for w in each] for each in (found, words)), atol=0.1)


@pytest.mark.parametrize(
    ("place", "extra"),
    [
        (0, "Fezuximo:"),
        (0, "Zufoxe 2:"),
        (2, "xuzofezi"),
        (1, "(fuxo zexufo xizu)"),
        (2, "zuf-"),
        (99, "zuxofi fezu"),
    ],
)
def test_what_was_not_said_moves_no_word_and_is_named(model, exact, place, extra):
    for clip, words in exact:
        texts = clip.text.split()
        result = model.align(clip.path, " ".join([*texts[:place], extra, *texts[place:]]))
        assert_unmoved(result.words, words)
        assert result.missing == tuple(extra.split())
        (mismatch,) = result.mismatches
        assert mismatch.text == extra
        assert mismatch.start == (result.words[:place][-1].end if place else 0)


def test_speech_with_no_text_is_passed_over_and_named(model, exact):
    for clip, words in exact:
        kept = [words[0], *words[3:]]
        result = model.align(clip.path, " ".join(word.text for word in kept))
        assert_unmoved(result.words, kept)
        (mismatch,) = result.mismatches
        assert (mismatch.text, result.missing) == ("", ())
        assert (mismatch.start, mismatch.end) == pytest.approx((words[1].start, words[2].end), abs=0.1)


@pytest.mark.parametrize("stand_in", ["[unintelligible]", "xuzofezu"])
def test_a_marker_or_a_wrong_word_takes_the_speech_that_it_stands_for(model, exact, stand_in):
    for clip, words in exact:
        texts = clip.text.split()
        first, found, *rest = model.align(clip.path, " ".join([texts[0], stand_in, *texts[3:]])).words
        assert_unmoved([first, *rest[1:]], [words[0], *words[4:]])
        assert rest[0].start == pytest.approx(words[3].start, abs=0.2)  # it may take a like sound before it
        assert found.text == stand_in and found.confidence < min(word.confidence for word in rest)


def test_words_that_only_look_like_asides_are_heard(model, exact):
    for clip, words in exact:
        first, second, third, *rest = clip.text.split()
        result = model.align(clip.path, " ".join([f"{first}:", f"({second}", f"{third})", *rest]))
        assert result.mismatches == ()
        np.testing.assert_allclose([w.start for w in result.words], [w.start for w in words], atol=0.03)


def test_a_transcript_of_which_nothing_is_heard_is_forced_with_no_confidence(model, clips):
    result = model.align(clips[0].path, "xuzofezuxi zufoxezifu fuxozixufe")
    assert (len(result.words), result.missing) == (3, ()) and result.confidence < 0.1


def test_the_command_lists_mismatches_unless_every_word_is_forced(align, put, exact, tmp_path):
    clip, _ = exact[0]
    put("a", clip.samples, f"Fezuximo: {clip.text}")
    assert "words were not heard: 1" in align().stderr
    with open(tmp_path / "out" / "mismatches.tsv", encoding="utf-8") as file:
        (row,) = csv.DictReader(file, delimiter="\t")
    assert (row["utterance"], row["kind"], row["text"]) == ("a", "not heard", "Fezuximo:")
    align("--exact")
    assert "Fezuximo:" in (tmp_path / "out" / "a.TextGrid").read_text(encoding="utf-8")
    assert not (tmp_path / "out" / "mismatches.tsv").exists()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ann: so", ["Ann:"]),
        ("well then. Speaker 2: so", ["2:", "Speaker 2:"]),
        ("a b c said: so", ["said:"]),
        ("a (b c), [laughs] ((d)) e- (f", ["(b c),", "[laughs]", "((d))", "e-"]),
        ("ta: ta::", ["ta::", "ta: ta::"]),
    ],
)
def test_asides_are_told_by_their_writing(text, expected):
    written = text.split()
    words = ["ta:" if each[:3] == "ta:" else each.strip("():,.-").lower() for each in written]
    found = asides(list(map(Token, written, words)))
    assert [" ".join(written[k] for k in aside) for aside in found] == expected
