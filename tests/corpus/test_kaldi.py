import contextlib
import unicodedata

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._corpus import Reading, Utterance, read_audio, read_set, screen
from asrtie._corpus.kaldi import read_labels
from asrtie._corpus.samples import audio_files
from asrtie._errors import AsrtieError
from asrtie._executor import Threads

CLEAN = {
    "wav.scp": "r1 a.wav\nr2 b.wav\n",
    "segments": "u1 r1 0 0.5\nu2 r1 0.5 -1\nu3 r2 0.25 1 0\n",
    "text": "u1 один two\nu2 three\nu3\n",
    "utt2spk": "u1 zed\nu2 amy\nu3 zed\n",
}
FORMS = {
    "clean": str.encode,
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "unsorted": lambda text: "\n".join(reversed(text.split("\n"))).encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "crlf and blank lines": lambda text: text.replace("\n", " \r\n\r\n").encode(),
    "no-break space": lambda text: text.replace(" ", "\xa0").encode(),
    "ideographic space": lambda text: text.replace(" ", "\u3000").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_utterances(tree, form):
    root = tree({"a.wav": 1, "b.wav": 1} | {name: FORMS[form](text) for name, text in CLEAN.items()})
    assert read_set(root).utterances == [
        Utterance("u1", "r1", f"{root}/a.wav", "zed", "один two", 0, 0.5),
        Utterance("u2", "r1", f"{root}/a.wav", "amy", "three", 0.5, None),
        Utterance("u3", "r2", f"{root}/b.wav", "zed", "", 0.25, 1, 0),
    ]


def test_without_segments_or_speakers_each_recording_is_an_utterance_and_a_speaker(tree):
    root = tree({"a.wav": 1, "wav.scp": "a a.wav", "text": "a yes"})
    assert read_set(root).utterances == [Utterance("a", "a", f"{root}/a.wav", "a", "yes")]


@pytest.mark.parametrize(
    ("written", "actual"),
    [
        ("A.WAV", "data/train/A.WAV"),
        ("audio/a.wav", "data/audio/a.wav"),
        ("audio/a.wav", "audio/a.wav"),
        ("my  café [take (2)].wav", "data/my  café [take (2)].wav"),
        (unicodedata.normalize("NFD", "é.wav"), "é.wav"),
        ('"audio\\a b.wav"', "audio/a b.wav"),
    ],
)
def test_paths_are_found(tree, written, actual):
    root = tree({actual: 1, "data/train/wav.scp": f"a {written}"})
    assert (root / actual).samefile(read_set(root / "data/train").utterances[0].audio)


def test_a_command_stops_unless_allowed_and_then_runs_where_its_files_are(tree, speech):
    root = tree({"audio/a.wav": 1, "data/train/wav.scp": "\na touch ran; cat audio/a.wav |\n"})
    with pytest.raises(AsrtieError, match=r"wav\.scp, line 2: .*shell command.*--allow-pipes"):
        read_set(root / "data/train")
    (utterance,) = read_set(root / "data/train", Reading(allow_pipes=True)).utterances
    assert not list(root.rglob("ran"))
    np.testing.assert_array_equal(read_audio(utterance, 16000, allow_pipes=True), speech())


def test_unmatched_ids_and_faulty_segments_are_skipped_by_name(tree):
    root = tree(
        {
            "a.wav": 1,
            "wav.scp": "r a.wav\ngone gone.wav",
            "segments": "good r 0 1.1\nsilent r 0 1\nback r 1 0.5\nfar r 5 6\nlost gone 0 1\nstray x 0 1",
            "text": "good a\nback b\nfar c\nlost d\nstray e\nunheard f",
        }
    )
    screened = screen(read_set(root).utterances, Threads(1))
    assert screened.seconds == {"good": 1}
    causes = {"silent": "no transcript", "back": "reversed", "far": "outside", "lost": "No such file"}
    causes |= {"stray": "no audio", "unheard": "no audio"}
    assert screened.skipped.keys() == causes.keys()
    assert all(cause in screened.skipped[id] for id, cause in causes.items())


def test_all_faults_are_named_at_once(tree):
    root = tree(
        {
            "wav.scp": "r a.wav\nr b.wav\nalone",
            "segments": "u1 r 0 1,5\nu2 r 0\nu3 r nan 1\nu4 r 0 1 left",
            "text": b"u1 ok\nu2 caf\xe9",
            "utt2spk": "u1\nu2 Ann Lee",
        }
    )
    with pytest.raises(AsrtieError) as caught:
        read_set(root)
    for fault in [
        "wav.scp, line 2: id 'r' is also on line 1",
        "wav.scp, line 3: a field is missing",
        "segments, line 1: '1,5' is not a number",
        "segments, line 2: a field is missing",
        "segments, line 3: 'nan' is not a number",
        "segments, line 4: 'left' is not a channel",
        "text, line 2: byte 0xe9 is not valid UTF-8",
        "utt2spk, line 1: a field is missing",
        "utt2spk, line 2: the speaker 'Ann Lee' has a space",
    ]:
        assert fault in str(caught.value)


def test_no_id_leads_outside_the_output_folder_or_onto_another(tree, tmp_path):
    ids = ["../../x", "/etc/x", "a/../../x", "..", "C:\\x", "same", "SAME", "same-2", "я" * 300, "я" * 301]
    outputs = read_set(tree({"wav.scp": "".join(f"{id} a.wav\n" for id in ids)})).outputs()
    assert len({path.lower() for path in outputs.values()}) == len(ids)
    for path in outputs.values():
        assert (tmp_path / path).resolve().is_relative_to(tmp_path.resolve())
        assert len(path.encode()) < 240 and "\\" not in path


def test_labels_by_utterance_or_by_recording(tree):
    ctm = ";; units\nr1 1 0.5 0.25 b\nr1 1 0 0.5 a 0.9\nu3 A 0.1 0.2 c\n"
    root = tree(CLEAN | {"labels.ctm": ctm})
    labels = read_labels(root, read_set(root).utterances)
    assert labels == {"u1": [(0, 0.5, "a")], "u2": [(0, 0.25, "b")], "u3": [(0.1, 0.3, "c")]}


@pytest.mark.parametrize("name", [*CLEAN, "labels.ctm"])
def test_fuzz_data_directory(tree, name):
    files = CLEAN | {"labels.ctm": "r1 1 0 0.5 a\nu3 1 0.1 0.2 c\n"}
    root, threads = tree(files | {"a.wav": 1, "b.wav": 1}), Threads(1)
    for damaged in mutations(files[name].encode(), count=60):
        (root / name).write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            found = read_set(root)
            read_labels(root, found.utterances)
            screened = screen(found.utterances, threads)
            assert len(screened.usable) + len(screened.skipped) == len(found.utterances)


def test_audio_in_an_archive(tree, speech):
    root = tree({"a.wav": 1, "b.wav": 2})
    first, second = (b"u " + (root / name).read_bytes() for name in ("a.wav", "b.wav"))
    tree({"wav.ark": first + second, "data/wav.scp": f"a wav.ark:2\nb wav.ark:{len(first) + 2}\nc wav.ark:9"})
    a, b, c = read_set(root / "data").utterances
    assert (read_audio(a, 16000) == speech(1)).all() and (read_audio(b, 16000) == speech(2)).all()
    assert set(audio_files([a, b])) == {f"{root}/wav.ark"}
    with pytest.raises(AsrtieError, match="no WAV data starts at byte 9"):
        read_audio(c, 16000)
