"""asrtie boundaries, and asrtie adapt learning from corrected alignments."""

import json
import shutil
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from asrtie import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.textgrid import read_textgrid, write_textgrid
from asrtie._model.conventions import Conventions
from asrtie._model.system import System
from asrtie._scoring.boundaries import phone_class


def grid(path, *edges_and_labels, name="phones"):
    edges, labels = edges_and_labels[::2], edges_and_labels[1::2]
    path.parent.mkdir(parents=True, exist_ok=True)
    write_textgrid(Annotation((Tier(name, tuple(map(Interval, edges, edges[1:], labels))),), 1.0), path)


@pytest.fixture
def scored(cli):
    return lambda ref, hyp: json.loads(cli("boundaries", ref, hyp, "--json").stdout)


def test_boundaries_are_scored_by_class(cli, scored, tmp_path):
    ref, hyp = tmp_path / "ref", tmp_path / "hyp"
    grid(ref / "a.TextGrid", 0.1, "m", 0.2, "a", 0.3, "t", 0.4, "s", 0.5, "i", 0.6, "k", 1.0)
    grid(ref / "b.TextGrid", 0.1, "a", 0.2)
    found = 0.09, "m", 0.204, "ɑ", 0.29, "sil", 0.33, "t", 0.45, "i", 0.66, "k", 1.0
    grid(hyp / "ann" / "a.TextGrid", *found, name="Ann - phones")
    report = scored(ref, hyp)
    assert {name: row["bias"] for name, row in report["classes"].items()} == {
        "pause > nasal": -10,
        "nasal > vowel": 4,
        "vowel > stop": 45,  # the pause's farther edge is 30 ms late, and the other boundary 60
    }
    assert report["all"] == {
        "count": 4,
        "mean": 26,
        "median": 20,
        "bias": 21,
        "within_10": 50,
        "within_20": 50,
        "within_50": 75,
    }
    assert (report["reference_boundaries"], report["absent"]) == (8, ["b"])
    assert "Scored 4 of 8" in cli("boundaries", ref, hyp).stdout
    assert scored(ref / "b.TextGrid", ref / "a.TextGrid")["all"]["count"] == 2


def test_folders_with_nothing_to_compare_are_named(cli, tmp_path):
    grid(tmp_path / "words" / "a.TextGrid", 0.1, "a", 0.2, name="words")
    grid(tmp_path / "phones" / "b.TextGrid", 0.1, "a", 0.2)
    with pytest.raises(AsrtieError, match="words: no TextGrid or ELAN file here has a tier `phones`"):
        cli("boundaries", tmp_path / "words", tmp_path / "phones")
    with pytest.raises(AsrtieError, match="words: no phones here pair"):
        cli("boundaries", tmp_path / "phones", tmp_path / "words")


def test_phones_are_classed_in_ipa_and_arpabet():
    classes = {"vowel": "AH0 ã aː y iy", "stop": "K kʷ ɡb", "fricative": "CH tʃ ç sh", "nasal": "NG ŋ"}
    classes |= {"approximant": "Y j ɾ", "other": "<spn> spn 5"}
    assert all(phone_class(phone) == name for name, phones in classes.items() for phone in phones.split())


def correct(path, to):
    """As a lab would that starts its vowels 20 ms late, after any consonant."""
    annotation = read_textgrid(path)
    phones = [i for i in annotation.tiers[1].intervals if i.text]
    late = {b.start for a, b in pairwise(phones) if a.text not in "aeiou" and b.text in "aeiou"}
    tiers = [
        replace(
            t,
            intervals=tuple(Interval(*(e + 0.02 * (e in late) for e in i[:2]), i.text) for i in t.intervals),
        )
        for t in annotation.tiers
    ]
    to.parent.mkdir(parents=True, exist_ok=True)
    write_textgrid(replace(annotation, tiers=tuple(tiers)), to)


def test_a_labs_convention_is_learned_and_kept_in_the_model(
    cli, align, put, scored, clips, model_file, tmp_path
):
    for number, clip in enumerate(clips[:24]):
        put(f"{number // 8}/{number}", clip.samples, clip.text)
    align()
    for path in (tmp_path / "out").rglob("*.TextGrid"):
        taught = path.parent.name != "2"
        correct(path, path if taught else tmp_path / "unseen" / path.name)
    said = cli("adapt", model_file, tmp_path / "in", tmp_path / "lab", "--corrected", tmp_path / "out").stderr
    assert "still as asrtie wrote them: 8" in said
    cli("align", tmp_path / "lab" / "model.npz", tmp_path / "in", tmp_path / "after")
    before, after = (scored(tmp_path / "unseen", tmp_path / name)["all"]["mean"] for name in ("out", "after"))
    assert after < before / 2

    # The corrected files may also lie beside the audio, with no other transcript.
    for speaker in "01":
        ignored = shutil.ignore_patterns("*.txt")
        for folder in ("in", "out"):
            shutil.copytree(
                tmp_path / folder / speaker, tmp_path / "both" / speaker, ignore=ignored, dirs_exist_ok=True
            )
    only = "--boundaries-only"
    cli("adapt", model_file, tmp_path / "in", tmp_path / "lab", "--corrected", tmp_path / "out", only)
    cli("adapt", model_file, tmp_path / "both", tmp_path / "lab2", only)
    assert (tmp_path / "lab2" / "model.npz").read_bytes() == (tmp_path / "lab" / "model.npz").read_bytes()
    assert "Learned from" in cli("adapt", model_file, tmp_path / "both", tmp_path / "lab3").stderr


def test_a_corpus_with_too_little_to_learn_from_says_so(cli, align, put, clips, model_file, tmp_path):
    put("a", clips[0].samples, clips[0].text)
    with pytest.raises(AsrtieError, match="no corrected phone tiers"):
        cli("adapt", model_file, tmp_path / "in", tmp_path / "lab", "--boundaries-only")
    align(out="in")
    with pytest.raises(AsrtieError, match=r"no corrected phone tiers.*still as asrtie wrote them: 1"):
        cli("adapt", model_file, tmp_path / "in", tmp_path / "lab", "--boundaries-only")
    correct(tmp_path / "in" / "a.TextGrid", tmp_path / "in" / "a.TextGrid")
    with pytest.raises(AsrtieError, match=r"Only [1-9]\d? corrected boundaries"):
        cli("adapt", model_file, tmp_path / "in", tmp_path / "lab", "--boundaries-only")
    assert not (tmp_path / "lab" / "model.npz").exists()


@pytest.mark.parametrize(
    "damage",
    [
        lambda c: replace(c, classes=-c.classes),
        lambda c: replace(c, weights=c.weights[..., 1:]),
        lambda c: replace(c, weights=c.weights * 1e30),
        lambda c: replace(c, shifts=c.shifts + np.nan),
        lambda c: Conventions.usual(len(c.classes) + 1),
    ],
)
def test_damaged_conventions_are_refused(model_file, tmp_path, damage):
    model = System.load(model_file)
    replace(model, conventions=damage(Conventions.usual(len(model.acoustics.units.names)))).save(
        tmp_path / "m.npz"
    )
    with pytest.raises(AsrtieError, match="damaged"):
        System.load(tmp_path / "m.npz")
