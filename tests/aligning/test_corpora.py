"""What align and transcribe do with the corpora that people bring."""

import json

import numpy as np
import pytest


def starts(path):
    utterances = json.loads(path.read_text())["utterances"]
    return {u["speaker"]: [word["start"] for word in u["words"]] for u in utterances}


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_speakers_at_once_are_each_aligned_on_their_channel(align, put, clips, tmp_path, order):
    pair = clips[0], clips[-1]
    size = max(len(clip.samples) for clip in pair)
    voices = [np.r_[clip.samples, np.resize(clip.samples[:800], size - len(clip.samples))] for clip in pair]
    rows = [f"{name}\t0.0\t{size / 16000}\t{clip.text}\n" for name, clip in zip("AB", pair, strict=True)]
    put("both", np.column_stack([voices[n] for n in order]), "".join(rows))
    for name, voice, row in zip("AB", voices, rows, strict=True):
        put(name, voice, row)
    done = align("--format", "json")
    assert f"A on {order[0]}, B on {order[1]}." in done.stderr
    out = tmp_path / "out"
    assert starts(out / "both.json") == starts(out / "A.json") | starts(out / "B.json")


def test_files_that_were_not_used_are_named(align, cli, model_file, put, clips, tmp_path):
    folder = put("a", clips[0].samples, clips[0].text).parent
    (folder / "a.mp3").write_text("a copy")
    for done in (align(), cli("transcribe", model_file, folder)):
        assert "a.mp3: a.wav is read instead" in done.stderr
    assert "a.mp3\tno\t" in (tmp_path / "out" / "remarks.tsv").read_text()
