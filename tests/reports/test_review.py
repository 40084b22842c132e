"""The review page of asrtie align, in Chromium."""

import json
import shutil

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from asrtie._cli import group
from asrtie._corpus import read_set

MARKUP = "<img/src/onerror=alert(1)>"

STEPS = """
const played = [], sources = frame.contentWindow.AudioBufferSourceNode.prototype;
sources.start = function (when, offset, seconds) {
  played.push([offset, seconds, [...this.buffer.getChannelData(0).slice(4000, 4400)]]);
};
sources.stop = () => played.push("stop");
const card = one("section"), word = card.querySelector(".words button:nth-child(2)");
for (const button of [card.querySelector(".sound"), word]) button.click();
page.dispatchEvent(new KeyboardEvent("keydown", {key: "Escape"}));
const [picture] = boxes(".sound", card), box = word.getBoundingClientRect();
return {
  played, reasons: texts("h2"), places: texts("section p"), words: texts("section:first-child .words button"),
  phones: texts("section:first-child .phones button"), pictures: page.querySelectorAll("img").length,
  across: [(box.left - picture.left) / picture.width, box.width / picture.width],
  spills: page.documentElement.scrollWidth > frame.contentWindow.innerWidth,
};
"""


def test_the_worst_stretches_come_first_and_play_on_a_click(tiny, browse, tmp_path):
    utterances = sorted(read_set(tiny.corpus / "train").utterances[:8], key=lambda u: -len(u.text))
    texts = [u.text for u in utterances]
    texts[0] = f"xuzofezi {texts[0]}"
    texts[1] = f"Fezuximo: {texts[1]}"
    texts[2] = f"{texts[2]} {MARKUP}"
    (tmp_path / "in" / "ann").mkdir(parents=True)
    for number, (utterance, text) in enumerate(zip(utterances, texts, strict=True)):
        shutil.copy(utterance.audio, tmp_path / "in" / "ann" / f"<b>{number}.wav")
        (tmp_path / "in" / "ann" / f"<b>{number}.txt").write_text(text, encoding="utf-8")

    def align(*options):
        words = ["align", tiny.exp, tmp_path / "in", tmp_path / "out", "--format", "json", *options]
        CliRunner().invoke(group, list(map(str, words)), catch_exceptions=False)

    align("--review", 8)
    seen = browse(tmp_path / "out" / "review.html", STEPS, width=390)
    assert seen["reasons"][0] == "1. “xuzofezi” was not heard" and "ann/<b>0" in seen["places"][0]
    assert not any("Fezuximo" in reason for reason in seen["reasons"])
    assert seen["pictures"] == len(seen["reasons"]) == 8 and not seen["spills"]

    (record,) = json.loads((tmp_path / "out" / "ann" / "<b>0.json").read_bytes())["utterances"]
    assert seen["words"] == [word["text"] for word in record["words"]]
    assert seen["phones"] == [phone["text"] for word in record["words"] for phone in word["phones"]]
    whole, stopped, word, escaped = seen["played"]
    start, end = record["words"][1]["start"], record["words"][1]["end"]
    assert stopped == escaped == "stop"
    assert [*whole[:2], *word[:2]] == pytest.approx([0, record["end"], start, end - start])
    assert seen["across"] == pytest.approx(np.array([start, end - start]) / record["end"], abs=0.003)
    assert np.corrcoef(whole[2], soundfile.read(utterances[0].audio)[0][4000:4400])[0, 1] > 0.999

    align("--review", 0)
    assert not (tmp_path / "out" / "review.html").exists()
