"""Subtitles, read back by FFmpeg's decoders."""

import re

import numpy as np
import pytest

from asrtie._formats.subtitle_writing import Subtitle, srt, vtt

TEXTS = [
    "plain ŋa 话",
    "<i>not italic</i> <laughs> <font color=red>",
    r"{\an8} a\Nb {y:i}",
    "a &amp; b & c",
    "00:00:01,000 --> 00:00:02,000",
    "one\n\n2\n00:00:05,000 --> 00:00:06,000\nNOTE and then enough words to need a second line",
    "12",
]


def decoded(path):
    """Each cue's start, end and text, the last in the markup of SubStation Alpha."""
    with pytest.importorskip("av").open(str(path)) as container:
        return [
            (packet.pts, packet.pts + packet.duration, line.ass.decode().split(",", 8)[8])
            for packet in container.demux()
            if packet.size
            for line in packet.decode()
        ]


@pytest.mark.parametrize(("suffix", "write"), [("srt", srt), ("vtt", vtt)])
def test_text_stays_text(tmp_path, suffix, write):
    cues = [
        Subtitle(3599.9996 + n, 3600.5 + n, text, "<Ann> & co", "a --> b") for n, text in enumerate(TEXTS)
    ]
    (tmp_path / f"a.{suffix}").write_text(write(reversed(cues)), encoding="utf-8")
    found = decoded(tmp_path / f"a.{suffix}")
    assert [cue[:2] for cue in found] == [
        (3_600_000 + 1000 * n, 3_600_500 + 1000 * n) for n in range(len(TEXTS))
    ]
    for (*_, shown), text in zip(found, TEXTS, strict=True):
        assert "{\\i" not in shown and "{\\an" not in shown
        plain = re.sub(r"\\(?=\{)|\{\}|\u2060", "", shown.replace("\\N", " "))
        assert plain == " ".join(text.split())


def test_aligned_text_becomes_short_cues_in_the_users_spelling(align, put, clips, tmp_path):
    text = " ".join(clip.text.capitalize() + "." for clip in clips[:8])
    put("a", np.concatenate([clip.samples for clip in clips[:8]]), text)
    align("--format", "srt", "--format", "vtt")
    cues = decoded(tmp_path / "out" / "a.srt")
    assert cues == decoded(tmp_path / "out" / "a.vtt") and len(cues) > 1
    assert " ".join(shown for *_, shown in cues).replace("\\N", " ") == text
    assert all(end - start <= 7600 for start, end, _ in cues)
