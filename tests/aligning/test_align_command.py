"""asrtie align, and the files that it writes, read back by Praat and pympi."""

import csv
import json

import numpy as np
import pytest
import soxr

from asrtie import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.ctm import read_ctm
from asrtie._formats.elan import write_elan
from asrtie._formats.textgrid import write_textgrid

EVERY_FORMAT = "--format textgrid --format eaf --format ctm --format json".split()


def tiers_in(path):
    """Each interval tier as Praat reads it."""
    call = pytest.importorskip("parselmouth.praat").call
    grid = call("Read from file", str(path))
    queries = ("Get start time of interval", "Get end time of interval", "Get label of interval")
    return {
        call(grid, "Get tier name", tier): [
            tuple(call(grid, query, tier, number) for query in queries)
            for number in range(1, call(grid, "Get number of intervals", tier) + 1)
        ]
        for tier in range(1, call(grid, "Get number of tiers") + 1)
    }


def labels(intervals):
    return [text for *_, text in intervals if text]


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_every_format_holds_the_users_spelling_at_the_same_times(align, put, clips, tmp_path):
    clip = clips[0]
    first, *rest = clip.text.split()
    written = [f'"{first.title()},"', *rest[:-1], rest[-1].upper() + "!"]
    put("a", clip.samples, " ".join(written))
    align(*EVERY_FORMAT)
    out = tmp_path / "out"
    tiers = tiers_in(out / "a.TextGrid")
    assert list(tiers) == ["words", "phones"]
    assert labels(tiers["words"]) == written
    assert labels(tiers["phones"]) == [phone for *_, phone in clip.phones]
    (record,) = json.loads((out / "a.json").read_bytes())["utterances"]
    spans = {"words": record["words"], "phones": [p for word in record["words"] for p in word["phones"]]}
    elan = pytest.importorskip("pympi").Eaf(str(out / "a.eaf"))
    for level, intervals in tiers.items():
        edges = [0, *(end for _, end, _ in intervals)]
        assert [start for start, *_ in intervals] == edges[:-1] and edges[-1] == len(clip.samples) / 16000
        expected = [interval for interval in intervals if interval[2]]
        for found in (
            [(span["start"], span["end"], span["text"]) for span in spans[level]],
            read_ctm(out / f"{level}.ctm")["a"],
            [(a / 1000, b / 1000, text) for a, b, text in sorted(elan.get_annotation_data_for_tier(level))],
        ):
            assert labels(found) == labels(expected)
            np.testing.assert_allclose([s[:2] for s in found], [s[:2] for s in expected], atol=6e-4)
        assert all(0 < span["confidence"] <= 1 for span in spans[level])


def test_phones_end_near_their_true_times_for_any_number_of_jobs(cli, tiny, tmp_path):
    for jobs in (1, 3):
        cli("align", tiny.exp, tiny.corpus / "test", tmp_path / str(jobs), "--format", "ctm", "--nj", jobs)
    assert contents(tmp_path / "1") == contents(tmp_path / "3")
    found, true = read_ctm(tmp_path / "1" / "phones.ctm"), read_ctm(tiny.corpus / "test" / "labels.ctm")
    ends = {id: [end for _, end, phone in spans if phone != "<sil>"] for id, spans in true.items()}
    errors = [abs(a[1] - b) for id in true for a, b in zip(found[id], ends[id], strict=True)]
    assert np.mean(errors) < 0.015


def test_wrong_transcripts_rank_worst(align, put, clips, tmp_path):
    for number, clip in enumerate(clips[:16]):
        words = clip.text.split()
        if number in (3, 11):
            words[0] = "ruxe"
        put(f"{number // 8}/{number}", clip.samples, " ".join(words))
    align()
    worst = table(tmp_path / "out" / "confidence.tsv")[:2]
    assert {(row["utterance"], row["worst_word"]) for row in worst} == {("0/3", "ruxe"), ("1/11", "ruxe")}


def test_each_failure_is_named_with_its_cause_until_it_is_mended(align, put, clips, tmp_path):
    clip = clips[0]
    put("good", clip.samples, clip.text)
    put("crowded", clip.samples, clip.text + " sami" * 200)
    put("silent", np.zeros(8000), clip.text)
    put("untranscribed", clip.samples)
    put("wordless", clip.samples, "...")
    put("broken", clip.samples, clip.text).write_bytes(b"not audio")
    causes = {
        "broken": "broken.wav",
        "crowded": "more phones",
        "silent": "all zeros",
        "untranscribed": "no transcript",
        "wordless": "no words",
    }
    result = align("--exact")
    failed = {row["utterance"]: row["reason"] for row in table(tmp_path / "out" / "failed.tsv")}
    assert failed.keys() == causes.keys()
    assert all(cause in failed[id] and f"{id}: " in result.stderr for id, cause in causes.items())
    assert [path.name for path in (tmp_path / "out").glob("*.TextGrid")] == ["good.TextGrid"]
    for id in causes:
        put(id, clip.samples, clip.text)
    align()
    assert not (tmp_path / "out" / "failed.tsv").exists()


@pytest.mark.parametrize("seconds", [0, 1, 45])
def test_it_is_an_error_if_every_utterance_fails(align, put, seconds):
    put("a", np.zeros(16000 * seconds), "mina")
    with pytest.raises(AsrtieError, match="Every utterance failed"):
        align()


def test_new_words_are_guessed_and_listed_unless_an_extra_lexicon_has_them(align, put, clips, tmp_path):
    put("a", clips[0].samples, "Nimo 42")
    align("--exact")
    out = tmp_path / "out"
    assert (out / "guessed.dict").read_text(encoding="utf-8") == "nimo n i m o\n"
    assert table(out / "unknown.tsv") == [{"word": "42", "count": "1"}]
    assert labels(tiers_in(out / "a.TextGrid")["words"]) == ["Nimo", "42"]
    (tmp_path / "extra").write_text("nimo n e m o\n42 f o r\n", encoding="utf-8")
    align("--exact", "--lexicon", tmp_path / "extra")
    assert "".join(labels(tiers_in(out / "a.TextGrid")["phones"])) == "nemofor"
    assert not (out / "guessed.dict").exists()
    (tmp_path / "extra").write_text("nimo n Q\n", encoding="utf-8")
    with pytest.raises(AsrtieError, match="'nimo' has phones that the model lacks: Q"):
        align("--lexicon", tmp_path / "extra")


@pytest.mark.parametrize(("suffix", "write"), [(".TextGrid", write_textgrid), (".eaf", write_elan)])
def test_speakers_get_their_own_tiers_and_the_users_tiers_stay(align, put, clips, tmp_path, suffix, write):
    ann, bo = clips[0], clips[8]
    middle, end = len(ann.samples) / 16000, (len(ann.samples) + len(bo.samples)) / 16000
    theirs = (
        Tier("Ann Lee", (Interval(0, middle, ann.text),)),
        Tier("Bo", (Interval(middle, end + 0.0004, bo.text),)),
        Tier("Bo - words", (Interval(0, 1, 'a "gloss"'),)),
    )
    audio = put("talk", np.concatenate([ann.samples, bo.samples]))
    write(Annotation(theirs, end + 0.0004), audio.with_suffix(suffix))
    align("--tiers", "Ann Lee,Bo", *EVERY_FORMAT)
    tiers = tiers_in(tmp_path / "out" / "talk.TextGrid")
    assert labels(tiers["Ann Lee - words"]) == ann.text.split()
    assert labels(tiers["Bo - words"]) == bo.text.split()
    assert next(s for s, _, text in tiers["Bo - phones"] if text) == pytest.approx(
        middle + bo.phones[0][0], abs=0.04
    )
    assert labels(tiers["Bo"]) == [bo.text] and labels(tiers["Bo - words (original)"]) == ['a "gloss"']
    assert {intervals[-1][1] for intervals in tiers.values()} == {end}
    elan = pytest.importorskip("pympi").Eaf(str(tmp_path / "out" / "talk.eaf"))
    assert labels(elan.get_annotation_data_for_tier("Bo - words")) == ['a "gloss"']
    assert labels(sorted(elan.get_annotation_data_for_tier("Bo - words (aligned)"))) == bo.text.split()


def test_the_users_files_in_the_output_folder_are_never_touched(align, put, clips, tmp_path):
    clip, folder = clips[0], tmp_path / "in"
    seconds = len(clip.samples) / 16000
    grid = Annotation((Tier("speech", (Interval(0, seconds, clip.text),)),), seconds)
    write_textgrid(grid, put("a", clip.samples).with_suffix(".TextGrid"))
    (folder / "confidence.tsv").write_text("mine", encoding="utf-8")
    (folder / "failed.tsv").write_text("mine too", encoding="utf-8")
    before = contents(folder)
    assert "aligned" in align(out="in").stderr
    after = contents(folder)
    assert before.items() <= after.items()
    assert labels(tiers_in(folder / "aligned" / "a.TextGrid")["words"]) == clip.text.split()
    align(out="in")
    assert contents(folder) == after


def test_our_outputs_are_replaced_until_someone_corrects_them(align, put, clips, tmp_path):
    grid = tmp_path / "out" / "a.TextGrid"
    for clip in clips[:2]:
        put("a", clip.samples, clip.text)
        align()
        assert labels(tiers_in(grid)["words"]) == clip.text.split()
    corrected = grid.read_bytes().replace(b'"words"', b'"checked"')
    grid.write_bytes(corrected)
    align()
    assert grid.read_bytes() == corrected and (tmp_path / "out" / "aligned" / "a.TextGrid").is_file()


@pytest.mark.parametrize("ledger", [b"", b"[", b'{"format": 1, "files": {"a.TextGrid": []}}'])
def test_a_damaged_ledger_costs_nothing(align, put, clips, tmp_path, ledger):
    put("a", clips[0].samples, clips[0].text)
    align()
    before = contents(tmp_path / "out")
    (tmp_path / "out" / ".asrtie-outputs.json").write_bytes(ledger)
    align()
    assert contents(tmp_path / "out") == before


def test_the_same_name_in_two_folders_gives_two_outputs(align, put, clips, tmp_path):
    for folder, clip in zip(("x", "y z"), clips, strict=False):
        put(f"{folder}/a", clip.samples, clip.text)
    align()
    for folder, clip in zip(("x", "y z"), clips, strict=False):
        assert labels(tiers_in(tmp_path / "out" / folder / "a.TextGrid")["words"]) == clip.text.split()


def test_an_id_cannot_lead_out_of_the_output_folder(align, put, clips, tmp_path):
    put("a", clips[0].samples)
    (tmp_path / "in" / "wav.scp").write_text("../../up a.wav\n", encoding="utf-8")
    (tmp_path / "in" / "text").write_text(f"../../up {clips[0].text}\n", encoding="utf-8")
    align(out="deep/er/out")
    (written,) = tmp_path.rglob("*.TextGrid")
    assert written.is_relative_to(tmp_path / "deep/er/out")


def test_a_higher_rate_gives_the_same_times_and_a_lower_one_stops(align, put, clips, tmp_path):
    clip = clips[0]
    for rate in (16000, 22050):
        put(rate, soxr.resample(clip.samples, 16000, rate), clip.text, rate)
    align("--format", "ctm")
    starts = [[span[0] for span in spans] for spans in read_ctm(tmp_path / "out" / "words.ctm").values()]
    np.testing.assert_allclose(*starts, atol=0.021)
    put(8000, soxr.resample(clip.samples, 16000, 8000), clip.text, 8000)
    with pytest.raises(AsrtieError, match=r"8000 Hz, below the model's 16000 Hz.*--allow-upsampling"):
        align()
    align("--allow-upsampling")
    assert (tmp_path / "out" / "8000.TextGrid").is_file()
