import contextlib

import pytest
from fuzzing import mutations

from asrtie._corpus import Reading, find_corpus, read_files, read_set
from asrtie._errors import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.textgrid import write_textgrid

COMMON_VOICE = 'client_id\tpath\tsentence\tup_votes\nc1\ta.mp3\t"Well, no\t2\nc2\tb.mp3\tYes."\t3\n'


def rows(found):
    return [(u.id, u.speaker, u.text) for u in found.utterances]


def grid(path, **tiers):
    tiers = [Tier(name, tuple(Interval(*span) for span in spans)) for name, spans in tiers.items()]
    write_textgrid(Annotation((*tiers, Tier("tones", (Interval(0.5, 0.5, "H"),), points=True)), 1.0004), path)


def test_text_files_beside_audio(tree):
    root = tree(
        {"ann/a.wav": 1, "ann/a.txt": "one\r\ntwo\xa0three\n", "bo b/a.WAV": 1, "bo b/a.LAB": "four"}
        | {
            "my take.flac": 1,
            "my take.wav": 1,
            "my take.txt": "five",
            "ann/mute.wav": 1,
            "ann/lost.txt": "six",
        }
        | {"README.txt": b"\xff", "lexicon.txt": "a a", "ann/._a.wav": b"\0", "docs/paper.txt": "seven"}
    )
    (root / "ann/loop").symlink_to(root)
    found = read_set(root)
    assert rows(found) == [
        ("ann/a", "ann", "one two three"),
        ("ann/lost", "ann", None),
        ("ann/mute", "ann", None),
        ("bo_b/a", "bo_b", "four"),
        ("my_take", "my_take", "five"),
    ]
    assert found.utterances[1].audio == "" and found.utterances[4].audio.endswith(".wav")
    assert list(found.outputs().values()) == ["ann/a", "ann/lost", "ann/mute", "bo b/a", "my take"]


def test_audio_and_text_in_separate_folders(tree):
    root = tree({"wav/ann/a.wav": 1, "txt/ann/a.txt": "one"})
    assert rows(read_set(root)) == [("wav/ann/a", "wav/ann", "one")]


def test_names_that_differ_only_in_spaces_stay_apart(tree):
    found = read_set(tree({"a b.wav": 1, "a_b.wav": 1}))
    assert found.outputs() == {"a_b": "a b", "a_b-2": "a_b"}


def test_every_faulty_transcript_is_named(tree):
    root = tree({"a.wav": 1, "a.txt": b"caf\xe9", "b.wav": 1, "b.TextGrid": "no"})
    with pytest.raises(AsrtieError, match=r"a\.txt, line 1: .*\n.*b\.TextGrid, line 1"):
        read_set(root)
    assert rows(read_set(root, Reading(transcripts=False))) == [("a", "a", None), ("b", "b", None)]


def test_bare_files(tree):
    root = tree({"x/a.wav": 1, "y/a.wav": 1, "y/b.snd": 1, "x/a.txt": "one"})
    bare = Reading(transcripts=False)
    assert rows(read_files([root / "x/a.wav", root / "y/b.snd"], bare)) == [
        ("a", "a", None),
        ("b", "b", None),
    ]
    assert list(read_files([root / "x/a.wav", root / "y/a.wav"], bare).outputs().values()) == ["x/a", "y/a"]
    assert rows(read_set(root / "x/a.wav")) == [("a", "a", "one")]


def test_speakers_overlap_on_their_tiers_and_other_tiers_are_left_out(tree):
    root = tree({"a.wav": 1})
    spans = {"Ann": [(0, 0.6, "one\ntwo")], "Bo B": [(0.4, 1.0004, "three")], "ge": [(0, 0.6, "1 2")]}
    grid(root / "a.TextGrid", **spans)
    found = read_set(root, Reading(("ann", "Bo B")))
    assert rows(found) == [("a-00001", "Ann", "one two"), ("a-00002", "Bo_B", "three")]
    assert [(u.start, u.end) for u in found.utterances] == [(0, 0.6), (0.4, 1.0004)]
    assert found.annotations == {"a": root / "a.TextGrid"} and found.speaker_names["Bo_B"] == "Bo B"
    assert len(read_set(root).utterances) == 3


@pytest.mark.parametrize("chosen", [["Anne"], ["Ann", "Anne"]])
def test_a_misspelt_tier_stops(tree, chosen):
    root = tree({"a.wav": 1})
    grid(root / "a.TextGrid", Ann=[(0, 1, "one")])
    with pytest.raises(AsrtieError, match=r"no file has a tier named 'Anne'\. Did you mean 'Ann'"):
        read_set(root, Reading(tuple(chosen)))


def test_an_aligned_file_can_be_read_again(tree):
    root = tree({"ann/a.wav": 1})
    grid(root / "ann/a.TextGrid", text=[(0, 1, "No.")], words=[(0, 1, "no")], phones=[(0, 1, "n")])
    assert rows(read_set(root)) == [("ann/a-00001", "ann", "No.")]


def test_librispeech(tree):
    files = {}
    for part, speaker in [("train-clean-100", 1), ("train-other", 2), ("dev-clean", 3), ("test-clean", 4)]:
        folder = f"LibriSpeech/{part}/{speaker}/9"
        files |= {f"{folder}/{speaker}-9-0.flac": 1, f"{folder}/{speaker}-9.trans.txt": f"{speaker}-9-0 A B"}
    root = tree(files)
    sets = {name: [part.name for part in parts] for name, parts in find_corpus(root).sets.items()}
    assert sets == {
        "train": ["train-clean-100", "train-other"],
        "dev": ["dev-clean"],
        "test-clean": ["test-clean"],
    }
    assert rows(read_set(root / "LibriSpeech/dev-clean")) == [("3-9-0", "3", "A B")]


def test_common_voice(tree):
    root = tree({"cv/th/clips/a.mp3": 1, "cv/th/clips/b.wav": 1, "cv/th/validated.tsv": COMMON_VOICE})
    assert find_corpus(root).sets == {"train": [root / "cv/th/validated.tsv"]}
    tree({f"cv/th/{name}.tsv": COMMON_VOICE for name in ("train", "dev", "test", "invalidated")})
    assert find_corpus(root).sets == {name: [root / f"cv/th/{name}.tsv"] for name in ("train", "dev", "test")}
    found = read_set(root)
    assert rows(found) == [("a", "c1", '"Well, no'), ("b", "c2", 'Yes."')]
    assert found.utterances[1].audio == f"{root}/cv/th/clips/b.wav"


def test_common_voice_as_a_spreadsheet_saves_it(tree):
    saved = 'Clips\n"Client_ID"\t"path"\t"sentence"\n"c1"\t"a.mp3"\t"""Well, no"\n'
    assert rows(read_set(tree({"a.tsv": saved}) / "a.tsv")) == [("a", "c1", '"Well, no')]
    with pytest.raises(AsrtieError, match="line 2: more fields than columns"):
        read_set(tree({"a.tsv": COMMON_VOICE.replace(", ", "\t")}) / "a.tsv")


def test_a_kaldi_tree(tree):
    files = {
        f"data/{name}/wav.scp": f"{name} a.wav" for name in ("train", "train_2k", "dev93", "eval92", "radio")
    }
    files |= {f"data/local/dict/{name}.txt": "" for name in ("lexicon", "lexiconp", "extra_questions")}
    root = tree(files | {"data/lang/words.txt": "", "data/radio/text": "", "data/untranscribed/wav.scp": ""})
    corpus = find_corpus(root)
    sets = {name: part.name for name, (part,) in corpus.sets.items()}
    assert sets == {"train": "train", "dev": "dev93", "eval92": "eval92", "radio": "radio"}
    assert (corpus.lexicon.name, corpus.questions.name, corpus.lm) == (
        "lexiconp.txt",
        "extra_questions.txt",
        None,
    )
    assert find_corpus(root / "data") == corpus
    assert list(find_corpus(root, ["train_2k"], "radio", ["dev93"]).sets) == ["train", "dev", "dev93"]
    with pytest.raises(AsrtieError, match=r"no set named 'eval93'\. Did you mean 'eval92'"):
        find_corpus(root, tests=["eval93"])
    with pytest.raises(AsrtieError, match="'train' is named twice"):
        find_corpus(root, ["train"], tests=["train"])


def test_unclear_set_names_are_asked_for(tree):
    with pytest.raises(AsrtieError, match=r"which of north, south .* data\.train"):
        find_corpus(tree({"north/wav.scp": "", "south/wav.scp": ""}))


def test_speakers_are_not_mistaken_for_sets(tree):
    root = tree({"dev/a.wav": 1, "eva/a.wav": 1, "trainer/a.wav": 1})
    assert find_corpus(root).sets == {"train": [root]}


def test_sets_that_share_ids_are_both_kept(tree):
    root = tree({"train/wav.scp": "u a.wav", "test/wav.scp": "u b.wav"})
    assert sorted(u.audio[-5:] for u in read_set(root).utterances) == ["a.wav", "b.wav"]
    assert len(read_set(root).outputs()) == 2


def test_fuzz_common_voice(tmp_path):
    for damaged in mutations(COMMON_VOICE.encode()):
        (tmp_path / "train.tsv").write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert all(len(u.id.split()) == 1 for u in read_set(tmp_path / "train.tsv").utterances)
