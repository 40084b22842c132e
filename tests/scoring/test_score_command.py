import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from fuzzing import mutations

from asrtie._cli.score import command
from asrtie._errors import AsrtieError

REF = "u1 the café is open\nu2 it is\nu3 shut\n"
HYP = "u1 a café is open now\nu2 it is\nu3\n"


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*options, **files):
        for name, content in ({"ref": REF, "hyp": HYP} | files).items():
            if content is not None:
                Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return CliRunner().invoke(command, ["ref", "hyp", *options], catch_exceptions=False)

    return run


def test_report(run):
    result = run("--utt2spk", "speakers", "--confusions", "2", speakers="u1 ann\nu2 ann\nu3 bo\n")
    assert result.stdout.splitlines() == [
        "hyp: word error rate 42.86% (95% interval 0.00 to 100.00)",
        "  words 7, errors 3: substitutions 1, deletions 1, insertions 1",
        "  utterances 3, with errors 2",
        "  character error rate 47.62%",
        "",
        "  words  sub  del  ins  error %  speaker",
        "      6    1    0    1    33.33  ann",
        "      1    0    1    0   100.00  bo",
        "",
        "  times  error",
        "      1  now inserted",
        "      1  shut deleted",
    ]


def test_json_of_characters_and_two_systems(run):
    report = json.loads(run("other", "--json", "--characters", "--confusions", "1", other=REF).stdout)
    first, second = report["systems"]
    assert (report["unit"], first["length"], first["errors"], second["errors"]) == ("character", 21, 10, 0)
    assert first["utterances"]["u3"]["deletions"] == 4
    assert first["confusions"] == [{"reference": "h", "hypothesis": None, "count": 2}]
    assert report["comparison"]["difference"] == pytest.approx(-1000 / 21)


def test_the_better_system_is_named_only_on_enough_evidence(run):
    right, wrong = ("".join(f"u{number} {word}\n" for number in range(20)) for word in "ab")
    assert "other is better" in run("other", ref=right, hyp=wrong, other=right).stdout
    assert "hyp is better" in run("other", ref=right, hyp=right, other=wrong).stdout
    assert "Too close to call" in run("other", ref=REF, other=REF).stdout
    assert "Too close to call (p = 1" in run("other", ref=right, hyp=right, other=right).stdout


@pytest.mark.parametrize(
    ("utterances", "verdict"),
    [(1, "One utterance is too few"), (5, "5 utterances are too few"), (6, "other is better")],
)
def test_too_few_utterances_are_not_compared(run, utterances, verdict):
    right, wrong = ("".join(f"u{number} {word}\n" for number in range(utterances)) for word in "ab")
    text = run("other", ref=right, hyp=wrong, other=right).stdout.split("\n\n")[-1]
    assert "-100.00 points" in text and verdict in text
    assert ("interval" in text) == ("p =" in text) == (utterances == 6)
    report = json.loads(run("other", "--json", ref=right, hyp=wrong, other=right).stdout)
    assert report["comparison"]["too_few"] == (utterances < 6)
    for part in (report["comparison"], *report["systems"]):
        assert (part["interval"] is None) == (utterances == 1)


@pytest.mark.parametrize(
    "text",
    [
        REF.encode("utf-8-sig"),
        REF.encode("utf-16"),
        REF.replace("\n", "\r\n\r\n").strip(),
        REF.replace(" ", "\t"),
        REF.replace(" ", "\u00a0"),
        REF.replace(" ", "\u3000"),
        REF.replace("é", "e\u0301"),
        REF.replace("is", "[laughs] is <noise>"),
        "\n".join(reversed(REF.splitlines())),
    ],
)
def test_other_spellings_of_a_file_score_the_same(run, text):
    assert run(ref=text).stdout == run().stdout


def test_missing_and_extra_utterances_are_named(run):
    result = run(hyp=HYP.replace("u3", "u9"))
    assert result.stdout == run().stdout
    assert "counted as deletions: 1, such as 'u3'" in result.stderr
    assert "not scored: 1, such as 'u9'" in result.stderr
    assert "100.00%" in run(hyp="").stdout


def test_case_counts_and_is_pointed_out(run):
    result = run(hyp=REF.replace("shut", "SHUT"))
    assert "substitutions 1," in result.stdout
    assert "only in their case: 1, such as 'SHUT'" in result.stderr


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"hyp": None}, "hyp: cannot be read"),
        ({"hyp": HYP + "u1 again\n"}, "hyp, line 4: id 'u1' is also on line 1"),
        ({"hyp": HYP.encode("latin-1")}, "hyp, line 1: byte 0xe9"),
        ({"hyp": "v1 it is\n"}, "hyp: none of its ids"),
        ({"ref": "u1\n"}, "ref: there are no words"),
        ({"speakers": None}, "speakers: cannot be read"),
        ({"speakers": "u1\n"}, "speakers, line 1: a field is missing"),
        ({"speakers": "ann u1\n"}, "speakers: none of its ids"),
    ],
)
def test_faults_are_explained(run, files, message):
    with pytest.raises(AsrtieError, match=message):
        run("--utt2spk", "speakers", **{"speakers": "u1 ann\n"} | files)


def test_fuzz_transcripts(run):
    for damaged in mutations(REF.encode()):
        try:
            report = json.loads(run("--json", "--confusions", "3", ref=damaged).stdout)
        except AsrtieError:
            continue
        assert report["systems"][0]["length"] > 0


def test_unseen_words_are_counted_where_they_stand(run):
    result = run(
        "--train", "train", train="t1 it is the cafe\u0301\n", hyp="u1 the café is open\nu2 shut\nu3\n"
    )
    assert "  words unseen in training 2 (28.57%), right 1 (50.00%)" in result.stdout.splitlines()
