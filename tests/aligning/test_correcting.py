"""The correction loop: drafts of long recordings, filled segments, and corrected files as a corpus."""

import json
import shutil
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from asrtie import AsrtieError, Transcript, Word
from asrtie._aligning.folder import OutputFolder
from asrtie._aligning.sentences import SENTENCE, SUBTITLE, sentences
from asrtie._corpus import DataDir, read_set, screen
from asrtie._decoding.segmentation import stretches_of_speech
from asrtie._executor import Threads
from asrtie._experiment import run_recipe
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.elan import read_elan
from asrtie._formats.textgrid import read_textgrid, write_textgrid
from asrtie._scoring import edit_counts
from asrtie._transcribing.outputs import DraftOutputs

pympi = pytest.importorskip("pympi")


@pytest.fixture
def transcribe(cli, model_file, tmp_path):
    """By default from the folder `in` into `out`."""

    def run(*options, given="in", out="out"):
        return cli("transcribe", model_file, tmp_path / given, "--out", tmp_path / out, *options)

    return run


@pytest.fixture
def talk(put, clips):
    """Four sentences in talk.wav, a second apart: their times in milliseconds, and their texts."""
    quiet = np.random.default_rng(0).normal(0, 1e-3, 16000)
    parts = [part for clip in clips[:4] for part in (quiet, clip.samples)]
    put("talk", np.concatenate([*parts, quiet]))
    edges = (np.cumsum([len(part) for part in parts]) // 16).reshape(-1, 2).tolist()
    return [(*edge, clip.text) for edge, clip in zip(edges, clips, strict=False)]


def on(document, tier):
    return sorted(row[:3] for row in document.get_annotation_data_for_tier(tier))


def texts(tier):
    return [text for *_, text in tier.intervals if text]


def retype(path, tier, start, text):
    """As a person would in ELAN."""
    document = pympi.Eaf(str(path))
    entries = document.tiers[tier][0]
    (id,) = (id for id, entry in entries.items() if document.timeslots[entry[0]] == start)
    entries[id] = (*entries[id][:2], text, entries[id][3])
    document.to_file(str(path))


def assert_children_lie_in_their_parents(path):
    document = pympi.Eaf(str(path))
    for name in document.get_tier_names():
        about = document.get_parameters_for_tier(name)
        if about["LINGUISTIC_TYPE_REF"] == "asrtie included":
            kind = document.get_parameters_for_linguistic_type("asrtie included")["CONSTRAINTS"]
            assert kind == "Included_In" and kind in document.constraints
            parents, own = on(document, about["PARENT_REF"]), on(document, name)
            assert all(any(a <= start < end <= b for a, b, _ in parents) for start, end, _ in own)
            assert all(before[1] <= after[0] for before, after in pairwise(own))


def test_a_long_recording_becomes_sentences_without_its_noise(transcribe, put, clips, tmp_path):
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 0.05, 30 * 16000) + 0.2 * np.sin(np.arange(30 * 16000) / 20)
    parts = [part for clip in clips[:6] for part in (clip.samples, rng.normal(0, 1e-3, 16000))]
    put("a", np.concatenate([*parts[:6], noise, parts[5], *parts[6:]]))
    put("noise", np.tile(noise, 2))
    result = transcribe("--format", "eaf", "--format", "textgrid", "--format", "json")
    assert "noise: there is no speech" in result.stderr
    path = tmp_path / "out" / "a.eaf"
    document = pympi.Eaf(str(path))
    found = on(document, "sentences")
    assert len(found) == 6
    assert all(
        edit_counts(c.text.split(), s[2].split()).rate < 35 for c, s in zip(clips, found, strict=False)
    )
    assert found[3][0] - found[2][1] > 30_000
    assert [w for *_, w in on(document, "words")] == result.stdout.split()[1:]
    parents = {name: document.get_parameters_for_tier(name).get("PARENT_REF") for name in document.tiers}
    assert parents == {"sentences": None, "words": "sentences", "phones": "words", "unchecked": "sentences"}
    assert_children_lie_in_their_parents(path)
    call = pytest.importorskip("parselmouth.praat").call
    grid = call("Read from file", str(path.with_suffix(".TextGrid")))
    assert [call(grid, "Get tier name", n) for n in (1, 2, 3, 4)] == [
        "words",
        "phones",
        "sentences",
        "unchecked",
    ]
    assert call(grid, "Count intervals where", 3, "is not equal to", "") == 6
    (record,) = json.loads(path.with_suffix(".json").read_bytes())["utterances"]
    assert [sentence["text"] for sentence in record["sentences"]] == [text for *_, text in found]


def test_words_and_phones_are_left_out_on_request(transcribe, talk, tmp_path):
    transcribe("--format", "eaf", "--sentences-only")
    document = pympi.Eaf(str(tmp_path / "out" / "talk.eaf"))
    assert list(document.tiers) == ["sentences", "unchecked"]
    assert [text for *_, text in on(document, "sentences")] == [text for *_, text in talk]


@pytest.fixture
def segmented(talk, tmp_path):
    """talk.eaf: Zoe has one sentence written and one empty, and Al two empty ones, with a translation."""
    document = pympi.Eaf(author="Eve")
    document.add_linked_file("file:///C:/camera.mp4", "./camera.mp4", "video/mp4", 700)
    document.add_property("URN", "urn:made-up")
    document.add_language("und")
    document.add_controlled_vocabulary("moods")
    document.add_linguistic_type("free", "Symbolic_Association", timealignable=False)
    document.add_linked_file("file:///C:/talk.wav", "./talk.wav", "audio/x-wav")
    for name in ("Zoe", "Al"):
        document.add_tier(f"tx@{name}", part=name, ann="Eve")
    for name, (start, end, _), text in zip(
        ("Zoe", "Al") * 2, talk, ("As  <written>", "", "", ""), strict=True
    ):
        document.add_annotation(f"tx@{name}", start, end, text)
    document.add_tier("ft@Al", "free", "tx@Al")
    document.add_ref_annotation("ft@Al", "tx@Al", talk[1][0] + 1, "a translation")
    document.to_file(str(tmp_path / "in" / "talk.eaf"))
    return tmp_path / "in" / "talk.eaf"


def elements(path):
    found = ElementTree.parse(path).iter()
    return [(e.tag, e.attrib, (e.text or "").strip()) for e in found if e.tag != "MEDIA_DESCRIPTOR"]


@pytest.mark.parametrize(
    ("given", "options"), [("in", []), ("in/talk.wav", []), ("in/talk.eaf", []), ("in", ["--tiers", "tx@*"])]
)
def test_empty_segments_are_filled_and_all_else_survives(
    transcribe, talk, segmented, tmp_path, given, options
):
    before = segmented.read_bytes()
    transcribe(*options, given=given)
    path = tmp_path / "out" / "talk.eaf"
    document = pympi.Eaf(str(path))
    assert on(document, "tx@Zoe") == [(*talk[0][:2], "As  <written>"), talk[2]]
    assert on(document, "tx@Al") == [talk[1], talk[3]]
    assert [w for *_, w in on(document, "Al - words")] == f"{talk[1][2]} {talk[3][2]}".split()
    assert document.get_parameters_for_tier("Al - words")["PARENT_REF"] == "tx@Al"
    assert_children_lie_in_their_parents(path)
    after = elements(path)
    lost = [e for e in elements(segmented) if e not in after]
    assert [e for e in lost if e[1].get("NAME") != "lastUsedAnnotationId"] == [
        ("ANNOTATION_VALUE", {}, "")
    ] * 3
    assert segmented.read_bytes() == before
    assert [(u.speaker, u.draft) for u in read_set(path.parent).utterances] == [
        ("Zoe", False),
        ("Al", True),
        ("Zoe", True),
        ("Al", True),
    ]


def test_a_whole_recording_can_be_asked_for(transcribe, segmented):
    assert [line.split()[0] for line in transcribe("--whole").stdout.splitlines()] == ["talk"]


def test_a_file_of_our_drafts_alone_is_made_afresh_unless_it_is_named(transcribe, talk):
    first = transcribe(out="in").stdout
    assert transcribe(out="in").stdout == first and len(first.splitlines()) == 1
    assert len(transcribe(given="in/talk.TextGrid").stdout.splitlines()) == len(talk)


def test_a_label_stays_in_its_tier_and_out_of_the_result(transcribe, talk, tmp_path):
    tier = Tier("Ann", tuple(Interval(start / 1000, end / 1000, "x") for start, end, _ in talk))
    write_textgrid(Annotation((tier,), talk[-1][1] / 1000 + 1), tmp_path / "in" / "talk.TextGrid")
    transcribe("--tiers", "Ann", "--format", "json", "--format", "textgrid", "--format", "srt")
    said = [text for *_, text in talk]
    assert [
        u["text"] for u in json.loads((tmp_path / "out" / "talk.json").read_bytes())["utterances"]
    ] == said
    assert (tmp_path / "out" / "talk.srt").read_text(encoding="utf-8").split("\n")[2::4] == said
    tiers = {tier.name: texts(tier) for tier in read_textgrid(tmp_path / "out" / "talk.TextGrid").tiers}
    assert list(tiers)[:2] == ["words", "phones"] and (tiers["Ann"], tiers["heard"]) == (["x"] * 4, said)
    with pytest.raises(AsrtieError, match="no segment is empty or unchecked"):
        transcribe(given="in/talk.TextGrid")


def test_a_textgrid_is_filled_but_not_in_its_pauses_or_the_others_turns(transcribe, talk, tmp_path):
    spans = [Interval(start / 1000, end / 1000, "") for start, end, _ in talk]
    tiers = (Tier("Zoe", tuple(spans[::2])), Tier("Al", tuple(spans[1::2])))
    write_textgrid(Annotation(tiers, spans[-1].end + 1), tmp_path / "in" / "talk.TextGrid")
    transcribe()
    zoe, al, *_ = read_textgrid(tmp_path / "out" / "talk.TextGrid").tiers
    assert [i for i in sorted(zoe.intervals + al.intervals) if i.text] == [
        (a / 1000, b / 1000, t) for a, b, t in talk
    ]
    assert (texts(zoe), texts(al)) == ([talk[0][2], talk[2][2]], [talk[1][2], talk[3][2]])


@pytest.mark.parametrize("glossed", [False, True])
def test_a_second_run_redoes_only_the_drafts(transcribe, talk, tmp_path, glossed):
    misspelt = {f"q{word}": " ".join(word) for *_, text in talk for word in text.split()}  # a worse model
    (tmp_path / "words").write_text("\n".join(misspelt), encoding="utf-8")
    (tmp_path / "sounds").write_text("\n".join(map(" ".join, misspelt.items())), encoding="utf-8")
    transcribe("--format", "eaf", "--words", tmp_path / "words", "--lexicon", tmp_path / "sounds", out="in")
    path = tmp_path / "in" / "talk.eaf"
    first = pympi.Eaf(str(path))
    if glossed:
        first.add_linguistic_type("gloss", "Symbolic_Association", timealignable=False)
        first.add_tier("gloss", "gloss", "words")
        first.add_ref_annotation("gloss", "words", on(first, "words")[-1][0] + 1, "mine")
        first.to_file(str(path))
    drafts = on(first, "sentences")
    retype(path, "sentences", drafts[0][0], "corrected")
    transcribe()
    second = pympi.Eaf(str(tmp_path / "out" / "talk.eaf"))
    now = on(second, "sentences")
    assert [s[:2] for s in now] == [s[:2] for s in drafts] and now[0][2] == "corrected"
    assert [text for *_, text in now[1:]] == [text for *_, text in talk[1:]] != [d[2] for d in drafts[1:]]
    heard = " ".join(text for *_, text in now[1:]).split()
    if glossed:
        assert on(second, "words") == on(first, "words")
        assert [text for _, text, *_ in second.tiers["gloss"][1].values()] == ["mine"]
        assert [w for *_, w in on(second, "words (2)")] == heard
    else:
        assert list(second.tiers) == list(first.tiers)
        assert [w for *_, w in on(second, "words")] == drafts[0][2].split() + heard
        assert len(second.timeslots) == 2 * len(second.annotations)
    assert_children_lie_in_their_parents(tmp_path / "out" / "talk.eaf")
    assert [u.draft for u in read_set(tmp_path / "out").utterances] == [False] + [True] * (len(now) - 1)


def test_only_corrected_sentences_are_trained_on(transcribe, talk, tiny, tmp_path):
    def trained_on(drafts=False):
        exp = tmp_path / "exp"
        settings = {"data.hold_out": False, "data.drafts": drafts}
        run_recipe(tiny.recipe, tmp_path / "in", exp, settings=settings, stop_stage="data", jobs=1)
        return [u.text for u in DataDir(exp / "data").utterances("train")]

    transcribe("--format", "eaf", "--format", "textgrid", out="in")
    with pytest.raises(AsrtieError, match=r"4 of 4 utterances are unchecked drafts.*data\.drafts=true"):
        trained_on()
    said, path = [text for *_, text in talk], tmp_path / "in" / "talk.eaf"
    assert trained_on(drafts=True) == said
    retype(path, "sentences", round(1000 * read_elan(path).tiers[0].intervals[1].start), "sami sami")
    assert trained_on() == ["sami sami"]
    document = pympi.Eaf(str(path))
    document.remove_tier("unchecked")
    document.to_file(str(path))
    assert trained_on() == [said[0], "sami sami", *said[2:]]


def test_a_filled_copy_beside_its_original_adds_no_sentence_twice(
    transcribe, talk, segmented, tiny, tmp_path
):
    transcribe(out="in")
    settings = {"data.hold_out": False, "data.drafts": True}
    run_recipe(tiny.recipe, tmp_path / "in", tmp_path / "exp", settings=settings, stop_stage="data", jobs=1)
    starts = [round(u.start * 1000) for u in DataDir(tmp_path / "exp" / "data").utterances("train")]
    assert sorted(starts) == [start for start, *_ in talk]


@pytest.mark.parametrize("suffix", ["srt", "vtt"])
def test_subtitles_are_drafts_too(transcribe, talk, tmp_path, suffix):
    transcribe("--format", suffix, out="in")
    path = tmp_path / "in" / f"talk.{suffix}"
    path.write_text(path.read_text(encoding="utf-8").replace(talk[1][2], "mended"), encoding="utf-8")
    assert [u.draft for u in read_set(path.parent).utterances] == [True, False, True, True]


@pytest.mark.parametrize("sentences_only", [False, True])
def test_new_words_are_easy_to_find(put, tmp_path, sentences_only):
    corpus = read_set(put("a", np.ones(16000) / 2))
    words = (Word("old", 0.1, 0.4, 1, ()), Word("spelt", 0.4, 0.9, 1, (), new=True))
    with OutputFolder(tmp_path / "out") as folder:
        screened, formats = (
            screen(corpus.utterances, Threads(1), need_text=False),
            ("eaf", "textgrid", "json"),
        )
        outputs = DraftOutputs(folder, formats, corpus, screened, sentences_only)
        outputs.add(replace(corpus.utterances[0], end=1.0), Transcript(words, 1))
    for annotation in (read_elan(folder.path / "a.eaf"), read_textgrid(folder.path / "a.TextGrid")):
        tiers = {tier.name: [i for i in tier.intervals if i.text] for tier in annotation.tiers}
        assert tiers.get("new words") == (None if sentences_only else [(0.4, 0.9, "spelt")])
        assert tiers["unchecked"][0].text.endswith(" new: spelt") == sentences_only
    (record,) = json.loads((folder.path / "a.json").read_bytes())["utterances"]
    assert [word["new"] for word in record["words"]] == [False, True]
    assert [(u.text, u.draft) for u in read_set(folder.path).utterances] == [("old spelt", True)]


def test_a_draft_is_known_after_praat_has_saved_it_elsewhere(transcribe, talk, tmp_path):
    call = pytest.importorskip("parselmouth.praat").call
    transcribe()
    grid = call("Read from file", str(tmp_path / "out" / "talk.TextGrid"))
    call(grid, "Set interval text", 3, 2, "ŋa")
    (tmp_path / "new").mkdir()
    call(grid, "Save as short text file", str(tmp_path / "new" / "b.TextGrid"))
    shutil.copy(tmp_path / "in" / "talk.wav", tmp_path / "new" / "b.wav")
    found = [(u.text, u.draft, u.speaker) for u in read_set(tmp_path / "new").utterances]
    assert found == [("ŋa", False, "b"), *((text, True, "b") for *_, text in talk[1:])]


@pytest.mark.parametrize("limits", [SENTENCE, SUBTITLE])
@pytest.mark.parametrize("seed", range(5))
def test_sentences_hold_every_word_once_and_end_at_long_pauses(seed, limits):
    rng, words, now = np.random.default_rng(seed), [], 1.0
    for _ in range(400):
        start = now + rng.choice([0, 0.2, 2], p=[0.95, 0.03, 0.02])
        words.append(Word("w" * rng.integers(1, 12), start, now := start + rng.uniform(0.1, 0.8), 1, ()))
    found = sentences(words, 0.9, now + 0.1, limits)
    assert [word for sentence in found for word in sentence.words] == words
    edges = [0.9, *(t for s in found for t in (s.start, s.words[0].start, s.words[-1].end, s.end)), now + 0.1]
    assert np.diff(edges).min() > -1e-6
    for sentence in found:
        assert all(b.start - a.end < 1 for a, b in pairwise(sentence.words))
        assert sentence.words[-1].end - sentence.words[0].start <= limits.seconds * (
            2 if limits.least_pause else 1
        )
        assert len(sentence.text) <= limits.characters


def test_a_quiet_voice_is_speech_but_loud_hum_and_clicks_are_not():
    syllables = 10 * np.sin(np.arange(500) / 4)
    energy = np.concatenate([90 + syllables, np.full(1000, 85.0), np.full(1000, 45.0), 55 + syllables])
    energy[[1800, 1801, 1802, 2100]] = 100
    (a, b), (c, d) = stretches_of_speech(energy, 0.01)
    assert (a, d) == (0, 3000) and 500 <= b <= 560 and 2440 <= c <= 2500
