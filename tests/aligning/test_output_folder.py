"""What earlier runs leave in an output folder, and the names of outputs."""

import numpy as np
import pytest

from asrtie import AsrtieError
from asrtie._aligning.folder import JOURNAL, LEDGER, OutputFolder
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.textgrid import read_textgrid, write_textgrid


def names(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()} - {LEDGER}


def test_a_recording_that_now_fails_loses_our_old_outputs_but_not_corrected_ones(align, put, clips, tmp_path):
    clip, out = clips[0], tmp_path / "out"
    for name in ("crowded", "broken", "corrected", "good"):
        put(name, clip.samples, clip.text)
    align("--format", "json", "--format", "textgrid", "--format", "ctm")
    (out / "corrected.TextGrid").write_text("mine", encoding="utf-8")
    align()
    assert "aligned/corrected.TextGrid" in names(out)
    for name in ("crowded", "corrected"):
        put(name, clip.samples, "sami " * 200)
    put("broken", clip.samples, clip.text).write_bytes(b"not audio")
    align("--format", "ctm")
    lists = {"failed.tsv", "confidence.tsv", "review.html", "words.ctm", "phones.ctm"}
    assert names(out) == {"corrected.TextGrid", "good.TextGrid", "good.json"} | lists
    put("good", clip.samples, "sami " * 200)
    with pytest.raises(AsrtieError, match="Every utterance failed"):
        align()
    assert names(out) == {"corrected.TextGrid", "failed.tsv"}


def test_the_files_of_a_killed_run_are_ours(tmp_path):
    with OutputFolder(tmp_path) as folder:
        folder.write_text("a", "first")
    for name in "abc":  # three runs that never reach the end of a `with` block
        OutputFolder(tmp_path).write_text(name, "second")
        with open(tmp_path / JOURNAL, "a", encoding="ascii") as journal:
            journal.write('\n["cut o')
    with OutputFolder(tmp_path) as folder:
        folder.write_text("a", "third")
        folder.write_text("b", "third")
        folder.remove("c")
    assert names(tmp_path) == {"a", "b"} and (tmp_path / "b").read_bytes() == b"third"


def test_an_input_is_not_removed_though_we_wrote_it(tmp_path):
    with OutputFolder(tmp_path) as folder:
        path = folder.write_text("a", "ours")
    with OutputFolder(tmp_path) as folder:
        folder.spare([path])
        folder.remove("a")
    assert path.is_file()


def test_the_names_of_files_and_the_order_of_tiers_are_kept(align, put, clips, tmp_path):
    name, (first, second) = "话" * 82, clips[:2]
    middle, end = np.cumsum([len(first.samples), len(second.samples)]) / 16000
    tiers = (
        Tier("Zoe", (Interval(middle, end, second.text),)),
        Tier("Al", (Interval(0, middle, first.text),)),
    )
    audio = put(name, np.concatenate([first.samples, second.samples]))
    write_textgrid(Annotation(tiers, end), audio.with_suffix(".TextGrid"))
    align()
    found = [tier.name for tier in read_textgrid(tmp_path / "out" / f"{name}.TextGrid").tiers]
    assert found == ["Zoe - words", "Zoe - phones", "Al - words", "Al - phones", "Zoe", "Al"]
