import contextlib
import io
import os
import struct
import tracemalloc

import numpy as np
import pytest
import soundfile
from fuzzing import mutations

from asrtie._corpus import Unusable, Utterance, audio_info, read_audio
from asrtie._errors import AsrtieError

LOSSLESS = ("WAV", "FLAC", "AIFF", "AU", "NIST", "RF64", "W64", "CAF")
LOSSY = [("OGG", "OPUS"), ("OGG", "VORBIS"), ("MP3", "MPEG_LAYER_III")]
ID3 = b"ID3\3\0\0\0\0\1\0" + bytes(128)


def encoded(samples, format="WAV", subtype="PCM_16", rate=16000):
    if subtype not in soundfile.available_subtypes(format):
        pytest.skip(f"this libsndfile cannot write {subtype}")
    file = io.BytesIO()
    soundfile.write(file, samples, rate, subtype, format=format)
    return file.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(data, rate=16000, allow_upsampling=False, **span):
        path = tmp_path / "a.wav"  # whatever it holds
        path.write_bytes(data)
        return read_audio(Utterance("u", "r", str(path), "s", None, **span), rate, False, allow_upsampling)

    return read


def with_lengths(wav, riff, data):
    return wav[:4] + struct.pack("<I", riff) + wav[8:40] + struct.pack("<I", data) + wav[44:]


@pytest.mark.parametrize(
    ("format", "subtype", "tolerance"),
    [
        *[("WAV", subtype, 0) for subtype in ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE")],
        *[("WAVEX", subtype, 0) for subtype in ("PCM_16", "PCM_24", "FLOAT")],
        *[(format, "PCM_16", 0) for format in ("FLAC", "NIST", "AIFF", "RF64")],
        *[("WAV", subtype, 0.02) for subtype in ("ULAW", "ALAW", "PCM_U8")],
        ("NIST", "ULAW", 0.02),
        ("OGG", "OPUS", 0.05),
        ("OGG", "VORBIS", 0.05),
        ("MP3", "MPEG_LAYER_III", 0.05),
    ],
)
def test_every_coding_gives_the_same_samples_whole_and_in_part(read, speech, format, subtype, tolerance):
    clean = speech(2)
    data = encoded(clean, format, subtype)
    whole, part = read(data), read(data, start=1.25, end=1.5)
    assert whole.dtype == np.float32 and len(whole) == len(clean)
    np.testing.assert_allclose(whole[800:-800], clean[800:-800], rtol=0, atol=tolerance)
    np.testing.assert_allclose(part, whole[20000:24000], rtol=0, atol=tolerance / 5)


def test_extra_chunks_are_not_samples(read, speech):
    wav = encoded(speech())
    odd = b"JUNK" + struct.pack("<I", 2001) + bytes(2002)
    data = wav[:36] + odd + wav[36:] + b"LIST" + struct.pack("<I", 20) + b"INFO" * 5
    np.testing.assert_array_equal(read(data), speech())


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24"])
@pytest.mark.parametrize(
    ("riff", "data"),
    [(0, 0), (36, 0), (0xFFFFFFFF, 0xFFFFFFFF), (0x7FFFF024, 0x7FFFF000), (16036, 16000), (None, 99000)],
)
def test_a_wrong_wav_length_is_checked_against_the_file(read, speech, subtype, riff, data):
    wav = encoded(speech(), subtype=subtype)
    np.testing.assert_array_equal(
        read(with_lengths(wav, len(wav) - 8 if riff is None else riff, data)), speech()
    )


def flac_stating(samples, frames):
    data = bytearray(encoded(samples, "FLAC"))
    data[22:26] = frames.to_bytes(4, "big")
    return bytes(data)


@pytest.mark.parametrize("stated", [0, 4096, 15999, 50000])
def test_flac_that_states_no_length_or_a_wrong_one(read, speech, stated):
    data = flac_stating(speech(), stated)
    np.testing.assert_array_equal(read(data), speech())
    np.testing.assert_array_equal(read(data, start=0.5, end=0.75), speech()[8000:12000])


@pytest.mark.parametrize(("form", "place"), [("AIFF", 42), ("AU", 8)])
def test_other_headers_that_state_too_little(read, speech, form, place):
    data = encoded(speech(), form)
    np.testing.assert_array_equal(read(data[:place] + struct.pack(">I", 4008) + data[place + 4 :]), speech())


@pytest.mark.parametrize("form", ["WAV", "AIFF", "NIST", "AU"])
def test_a_file_that_lacks_a_moment_is_read_with_a_note(read, speech, tmp_path, form):
    np.testing.assert_array_equal(read(encoded(speech(), form)[:-1440]), speech()[:-720])
    assert audio_info(str(tmp_path / "a.wav")).note == "it is 45 ms shorter than its header says"


@pytest.mark.parametrize("coding", [*((form, "PCM_16") for form in LOSSLESS), *LOSSY])
def test_joined_files_are_read_to_the_end(read, speech, tmp_path, coding):
    data = encoded(speech(), *coding)
    once = read(data)
    np.testing.assert_array_equal(read(data * 3), np.tile(once, 3))
    np.testing.assert_array_equal(read(data * 3, start=2.5), once[8000:])
    assert "3 parts" in audio_info(str(tmp_path / "a.wav")).note


def test_joined_files_may_differ_in_rate_and_channels(read, speech):
    other = np.c_[speech(1, 44100), speech(1, 44100)]
    whole = read(encoded(speech(), "FLAC") + ID3 + encoded(other, "FLAC", rate=44100))
    np.testing.assert_allclose(whole[16200:-200], speech()[200:-200], atol=0.002)


@pytest.mark.parametrize("form", ["WAV", "FLAC"])
def test_a_tag_may_come_first(read, speech, form):
    np.testing.assert_array_equal(read(ID3 + encoded(speech(), form)), speech())


def in_wav(mp3):
    form = struct.pack("<IHHIIHH", 16, 0x55, 1, 16000, 4000, 1, 0)
    body = b"WAVEfmt " + form + b"data" + struct.pack("<I", len(mp3)) + mp3
    return b"RIFF" + struct.pack("<I", len(body)) + body


def uncounted(mp3):
    return mp3[mp3.index(mp3[:2], 100) :]


def counted(mp3, frames):
    place = mp3.index(b"Xing") + 8
    return mp3[:place] + struct.pack(">I", frames) + mp3[place + 4 :]


@pytest.mark.parametrize(
    "change",
    [
        uncounted,
        lambda mp3: ID3 + uncounted(mp3) + b"TAG" + bytes(125),
        lambda mp3: bytes(100) + uncounted(mp3),
        lambda mp3: in_wav(uncounted(mp3)),
        lambda mp3: counted(mp3, 10),
        lambda mp3: counted(mp3, 5000),
    ],
)
def test_mp3_is_read_to_its_last_frame(read, speech, tmp_path, change):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 8000)  # takes more bits than what follows
    samples = read(change(encoded(np.r_[noise, np.zeros(32000), speech(0.5)], "MP3", "MPEG_LAYER_III")))
    assert 3 <= len(samples) / 16000 < 3.1 and samples[-4000:].std() > 0.1
    assert audio_info(str(tmp_path / "a.wav")).frames == len(samples)


@pytest.mark.parametrize(
    "make", [lambda x: flac_stating(x, 0), lambda x: encoded(x, "MP3", "MPEG_LAYER_III")]
)
def test_segments_do_not_decode_their_recording_again(tmp_path, speech, monkeypatch, capfd, make):
    (tmp_path / "a").write_bytes(make(speech(10)))
    decoded, read = [], soundfile.SoundFile.read

    def counting(*args, **options):
        decoded.append(read(*args, **options))
        return decoded[-1]

    monkeypatch.setattr(soundfile.SoundFile, "read", counting)
    for start in [3, 9, 0, 5, 1, 7]:
        samples = read_audio(Utterance("u", "r", str(tmp_path / "a"), "s", None, start, start + 1), 16000)
        np.testing.assert_allclose(samples[800:-800], speech(10)[16000 * start :][800:15200], atol=0.05)
    assert 6 * 16000 <= sum(map(len, decoded)) <= 16 * 16000
    assert capfd.readouterr().err == ""


def test_a_header_that_claims_a_billion_frames_allocates_little(read, speech):
    data = flac_stating(speech(), 10**9)
    tracemalloc.start()
    np.testing.assert_array_equal(read(data), speech())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


def test_shorten_stops_and_says_how_to_convert(read):
    header = b"NIST_1A\n   1024\nsample_coding -s26 pcm,embedded-shorten-v2.00\nend_head\n"
    with pytest.raises(AsrtieError, match=r"a\.wav: .*Shorten.*sph2pipe") as caught:
        read(header.ljust(2000))
    assert not isinstance(caught.value, Unusable)


@pytest.mark.parametrize("rate", [22050, 44100, 48000])
def test_resampled_times_do_not_drift(read, speech, rate):
    data, clean = encoded(speech(25, rate), rate=rate), speech(25)  # long enough for several blocks
    whole = read(data)
    assert len(whole) == len(clean)
    np.testing.assert_allclose(whole[200:-200], clean[200:-200], atol=0.002)
    np.testing.assert_allclose(read(data, start=24.02, end=24.52)[200:-200], clean[384520:392120], atol=0.002)


def test_a_lower_rate_needs_consent(read, speech):
    data = encoded(speech(1, 8000), rate=8000)
    with pytest.raises(AsrtieError, match=r"8000 Hz.*16000 Hz.*--allow-upsampling") as caught:
        read(data)
    assert not isinstance(caught.value, Unusable)
    np.testing.assert_allclose(read(data, allow_upsampling=True)[200:-200], speech()[200:-200], atol=0.002)


def test_stereo(read, speech):
    np.testing.assert_array_equal(read(encoded(np.c_[speech(), speech()])), speech())
    np.testing.assert_array_equal(read(encoded(np.c_[-speech(), speech()]), channel=1), speech())


@pytest.mark.parametrize("gain", [1, 0.9])
def test_an_inverted_channel_does_not_cancel_the_other(read, speech, gain):
    samples = read(encoded(np.c_[speech(), -gain * speech()]))
    np.testing.assert_allclose(samples, (1 + gain) / 2 * speech(), atol=1e-4)


def test_stretches_of_zeros_are_kept(read, speech):
    padded = np.pad(speech(), 8000)
    np.testing.assert_array_equal(read(encoded(padded)), padded)


def test_a_segment_may_end_just_past_the_audio(read, speech):
    np.testing.assert_array_equal(read(encoded(speech()), start=0.5, end=1.2), speech()[8000:])


@pytest.mark.parametrize(
    ("span", "cause"),
    [
        ({"start": 0.5, "end": 0.2}, "reversed"),
        ({"start": 0.5, "end": 0.5}, "is empty"),
        ({"start": 0.5, "end": 9}, "outside"),
        ({"start": 7}, "outside"),
        ({"start": -1e300, "end": 0.5}, "outside"),
        ({"start": 0.5, "end": 0.51}, "under one frame"),
        ({"channel": 1}, "no channel 1"),
    ],
)
def test_faulty_segments_are_skipped(read, speech, span, cause):
    with pytest.raises(Unusable, match=cause):
        read(encoded(speech()), **span)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda x: b"", "empty"),
        (lambda x: encoded(x[:0]), "no samples"),
        (lambda x: b"<html>Not found</html>" * 9, "not audio"),
        (lambda x: encoded(x)[:30], "cut off"),
        (lambda x: encoded(x)[:9000], "cut off"),
        (lambda x: encoded(x, "NIST")[:9000], "cut off"),
        *[(lambda x, form=form: encoded(x, form)[:9000], "cut off") for form in LOSSLESS],
        (lambda x: encoded(x, "FLAC")[:-2000], "cut off"),
        (lambda x: encoded(x, "OGG", "OPUS")[:-2000], "cut off"),
        (lambda x: encoded(x, "MP3", "MPEG_LAYER_III")[:-3000], "cut off"),
        (lambda x: encoded(x * 0), "all zeros"),
        (lambda x: encoded(np.r_[x, np.nan], subtype="FLOAT"), "NaN"),
        (lambda x: encoded(np.r_[x, np.inf], subtype="FLOAT", rate=44100), "infinite"),
        (lambda x: encoded(x[:100]), "under one frame"),
        (lambda x: encoded(x, rate=7), "sample rate"),
    ],
)
def test_faulty_audio_is_skipped(read, speech, make, cause):
    with pytest.raises(Unusable, match=rf"a\.wav: .*{cause}"):
        read(make(speech(3)))


def test_what_is_not_a_file_is_skipped(tmp_path):
    os.mkfifo(tmp_path / "fifo.wav")
    for name, cause in [("gone.wav", "No such file"), ("fifo.wav", "not a regular"), ("", "not a regular")]:
        with pytest.raises(Unusable, match=cause):
            audio_info(str(tmp_path / name))


def test_a_command_runs_only_with_consent_and_once_for_all_its_segments(tree, speech):
    root = tree({"a.wav": 1})
    command = f"echo run >> '{root}/runs'; cat '{root}/a.wav' |"
    first, second = (Utterance("u", "r", command, "s", None, start, start + 0.5) for start in (0, 0.5))
    with pytest.raises(AsrtieError, match="--allow-pipes"):
        read_audio(first, 16000)
    assert not (root / "runs").exists()
    np.testing.assert_array_equal(
        np.r_[read_audio(first, 16000, True), read_audio(second, 16000, True)], speech()
    )
    assert (root / "runs").read_text() == "run\n"


def test_a_failed_command_is_skipped_with_its_message():
    with pytest.raises(Unusable, match="status 3: no disc"):
        audio_info("echo no disc >&2; exit 3 |", allow_pipes=True)


@pytest.mark.parametrize("coding", [("WAVEX", "FLOAT"), *((form, "PCM_16") for form in LOSSLESS), *LOSSY])
def test_fuzz_audio(read, speech, coding):
    for damaged in mutations(encoded(speech(0.05), *coding) * 2, count=50):
        with contextlib.suppress(AsrtieError):
            assert np.isfinite(read(damaged)).all()
