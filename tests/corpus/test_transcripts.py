import contextlib

import pytest
from fuzzing import mutations

from asrtie._aligning.folder import OutputFolder
from asrtie._corpus import Reading, read_set
from asrtie._errors import AsrtieError
from asrtie._formats import cues
from asrtie._formats.drafts import mark

SRT = "1\n00:00:00,200 --> 00:00:01,500\nsix\nfive\n\n2\n00:00:02,000 --> 00:00:03,700\n42\n"
VTT = (
    "WEBVTT - made somewhere\nKind: captions\n\nSTYLE\n::cue { color: red }\n\nfirst\n"
    "00:00.200 --> 00:01.500 align:start\n<v.loud Ann>s<00:00.400><c.a>ix</c> <i>five</i></v>\n\n"
    "NOTE not said\nnor this\n\nsecond cue\n00:00:02.000 --> 00:00:03.700\n<v Bo>&#52;2\n\nNOTE the end\n"
)
CHAT = (
    "@UTF8\n@Begin\n@Participants:\tAnn Adult, Bo Child\n*Ann:\tsix\n\tfive . \x15200_1500\x15\n"
    "%mor:\tnum|six\n\tnum|five .\n*Bo:\t42 ! \x152000_3700\x15\n@End\n"
)
ELAN = "S1\tAnn\t0.2\t1.5\tsix five\nS2\tBo\t2.0\t3.7\t42\n"
CSV = 'Speaker,Text,Start time (s),End time (s)\nAnn,"six\nfive",0.2,1.5\nBo,42,2,3.7\n'
JSONL = '{"start": 0.2, "end": 1.5, "text": "six five"}\n{"start": 2, "end": 3.7, "text": 42}\n'
NAMELESS = [
    ("a.srt", SRT),
    ("a.SRT", SRT.replace("\n", "\r\n").encode("utf-16")),
    ("a.srt", SRT.replace("\n\n", "\n")),
    ("a.srt", SRT.replace("\n", "\n\n")),
    ("a.srt", SRT.replace("six", '{\\an8}- <font color="red">s\u2060ix</font>').replace(",", ".")),
    ("a.txt", SRT),
    ("a.txt", "[00:00.200 --> 00:01.500]  six five\n[00:02.000 --> 00:03.700]  42"),
    ("a.txt", "0.200000\t1.500000\tsix five\n\\\t100.0\t900.0\n1.6\t1.9\t\n2.000000\t3.700000\t42\n"),
    ("a.txt", "0,2\t1,5\tsix five\n2\t3,7\t42\n"),
    ("a.lab", "0.2 1.5 six five\n2.0 3.7 42"),
    ("a.txt", "3200 24000 six five\n32000 59200 42"),
    ("a.lab", "2000000 15000000 six five\n20000000 37000000 42"),
    ("a.tsv", "start\tend\ttext\n200\t1500\tsix five\n2000\t3700\t42"),
    ("a.csv", "Session 1\n\nonset_ms;duration_ms;transcript\n200;1300;six five\n2000;1700;42\n;;\n"),
    ("a.csv", "1,0.2,1.5,six five\n2,2.0,3.7,42"),
    ("a.txt", '2E-01,1.5,"six five",\n2,3.7,42,'),
    ("a.jsonl", JSONL),
    ("a.txt", "six five\t0.2\t1.5\n42\t2\t3.7"),
    ("a.txt", "0.2\t1.5\tsix five\tsechs fünf\n2\t3.7\t42\tzweiundvierzig"),
    ("a.txt", "0.2\t1.5\tsix five\t0.93\n2\t3.7\t42\t0.5"),
    ("a.txt", "[0.20s -> 1.50s] six five\n[2.00s -> 3.70s] 42"),
    (
        "a.vtt",
        "WEBVTT\n\n00:00.200 --> 00:01.500\n \nsix<00:00:00.500><c> five</c>\n\n"
        "00:01.500 --> 00:01.510\nsix five\n \n\n00:02.000 --> 00:03.700\nsix five\n42\n",
    ),
]
NAMED = [
    ("a.txt", "Ann\tsix five\t0.2\t1.5\t1.3\nBo\t42\t2.0\t3.7\t1.7"),
    ("a.txt", "Begin Time - ss.msec\tEnd Time - ss.msec\tAnn\tBo\n0.2\t1.5\tsix five\t\n2\t3.7\t\t42"),
    ("a.txt", "Line\tSpkr\tStTime\tContent\tEnTime\n1\tAnn\t0.2\tsix five\t1.5\n2\tBo\t2\t42\t3.7"),
    ("a.vtt", VTT),
    ("a.srt", SRT.replace("six", "Ann: six").replace("42", "[Bo]: 42")),
    ("a.cha", CHAT),
    ("a.txt", ELAN),
    ("a.txt", ELAN + "translation\tAnn\t0.2\t1.5\tsechs fünf\n"),
    ("a.txt", "Ann\t\t0.2\t1.5\t1.3\tsix five\nBo\t\t2.0\t3.7\t1.7\t42\n"),
    (
        "a.txt",
        "S1\tAnn\t00:00:00.200\t0.2\t00:00:01.500\t1.5\t00:00:01.300\t1.3\tsix five\n"
        "S2\tBo\t00:00:02.000\t2.0\t00:00:03.700\t3.7\t00:00:01.700\t1.7\t42\n",
    ),
    ("a.txt", "Von\tBis\tWer\tWas\n0.2\t1.5\tAnn\tsix five\n2\t3.7\tBo\t42"),
    ("a.txt", "tmin\ttier\ttext\ttmax\n0.2\tAnn\tsix five\t1.5\n2\tBo\t42\t3.7"),
    ("a.csv", CSV),
]


@pytest.fixture
def read(tree):
    def read(name, text, **options):
        found = read_set(tree({"a.wav": 4, name: text}), Reading(**options))
        return [(u.speaker, u.start, u.end, u.text) for u in found.utterances]

    return read


@pytest.mark.parametrize(("name", "text"), NAMELESS)
def test_forms_that_give_times(read, name, text):
    assert read(name, text) == [("a", 0.2, 1.5, "six five"), ("a", 2, 3.7, "42")]


@pytest.mark.parametrize(("name", "text"), NAMED)
def test_forms_that_give_times_and_speakers(read, name, text):
    assert read(name, text) == [("Ann", 0.2, 1.5, "six five"), ("Bo", 2, 3.7, "42")]


def test_one_timed_row_and_a_chosen_tier(read):
    assert read("a.txt", "S1\tAnn\t0.2\t3.7\tSIX FIVE") == [("Ann", 0.2, 3.7, "SIX FIVE")]
    assert read("a.txt", ELAN, tiers=("S2",)) == [("Bo", 2, 3.7, "42")]


@pytest.mark.parametrize(
    "text",
    [
        "[00:00] Ann: six\nfive\n[00:02] Bo: 42",
        "Ann (00:00): six five\nBo (00:02):\n42",
        "00:00 Ann: six five\n00:02 Bo: 42",
        "[0.000]\nAnn: six five\n[2.000]\nBo: 42\n[4.0]",
        "Ann  0:00\nsix five\n\nBo  0:02\n42",
    ],
)
def test_a_stamped_line_lasts_until_the_next(read, text):
    assert read("a.txt", text) == [("Ann", 0, 2, "six five"), ("Bo", 2, 4, "42")]


@pytest.mark.parametrize(
    "text",
    [
        *("1 2 3 go", "1, 2, 3, go", "1990-1995 was good", "10:30 11:00 is free", "0.5 0.25 and less"),
        *("6\t5\t5\t8", "1,500,000 people", "(3:16) For God", "5 6\n7 8", "a --> b", "from 0.2 to 3.7"),
        *("0:02 is the score", "1.1\tsix\n1.2\tfive"),
    ],
)
def test_numbers_that_were_said_stay_words(read, text):
    assert read("a.txt", text) == [("a", 0, None, " ".join(text.split()))]


@pytest.mark.parametrize("said", ["He said: six", "ta: ma", "<noise> six [laughs]", "a < b &c"])
def test_what_is_neither_a_label_nor_markup_stays(read, said):
    assert read("a.srt", SRT.replace("six\nfive", said))[0] == ("a", 0.2, 1.5, said)


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("<I want> [/] I want (th)at one [: ones] [* m] .", "I want I want at one"),
        ("+< &-um (.) &+fr no:@s:eng ice+cream 0is +...", "um fr- no ice cream"),
        ("xxx &=laughs:loud &*MOT:yes ⌈so⌉ (1.5) “hi” ‡ +/.", "[xxx] [laughs] so hi"),
    ],
)
def test_chat_keeps_what_was_said(read, written, said):
    assert read("a.cha", f"@Begin\n*CHI:\t{written} \x150_900\x15") == [("CHI", 0, 0.9, said)]


def test_chat_finds_its_media_and_names_lines_with_no_time(tree, read):
    root = tree({"x/tape.wav": 4, "x/b.cha": CHAT.replace("@End", "@Media:\ttape, audio\n*Bo:\tlate .")})
    found = read_set(root / "x")
    assert [u.audio for u in found.utterances] == [f"{root}/x/tape.wav"] * 2
    assert list(found.remarks.unused) == [f"{root}/x/b.cha, line 10"]
    assert read("a.cha", "@Begin\n*CHI:\tsix .\n*MOT:\tfive ?")[0] == ("a", 0, None, "six five")


def test_times_in_an_unknown_form_and_files_that_are_not_plain_text_are_named(tree):
    files = {"a.txt": "a 1 0.2 0.4 six\na 1 0.6 0.3 five", "b.txt": "{\\rtf1 six}", "c.txt": "six 0.5"}
    root = tree(files | {"a.wav": 4, "b.wav": 4, "c.wav": 4})
    remarks = read_set(root).remarks
    assert list(remarks.odd) == [f"{root}/a.txt"] and "RTF" in remarks.unused[f"{root}/b.txt"]


@pytest.mark.parametrize(("name", "text"), [("a.srt", SRT), ("b.cha", CHAT + "@Media:\ta, audio")])
def test_a_transcript_that_is_named_stands_for_its_recording(tree, name, text):
    root = tree({"a.wav": 4, "a.txt": "other words", name: text})
    found = read_set(root / name).utterances
    assert [(u.audio, u.text) for u in found] == [(f"{root}/a.wav", "six five"), (f"{root}/a.wav", "42")]


@pytest.mark.parametrize(
    "theirs", [{"a.srt": SRT}, {"a.tsv": ELAN}, {"metadata.csv": "file,text\na.wav,six five 42"}, {}]
)
def test_our_unedited_output_hides_no_other_transcript(tree, theirs):
    root = tree({"a.wav": 4} | theirs)
    with OutputFolder(root) as folder:
        folder.write_text("a.vtt", VTT.replace("five", "ours"))

    def said(path=root):
        return " ".join(u.text for u in read_set(path).utterances)

    assert said() == ("six five 42" if theirs else "six ours 42")
    assert "metadata.csv" in theirs or said(root / "a.wav") == said()
    (root / "a.vtt").write_text(VTT.replace("five", "edited"))
    assert said() == "six edited 42"


def test_an_uncorrected_cue_is_a_draft(tree):
    text = VTT.replace("first", f"1 {mark('six five')}").replace("second cue", f"2 {mark('41')}")
    assert [u.draft for u in read_set(tree({"a.wav": 4, "a.vtt": text})).utterances] == [True, False]


@pytest.mark.parametrize(
    ("name", "text", "fault"),
    [
        ("a.srt", SRT.replace("03,700", "03;7"), r"a\.srt, line 7: write the times"),
        ("a.srt", "six five", "line 1: no line of times"),
        ("a.cha", CHAT.replace("*Bo:", "Bo:"), r"a\.cha, line 8"),
        ("a.txt", ELAN * 2 + "S1\tAnn\t4s\t5\tno", r"a\.txt, line 5: '4s' is not a time"),
        ("a.txt", "0.2\t1.5\tsix\nn/a\t3.7\tfive", "line 2: give a start"),
        ("a.txt", "0.2\t1.5\tsix\tfive\n2.0\t3.7\tno", "line 1: more fields"),
        ("a.csv", CSV.replace("Bo,42", "Bo,4,2"), "line 4: more fields"),
        ("a.csv", CSV.replace('five"', "five"), "line 2: a quoted field"),
        ("a.srt", SRT + "x" * (cues.MAX_LINE + 1), "line 9: a line may have at most"),
    ],
)
def test_faults_name_their_line(read, name, text, fault):
    with pytest.raises(AsrtieError, match=fault):
        read(name, text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        *[("a.srt", SRT), ("a.vtt", VTT), ("a.cha", CHAT), ("a.csv", CSV), ("a.jsonl", JSONL)],
        *[("a.txt", text) for text in (ELAN, "0.2 1.5 six\n2 3 five", "[00:00] Ann: six\n[00:02] 42")],
        *NAMED[:2],
    ],
)
def test_fuzz_transcripts(tree, name, text):
    root = tree({"a.wav": 4})
    for damaged in mutations(text.encode()):
        (root / name).write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert all(len(u.speaker.split()) == 1 for u in read_set(root).utterances)
