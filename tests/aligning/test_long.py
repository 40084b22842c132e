"""Long recordings: cutting at pauses, anchors, and loose transcripts."""

import numpy as np
import pytest

from asrtie import AsrtieError
from asrtie._aligning.long import anchors
from asrtie._decoding.segmentation import quiet_edges
from asrtie._scoring import edit_counts


@pytest.fixture(scope="module")
def joined(clips, model):
    """A minute of audio, and each clip's words with their starts when it is aligned alone."""
    offsets = np.cumsum([0, *(len(clip.samples) / 16000 for clip in clips)])
    assert offsets[-1] > 40
    known = [
        [(word.text, offset + word.start) for word in model.align(clip.path, clip.text).words]
        for clip, offset in zip(clips, offsets, strict=False)
    ]
    return np.concatenate([clip.samples for clip in clips]), known


def assert_found(result, sentences, delay=0):
    texts, starts = zip(*(word for words in sentences for word in words), strict=True)
    assert result.text == " ".join(texts)
    assert np.mean(abs(np.array([word.start for word in result.words]) - starts - delay) <= 0.05) > 0.93


def text_of(sentences):
    return " ".join(text for words in sentences for text, _ in words)


def test_words_start_where_they_do_in_their_own_clips(model, joined):
    samples, known = joined
    assert_found(model.align(samples, text_of(known), rate=16000), known)


def test_untranscribed_speech_is_passed_over(model, joined):
    samples, known = joined
    kept = known[2:12] + known[20:-2]
    assert_found(model.align(samples, text_of(kept), rate=16000), kept)


def test_words_that_were_never_said_are_listed(model, joined):
    samples, known = joined
    unspoken = ["xum", "zivo", "funo"] * 7
    result = model.align(
        samples, f"{text_of(known[:9])} {' '.join(unspoken)} {text_of(known[9:])}", rate=16000
    )
    assert sorted(result.missing) == sorted(unspoken)
    assert_found(result, known)


def test_a_short_text_is_found_whole_in_long_audio(model, joined):
    samples, known = joined
    for sentence in sorted(known, key=len)[-2:]:
        assert_found(model.align(samples, text_of([sentence]), rate=16000), [sentence])
    with pytest.raises(AsrtieError, match="not found in the audio"):
        model.align(samples, "xuzixuzi fozuxefu zuxofuzi", rate=16000)


def test_minutes_of_exact_zeros_shift_nothing(model, joined):
    samples, known = joined
    padded = np.pad(samples, 16000 * 100)
    assert_found(model.align(padded, text_of(known), rate=16000), known, delay=100)


def test_long_audio_is_transcribed_in_pieces(model, joined):
    samples, known = joined
    result = model.transcribe(samples, rate=16000, nbest=3)
    assert edit_counts(text_of(known).split(), result.text.split()).rate < 5
    assert result.words[-1].start == pytest.approx(known[-1][-1][1], abs=0.05)
    assert result.alternatives[0].text == result.text


@pytest.mark.parametrize("seed", range(5))
def test_cuts_fall_in_the_pauses(seed):
    rng = np.random.default_rng(seed)
    energy = rng.normal(60, 5, 30_000)
    energy[::50] = 0  # a stop's closure is quieter than any pause, but short
    pauses = np.cumsum(rng.integers(300, 1200, 100))
    for pause in pauses:
        energy[pause - 20 : pause + 20] = 20
    cuts = quiet_edges(energy, 0.01)
    assert all(abs(pauses - cut).min() <= 20 for cut in cuts[1:-1])
    assert (cuts[0], cuts[-1]) == (0, len(energy))
    lengths = np.diff(cuts)
    assert lengths.min() >= 600 and lengths.max() <= 2600


def test_only_a_run_of_matches_makes_an_anchor():
    heard = [list("abc"), list("xdx"), [], list("xfg"), list("hix")]
    assert anchors(heard, list("abcdefghij")) == [(0, 0), (1, 3), (4, 7), (5, 10)]


def test_too_long_a_stretch_with_no_anchor_fails_and_says_where(model, joined, monkeypatch):
    samples, known = joined
    monkeypatch.setattr("asrtie._aligning.long._LARGEST_SECTION", 1_000)
    with pytest.raises(AsrtieError, match=r"from 0 to \d+ s, the speech does not match words 1 to \d+"):
        model.align(samples, text_of(known), rate=16000)
