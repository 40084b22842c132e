import contextlib

import pytest
from fuzzing import mutations

from asrtie._corpus import Reading, find_corpus, read_set
from asrtie._errors import AsrtieError

CSV = 'file_name,transcription,speaker_id\ndata/a.wav,"one, two",Ann B\ndata/b.wav,three,bo\n'
JSONL = (
    '{"file_name": "data/a.wav", "text": "one, two", "speaker": "Ann B"}\n'
    '{"speaker": "bo", "text": "three", "file_name": "data/b.wav"}\n'
)
SPONTANEOUS = "client_id\taudio_id\taudio_file\tduration_ms\tprompt\ttranscription\tvotes\tsplit\n" + "".join(
    f"c{n}\t{n}\ts-{n}.mp3\t1000\tWhy?\t{text}\t1\t{split}\n"
    for n, (text, split) in enumerate([("one", "train"), ("two", "dev"), ("three", "test"), ("", "")])
)
AUDIO = {"data/a.wav": 1, "data/b.wav": 1}


def rows(found):
    return [(u.id, u.speaker, u.text) for u in found.utterances]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("metadata.csv", CSV),
        ("metadata.jsonl", JSONL),
        ("train_manifest.json", JSONL.replace("file_name", "audio_filepath")),
        ("list.csv", CSV.replace("data/a", "C:\\old\\data\\a").replace("b.wav", "b.mp3")),
        ("data/metadata.csv", CSV.replace("data/", "")),
    ],
)
def test_a_table_gives_text_and_speakers(tree, name, text):
    found = read_set(tree(AUDIO | {name: text}))
    assert rows(found) == [("data/a", "Ann_B", "one, two"), ("data/b", "bo", "three")]
    assert found.speaker_names == {"Ann_B": "Ann B"} and not found.remarks.count


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("metadata.csv", "a|1, 2|one, two\nb|3|three\n"),
        ("line_index.tsv", "a\t\tone, two\nb\t\tthree\n"),
        ("data/prompts.txt", "a.wav one, two\nb.wav three\n"),
    ],
)
def test_lists_with_no_header(tree, name, text):
    assert [u.text for u in read_set(tree(AUDIO | {name: text})).utterances] == ["one, two", "three"]


def test_one_table_above_the_folders_of_sets(tree):
    table = "file_name,sentence\ndata/train/a.wav,one\ndata/train/lost.wav,two\ndata/test/b.wav,three"
    root = tree({"data/train/a.wav": 1, "data/train/c.wav": 1, "data/test/b.wav": 1, "metadata.csv": table})
    sets = {name: read_set(part) for name, (part,) in find_corpus(root).sets.items()}
    assert rows(sets["train"]) == [("a", "a", "one"), ("c", "c", None), ("lost", "lost", "two")]
    assert rows(sets["test"]) == [("b", "b", "three")]


def test_spontaneous_speech(tree):
    files = {f"sps/xx/audios/s-{n}.mp3": 1 for n in range(4)}
    root = tree(files | {"sps/xx/ss-corpus-xx.tsv": SPONTANEOUS, "sps/xx/ss-reported-audios-xx.tsv": "a\tb"})
    assert {name: rows(read_set(part)) for name, (part,) in find_corpus(root).sets.items()} == {
        "train": [("s-0", "c0", "one")],
        "dev": [("s-1", "c1", "two")],
        "test": [("s-2", "c2", "three")],
    }
    found = read_set(root)
    assert [u.audio for u in found.utterances] == [f"{root}/{name}" for name in files]
    assert not found.remarks.count
    tree({"sps/xx/ss-corpus-xx.tsv": SPONTANEOUS.replace("train", "")})
    assert [u.text for u in read_set(*find_corpus(root).sets["train"]).utterances] == [
        "one",
        "two",
        "three",
        None,
    ]


def test_rows_may_be_segments(tree):
    table = "file,start,end,text\na.wav,0.5,1,two\na.wav,0,0.5,one"
    found = read_set(tree({"a.wav": 1, "segments.csv": table}))
    assert [(u.id, u.start, u.end, u.text) for u in found.utterances] == [
        ("a-00001", 0, 0.5, "one"),
        ("a-00002", 0.5, 1, "two"),
    ]


def test_a_column_of_an_unknown_name_is_asked_for(tree):
    root = tree(AUDIO | {"metadata.csv": CSV.replace("transcription", "kichwa")})
    assert "which of file_name, kichwa" in read_set(root).remarks.unused[f"{root}/metadata.csv"]
    assert read_set(root, Reading(("Kichwa",))).utterances[1].text == "three"


def test_a_file_s_own_transcript_comes_first(tree):
    found = read_set(tree(AUDIO | {"metadata.csv": CSV, "data/a.txt": "own"}))
    assert [u.text for u in found.utterances] == ["own", "three"]


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("metadata.csv", CSV + "data/a.wav,again,x", "line 4: clip 'data/a.wav' is also on line 2"),
        ("metadata.csv", CSV + "cat x |,four,x", "line 4: 'cat x |' is not the name"),
        ("metadata.csv", CSV.encode() + b"c.wav,caf\xe9,x", "line 4: byte 0xe9"),
        ("metadata.jsonl", JSONL + "[1]", "line 3: not a JSON object"),
    ],
)
def test_faults_name_their_line(tree, name, text, fault):
    with pytest.raises(AsrtieError, match=fault):
        read_set(tree(AUDIO | {name: text}))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("metadata.csv", CSV),
        ("metadata.jsonl", JSONL),
        ("ss-corpus-x.tsv", SPONTANEOUS),
        ("l.txt", "a 1\nb 2"),
    ],
)
def test_fuzz_manifests(tree, name, text):
    root = tree(AUDIO)
    for damaged in mutations(text.encode()):
        (root / name).write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert all(len(u.id.split()) == 1 for u in read_set(root).utterances)
