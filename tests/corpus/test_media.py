import contextlib
import socket
import sys
from fractions import Fraction

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._corpus import Unusable, Utterance, audio_info, read_audio
from asrtie._errors import AsrtieError
from asrtie._formats.audio import NeedsConversion

av = pytest.importorskip("av", reason="needs the extra `media`")


def record(path, codec, pieces, video=False, **options):
    """Writes {start in seconds: samples at 16 kHz}."""
    with av.open(str(path), "w", options=options) as container:
        track = container.add_stream(codec, rate=16000, layout="mono")
        track.bit_rate = 48000
        if video:
            picture = container.add_stream("mpeg4", rate=5, width=16, height=16)
            container.mux(picture.encode(av.VideoFrame(16, 16, "yuv420p")) + picture.encode())
        for start, samples in pieces.items():
            frame = av.AudioFrame.from_ndarray(samples[None], "fltp", "mono")
            frame.sample_rate, frame.time_base, frame.pts = 16000, Fraction(1, 16000), start * 16000
            container.mux(track.encode(frame))
        container.mux(track.encode())
    return path


def read(path, **span):
    return read_audio(Utterance("u", "r", str(path), "s", None, **span), 16000)


def lag(samples, clean):
    """Where the clean signal is found in the samples, in seconds."""
    products = np.fft.irfft(np.fft.rfft(samples, 1 << 17) * np.fft.rfft(clean, 1 << 17).conj())
    assert products.max() > 0.8 * clean @ clean
    return ((products.argmax() + (1 << 16)) % (1 << 17) - (1 << 16)) / 16000


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        *[("a.m4a", "aac"), ("a.m4a", "alac"), ("a.aac", "aac"), ("a.webm", "libopus"), ("a.wma", "wmav2")],
        *[("a.caf", "alac"), ("a.mov", "pcm_s24le"), ("a.mka", "pcm_u8"), ("a.oga", "flac")],
    ],
)
def test_phones_and_cameras(tmp_path, speech, name, codec):
    path = record(tmp_path / name, codec, {0: speech()})
    whole = read(path)
    assert 0.95 < len(whole) / 16000 < 1.15 and abs(lag(whole, speech())) < 0.07
    np.testing.assert_allclose(read(path, start=0.5, end=0.75)[200:-200], whole[8200:11800], atol=1e-4)
    assert not audio_info(str(path)).note


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_sound_that_starts_late_keeps_the_picture_s_clock(tmp_path, speech, name):
    path = record(tmp_path / name, "aac", {2: speech()}, video=True)
    assert lag(read(path), speech()) == pytest.approx(2, abs=0.005) and not audio_info(str(path)).note


def test_a_skip_of_the_clock_is_silence(tmp_path, speech):
    whole = read(record(tmp_path / "a.mka", "pcm_s16le", {0: speech(), 3: speech()}))
    np.testing.assert_array_equal(whole, np.r_[speech(), np.zeros(32000), speech()])


@pytest.mark.parametrize("name", ["a.m4a", "a.mka"])
def test_joined_files_are_read_and_cut_ones_skipped(tmp_path, speech, name):
    path = record(tmp_path / name, "alac", {0: speech(2)}, movflags="faststart")
    data = path.read_bytes()
    path.write_bytes(data * 2)
    np.testing.assert_array_equal(read(path), np.tile(speech(2), 2))
    path.write_bytes(data[: len(data) // 2])
    with pytest.raises(Unusable, match="cut off"):
        read(path)


@pytest.mark.parametrize("name", ["a.m4a", "a.m3u8", "a.ffconcat"])
def test_a_playlist_opens_no_file_and_no_address(tmp_path, speech, monkeypatch, name):
    record(tmp_path / "private.ts", "aac", {0: speech()})
    monkeypatch.chdir(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        for target in ("private.ts", f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"):
            for text in (
                f"ffconcat version 1.0\nfile {target}\n",
                f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{target}\n#EXT-X-ENDLIST\n",
            ):
                (tmp_path / name).write_text(text)
                with pytest.raises(Unusable, match="not audio"):
                    read(tmp_path / name)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_without_the_extra_the_message_names_it(tmp_path, speech, monkeypatch):
    path = record(tmp_path / "a.m4a", "aac", {0: speech()})
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(NeedsConversion, match=r"a\.m4a: .*\[media\]"):
        read(path)


@pytest.mark.parametrize(("name", "codec"), [("a.m4a", "aac"), ("a.webm", "libopus")])
def test_fuzz_media(tmp_path, speech, name, codec):
    path = record(tmp_path / name, codec, {0: speech(0.1)})
    for damaged in mutations(path.read_bytes(), count=50):
        path.write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert np.isfinite(read(path)).all()
