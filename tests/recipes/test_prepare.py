"""The corpora that recipes prepare."""

import gzip
import runpy
from pathlib import Path

import numpy as np
import pytest
from packages import deb_bytes, write_files

from asrtie._corpus import debian, find_corpus, read_audio, read_set
from asrtie._corpus.asterisk import prepare_prompts, spoken_text
from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.ctm import read_ctm
from asrtie._resources import RECIPES
from asrtie._scoring import read_transcripts

SETS = ("train", "dev", "test")
toy, ru = (runpy.run_path(str(RECIPES / name / "prepare.py")) for name in ("toy", "ru"))


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setenv("ASRTIE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "out"


@pytest.fixture(scope="module")
def toy_corpus(tmp_path_factory):
    return toy["prepare"](None, tmp_path_factory.mktemp("toy"), print)


def test_toy_is_repeatable_and_says_that_it_is_generated(toy_corpus, out):
    said = []
    toy["prepare"](None, out, said.append)
    assert "generated audio, not speech" in said[0]
    for path in toy_corpus.rglob("*"):
        assert path.is_dir() or path.read_bytes() == (out / path.relative_to(toy_corpus)).read_bytes()


def test_toy_refuses_a_corpus(tmp_path):
    with pytest.raises(UsageError, match="--recipe generic"):
        toy["prepare"](tmp_path, tmp_path, print)


def test_toy_sets_share_words_but_no_speakers(toy_corpus):
    assert list(find_corpus(toy_corpus).sets) == list(SETS)
    sets = [read_set(toy_corpus / name).utterances for name in SETS]
    speakers = [{u.speaker for u in utterances} for utterances in sets]
    assert sum(map(len, speakers)) == len(set.union(*speakers)) == 12
    assert {word for u in sets[0] for word in u.text.split()} == {
        line.split()[0] for line in (toy_corpus / "lexicon.txt").read_text().splitlines()
    }


def test_toy_labels_match_the_audio(toy_corpus):
    labels = read_ctm(toy_corpus / "test" / "labels.ctm")
    for utterance in read_set(toy_corpus / "test").utterances:
        samples = read_audio(utterance, 16000)
        assert len(samples) == round(16000 * labels[utterance.id][-1][1])
        assert abs(samples).max() < 0.99
        for start, end, phone in labels[utterance.id]:
            loudness = samples[round(16000 * (start + 0.01)) : round(16000 * (end - 0.01))].std()
            assert (loudness < 0.003) == (phone == "<sil>"), phone


def test_a_toy_phone_takes_colour_from_its_neighbour():
    def share_near_2000_hz(before):
        speaker, rng = toy["Speaker"](100, 1, 1), np.random.default_rng(0)
        samples = toy["synthesise"](rng, speaker, [before, "a"], np.array([10, 10]))
        power = abs(np.fft.rfft(samples[1760:2080] * np.hanning(320))) ** 2  # 10 to 30 ms into the a
        return power[29:40].sum() / power.sum()

    assert share_near_2000_hz("i") > 5 * share_near_2000_hz("u")


def festvox_files():
    files = {"dict/msu_ru_nsh_dict.scm": b"MNCL\n"}
    files["etc/txt.done.data"] = "".join(f'( ru_{n:02} "Д+а, {n}." )\n' for n in range(20)).encode()
    for n in range(20):
        files[f"lab/ru_{n:02}.lab"] = b"#\n0.1 125 pau\n0.25 125 d\n0.4 125 aa\n0.5 125 pau\n"
        files[f"wav/ru_{n:02}.wav"] = b"audio"
    return {ru["VOICE"] / name: content for name, content in files.items()}


@pytest.mark.parametrize("form", ["deb", "root", "voice", "cached"])
def test_ru_takes_the_package_in_any_form(tmp_path, out, form):
    (tmp_path / "ru.deb").write_bytes(deb_bytes(festvox_files()))
    root = write_files(debian.cache_folder() / "debian" / "festvox-ru", festvox_files())
    corpus = {"deb": tmp_path / "ru.deb", "root": root, "voice": root / ru["VOICE"], "cached": None}[form]
    for _ in range(2):
        assert ru["prepare"](corpus, out, print) == out
    assert list(find_corpus(out).sets) == list(find_corpus(out / "words").sets) == list(SETS)
    assert read_transcripts(out / "dev" / "text") == {"nsh-ru_04": ["d", "aa"], "nsh-ru_14": ["d", "aa"]}
    assert read_transcripts(out / "words" / "test" / "text")["nsh-ru_19"] == ["Д+а,", "19."]
    assert (out / "lexicon.txt").read_text() == "aa aa\nd d\n"
    assert (out / "words" / "stress.scm").read_text() == "MNCL\n"
    assert read_ctm(out / "train" / "labels.ctm")["nsh-ru_00"][:2] == [(0, 0.1, "<sil>"), (0.1, 0.25, "d")]
    assert [Path(u.audio).read_text() for u in read_set(out / "train").utterances] == ["audio"] * 16
    assert ru["prepare"](out, tmp_path / "unused", print) == out


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("lab/ru_03.lab", b"#\n0.2 125 a\n0.1 125 b\n", "ru_03.lab, line 3"),
        ("lab/ru_03.lab", b"#\n0,2 125 a\n", "ru_03.lab, line 2"),
        ("etc/txt.done.data", b"ru_00 text\n", "txt.done.data, line 1"),
    ],
)
def test_ru_names_a_faulty_line(tmp_path, out, name, content, message):
    write_files(tmp_path, festvox_files() | {ru["VOICE"] / name: content})
    with pytest.raises(AsrtieError, match=message):
        ru["prepare"](tmp_path, out, print)


def test_ru_refuses_another_folder(tmp_path, out):
    with pytest.raises(AsrtieError, match="not festvox-ru"):
        ru["prepare"](tmp_path, out, print)
    with pytest.raises(AsrtieError, match="no such file or folder"):
        ru["prepare"](tmp_path / "absent", out, print)


def test_ru_equals_ru_phones(corpora, tmp_path):
    if not (debian.cache_folder() / "debian" / "festvox-ru").is_dir():
        pytest.skip("needs festvox-ru in the cache: run the ru recipe once")
    ru["prepare"](None, tmp_path, print)
    for name in ("lexicon.txt", *(f"{each}/{table}" for each in SETS for table in ("text", "utt2spk"))):
        assert (tmp_path / name).read_bytes() == (corpora / "ru-phones" / name).read_bytes()


@pytest.mark.parametrize(
    ("text", "spoken"),
    [
        (" Marque 2,  por favor.", "Marque 2, por favor."),
        ("[ tono de error ]", ""),
        ("(beep)", ""),
        ("<beep ascending>", ""),
        ("", ""),
        ("Pour (emphase)", "Pour"),
        ("[!] punto esclamativo", "punto esclamativo"),
        ("Sus saludos [temporales] estan en uso", ""),
    ],
)
def test_notes_are_not_speech(text, spoken):
    assert spoken_text(text) == spoken


@pytest.mark.parametrize("form", ["debs", "unpacked"])
def test_prompts_become_a_corpus(tmp_path, out, form):
    listing = "; A title\n\nbeep: [tono]\nunrecorded: nada\n"
    listing += "".join(f"digits/{n}: opción: {n}\n" for n in range(10)) + "digits/4: diez\n"
    text = {"usr/share/doc/asterisk-core-sounds-es/core-sounds-es.txt.gz": gzip.compress(listing.encode())}
    names = ["beep", "unlisted", *(f"digits/{n}" for n in range(10))]
    audio = {f"usr/share/asterisk/sounds/es_MX_f_A/{name}.wav": b"" for name in names}
    debs = {
        "asterisk-core-sounds-es_1_all.deb": deb_bytes(text),
        "asterisk-core-sounds-es-wav_1_all.deb": deb_bytes(audio),
    }
    said = []
    prepare_prompts("es", write_files(tmp_path, debs if form == "debs" else text | audio), out, said.append)
    assert [len(read_set(out / name).utterances) for name in SETS] == [8, 1, 1]
    assert read_transcripts(out / "dev" / "text") == {"es_MX_f_A-digits_4": ["opción:", "4"]}
    assert "Left out: 2 " in said[-1]
    with pytest.raises(AsrtieError, match="asterisk-core-sounds-fr"):
        prepare_prompts("fr", tmp_path, out, print)
