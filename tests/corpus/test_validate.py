import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from asrtie._cli.validate import command
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.textgrid import write_textgrid


def validate(*arguments):
    result = CliRunner().invoke(command, list(map(str, arguments)))
    return result.output, str(result.exception or "")


def test_a_sound_corpus_passes_and_unknown_words_are_counted(tree):
    root = tree(
        {"a.wav": 2, "a.txt": "Yes, no yes 42 yes 42 [laughs]", "lexicon.txt": "yes y e s\nno n o\nzoo z u"}
    )
    output, error = validate(root)
    assert not error and "No problems" in output and "train: 1 utterance," in output
    assert "2 of 6 words have no pronunciation: 42 (2)" in output and "not be learnt: u z" in output


def test_every_problem_is_listed_at_once_and_no_command_runs(tree):
    root = tree(
        {
            "a.wav": 1,
            "long.wav": 60,
            "shorten.sph": b"NIST_1A\n   1024\nsample_coding -s26 pcm,embedded-shorten-v2.00\n",
            "train/wav.scp": "a a.wav\na a.wav\npipe touch ran |\ngone gone.wav\nzero zero.wav\nmute a.wav\n"
            "crowded a.wav\nsparse long.wav\nsph shorten.sph\nblank a.wav",
            "train/text": "a yes maybe\npipe yes\ngone yes\nzero yes\nstray yes\nsparse yes\nsph yes\nblank\n"
            "crowded" + " yes" * 50,
            "test/wav.scp": "r a.wav",
            "test/segments": "u r 0 1,5\nback r 1 0",
            "test/text": "back yes",
            "lexicon.txt": "yes y e s",
            "lm.arpa": "\\data\\\nngram 1=3\n\n\\1-grams:\n-1 yes\n",
        }
    )
    soundfile.write(root / "zero.wav", np.zeros(16000), 16000)
    output, error = validate(root)
    for finding in [
        "wav.scp, line 2: id 'a' is also on line 1",
        "wav.scp, line 3: `touch ran |` is a shell command",
        "gone.wav: cannot be read",
        "zero.wav: the audio is all zeros",
        "mute: it has no transcript",
        "stray: it has no audio",
        "crowded: its 150 units cannot fit",
        "sparse: 1 words in 60 s",
        "blank: its transcript has no words",
        "Shorten",
        "segments, line 1: '1,5'",
        "is reversed",
        "maybe (1)",
        "lm.arpa",
    ]:
        assert finding in output
    assert "13 problems" in error and not list(root.rglob("ran"))


def test_a_faulty_lexicon_does_not_hide_a_faulty_language_model(tree):
    output, _ = validate(tree({"a.wav": 1, "a.txt": "yes", "lexicon.txt": "yes y e s\nno\n", "lm.arpa": "?"}))
    assert "lexicon.txt, line 2" in output and "lm.arpa" in output


@pytest.mark.parametrize(("tiers", "passes"), [("speech", True), ("speech,gloss", False), ("spech", False)])
def test_tiers_choose_what_is_checked(tree, tiers, passes):
    root = tree({"a.wav": 1})
    spoken, gloss = (
        Tier("speech", (Interval(0, 1, "ba"),)),
        Tier("gloss", (Interval(0, 0.1, "father's brother"),)),
    )
    write_textgrid(Annotation((spoken, gloss), 1), root / "a.TextGrid")
    assert ("No problems" in validate(root, "--tiers", tiers)[0]) == passes
