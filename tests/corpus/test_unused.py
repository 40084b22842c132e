import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from asrtie._cli.validate import command
from asrtie._corpus import Reading, find_corpus, read_set
from asrtie._errors import UsageError

FIELD = {
    f"repo/corpus/{name}_2015_1{ending}": content
    for name in ("train/ann", "train/bo", "dev/ann")
    for ending, content in {".wav": 1, ".mb": "A.", ".mb.cleaned": "a", ".fr": "un"}.items()
} | {"repo/scripts/run.sh": "", "repo/bak/old/train/x.wav": 1}


def validate(*arguments):
    return CliRunner().invoke(command, list(map(str, arguments))).output


def test_each_file_is_used_or_named(tree):
    expected = {
        "ann/a.mp3": "a.wav is read instead",
        "ann/a.srt": "a.txt is read instead",
        "ann/speakers.csv": "no column names the audio",
        "ann/mute.docx": "cannot be read",
        "ann/pitch.csv": "no columns of start",
        "bo/b.txt": "transcript of no audio",
        "bo/b.bin": "holds audio",
        "bo/c.raw": "no header",
        "etc/txt.done.data": "list is not read",
        "text": "list is not read",
        "more.zip": "unpacked",
    }
    files = dict.fromkeys(expected, "x") | dict.fromkeys(
        ["ann/a.wav", "ann/mute.wav", "ann/pitch.wav", "bo/b.bin"], 1
    )
    quiet = ["ann/a.txt", "README.txt", "ann/a.jpg", "exp/.asrtie/lock", "exp/x.txt"]
    root = tree(files | dict.fromkeys([*quiet, "out/z.TextGrid"], "x"))
    tree({"out/.asrtie-outputs.json": '{"files": {"z.TextGrid": ""}}'})
    unused = read_set(root).remarks.unused
    assert unused.keys() == {f"{root}/{name}" for name in expected}
    assert all(reason in unused[f"{root}/{name}"] for name, reason in expected.items())


def test_audio_outside_the_sets_and_tables_is_named(tree):
    root = tree({"train/wav.scp": "a a.wav", "train/text": "a a", "a.wav": 1, "b.wav": 1, "lang/oov.txt": ""})
    output = validate(root)
    assert "Not used: 1." in output and "b.wav: it is in no set" in output


def test_our_own_tables_are_no_transcripts(tree):
    root = tree({"a.wav": 1, "mismatches.tsv": "text\taudio\nsix\ta.wav"})
    assert read_set(root).utterances[0].text is None


def test_the_same_names_in_parallel_folders(tree):
    root = tree({"wav/ann/a.wav": 1, "wav/bo/a.wav": 1, "txt/ann/a.txt": "one", "txt/bo/a.txt": "two"})
    assert [u.text for u in read_set(root).utterances] == ["one", "two"]


def test_a_repository_as_it_lies(tree):
    root = tree(FIELD) / "repo"
    assert find_corpus(root).sets == {name: [root / "corpus" / name] for name in ("train", "dev")}
    assert "end in .fr .mb .mb.cleaned. Name the transcripts' ending with --suffix" in validate(root)
    output = validate(root, "--suffix", ".mb.cleaned", "--speaker", "{speaker}_*")
    assert "train: 2 utterances, 0.0 min, 2 speakers" in output and "No problems" in output


@pytest.mark.parametrize(
    ("pattern", "speaker"),
    [("{speaker}_*", "ann"), ("2", "an"), ("*_{speaker}_?", "2015"), ("{speaker}/*/*", "corpus")],
)
def test_speakers_from_names(tree, pattern, speaker):
    (utterance,) = read_set(tree(FIELD) / "repo/corpus/dev", Reading(suffix="mb", speaker=pattern)).utterances
    assert (utterance.speaker, utterance.text) == (speaker, "A.")


@pytest.mark.parametrize(
    ("pattern", "fault"), [("ann", "with {speaker} once"), ("{speaker}-*", "does not match")]
)
def test_a_pattern_that_finds_no_speaker_stops(tree, pattern, fault):
    with pytest.raises(UsageError, match=fault):
        read_set(tree({"ann_1.wav": 1}), Reading(speaker=pattern))


def test_long_lists_go_to_a_file(tree, monkeypatch, tmp_path_factory):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path_factory.mktemp("spilled")))
    files = {f"{kind}{n}.wav": content for kind, content in (("mute", 0.1), ("empty", "")) for n in range(60)}
    output = validate(tree(files | {f"texts/t{n}.txt": "" for n in range(60)}))
    whole = Path(re.search(r"whole in (.*)\.", output)[1]).read_text()
    assert len(output) < 4000 and re.search(r"and \d+ more", output)
    assert all(f"{kind}{n}" in whole for kind in ("mute", "empty", "texts/t") for n in range(60))
