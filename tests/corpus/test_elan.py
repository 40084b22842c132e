import contextlib
import re
from dataclasses import replace

import pytest
from fuzzing import mutations

from asrtie._corpus import Reading, read_set
from asrtie._errors import AsrtieError
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.elan import read_elan, write_elan


def aligned(id, first, last, text):
    slots = f'TIME_SLOT_REF1="ts{first}" TIME_SLOT_REF2="ts{last}"'
    value = f"<ANNOTATION_VALUE>{text}</ANNOTATION_VALUE>"
    entry = f'<ALIGNABLE_ANNOTATION ANNOTATION_ID="{id}" {slots}>{value}</ALIGNABLE_ANNOTATION>'
    return f"<ANNOTATION>{entry}</ANNOTATION>"


EAF = f"""<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT AUTHOR="" DATE="2020-01-01T00:00:00Z" FORMAT="2.8" VERSION="2.8"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:noNamespaceSchemaLocation="http://www.mpi.nl/tools/elan/EAFv2.8.xsd">
<HEADER><MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/Users/ann/take%201.wav" MIME_TYPE="audio/x-wav"/>
<PROPERTY NAME="lastUsedAnnotationId">5</PROPERTY></HEADER>
<TIME_ORDER><TIME_SLOT TIME_SLOT_ID="ts1" TIME_VALUE="100"/><TIME_SLOT TIME_SLOT_ID="ts2"/>
<TIME_SLOT TIME_SLOT_ID="ts3" TIME_VALUE="900"/><TIME_SLOT TIME_SLOT_ID="ts4" TIME_VALUE="1000"/></TIME_ORDER>
<TIER TIER_ID="ft@A" PARENT_REF="tx@A" LINGUISTIC_TYPE_REF="gloss"><ANNOTATION>
<REF_ANNOTATION ANNOTATION_ID="a5" ANNOTATION_REF="a1"><ANNOTATION_VALUE>a &amp; b</ANNOTATION_VALUE>
</REF_ANNOTATION></ANNOTATION></TIER>
<TIER TIER_ID="tx@A" PARTICIPANT="Ann Lee" LINGUISTIC_TYPE_REF="speech">
{aligned("a1", 1, 3, "ŋa ba")}
{aligned("a2", 3, 4, "")}</TIER>
<TIER TIER_ID="parts" PARENT_REF="tx@A" LINGUISTIC_TYPE_REF="parts">
{aligned("a3", 1, 2, "ŋa")}{aligned("a4", 2, 3, "ba")}</TIER>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="speech" TIME_ALIGNABLE="true"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="parts" TIME_ALIGNABLE="true" CONSTRAINTS="Time_Subdivision"/>
<LINGUISTIC_TYPE LINGUISTIC_TYPE_ID="gloss" TIME_ALIGNABLE="false" CONSTRAINTS="Symbolic_Association"/>
</ANNOTATION_DOCUMENT>
"""
TIERS = (
    Tier("ft@A", (Interval(0.1, 0.9, "a & b"),), parent="tx@A"),
    Tier("tx@A", (Interval(0.1, 0.9, "ŋa ba"), Interval(0.9, 1, "")), speaker="Ann Lee"),
    Tier("parts", (Interval(0.1, 0.5, "ŋa"), Interval(0.5, 0.9, "ba")), parent="tx@A"),
)
WORDS = Tier("words <1>", (Interval(0, 0.25, ""), Interval(0.25, 0.5, '<a href="x">&\n\x01')), speaker="Ann")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_tiers_of_every_type_get_times(tree, encoding):
    assert read_elan(tree({"a.eaf": f"\r\n{EAF}".encode(encoding)}) / "a.eaf").tiers == TIERS


@pytest.mark.parametrize("name", ["take 1", "story"])
def test_a_link_from_another_computer_finds_the_audio_beside_the_file(tree, name):
    root = tree({f"{name}.eaf": EAF, "take 1.wav": 1})
    found = read_set(root)
    (u,) = found.utterances  # the dependent tiers are not speech
    assert (u.audio, u.text, u.start, u.end) == (f"{root}/take 1.wav", "ŋa ba", 0.1, 0.9)
    assert found.speaker_names[u.speaker] == "Ann Lee"
    assert found.outputs() == {u.recording: name}


def test_a_dependent_tier_can_be_chosen(tree):
    root = tree({"a.eaf": EAF, "a.wav": 1})
    assert [u.text for u in read_set(root, Reading(("FT@*",))).utterances] == ["a & b"]


def test_another_reader_opens_what_we_write(tree):
    pympi = pytest.importorskip("pympi")
    root = tree({"my audio/a.wav": 1})
    write_elan(Annotation((WORDS,), 1, (f"{root}/my audio/a.wav",)), root / "a.eaf")
    document = pympi.Eaf(str(root / "a.eaf"))
    assert document.get_annotation_data_for_tier("words <1>") == [(250, 500, '<a href="x">&\n ')]
    assert document.get_linked_files()[0]["RELATIVE_MEDIA_URL"] == "./my audio/a.wav"


@pytest.mark.parametrize("name", ["session 1", "сессия", "50%20 #1 & a+b"])
def test_links_are_written_as_elan_writes_them_and_lead_us_back(tree, name):
    root = tree({f"audio/{name}.wav": 1, "out/notes.md": ""})
    audio = f"{root}/audio/{name}.wav"
    write_elan(Annotation((TIERS[1],), 1, (audio,)), root / "out/b.eaf")
    (link,) = pytest.importorskip("pympi").Eaf(str(root / "out/b.eaf")).get_linked_files()
    assert (link["MEDIA_URL"], link["RELATIVE_MEDIA_URL"]) == (f"file://{audio}", f"../audio/{name}.wav")
    assert [u.audio for u in read_set(root / "out").utterances] == [audio]


def linking(*links):
    """EAF with a link for each (relative path, offset)."""
    header = "".join(
        f'<MEDIA_DESCRIPTOR MEDIA_URL="file:///C:/{path}" RELATIVE_MEDIA_URL="./{path}" '
        f'MIME_TYPE="{"video/mp4" if "mp4" in path else "audio/x-wav"}" TIME_ORIGIN="{origin}"/>'
        for path, origin in links
    )
    return re.sub("<MEDIA_DESCRIPTOR.*?>", header, EAF)


@pytest.mark.parametrize(
    ("audio", "links"),
    [
        ("a.wav", [("camera.wav", 0), ("a.wav", 3000)]),
        ("a.wav", [("camera.wav", 500), ("elsewhere/A.WAV", 3000)]),
        ("a.wav", [("camera/a.wav", 500), ("a.wav", 3000)]),
        ("a.flac", [("a.mp4", 500), ("camera.wav", 0), ("a.wav", 3000)]),
        ("a.wav", [("camera.mp4", 500), ("since renamed.wav", 3000)]),
        ("take.wav", [("lost.wav", 500), ("take.wav", 3000)]),
    ],
)
def test_the_offset_is_that_of_the_recording_that_is_read(tree, audio, links):
    root = tree({"in/a.eaf": linking(*links), f"in/{audio}": 5})
    (u,) = read_set(root / "in").utterances
    assert (u.start, u.end) == (3.1, 3.9)
    write_elan(
        Annotation((replace(WORDS, intervals=(Interval(3.2, 3.5, "a"),)),), 5, (u.audio,)),
        root / "b.eaf",
        root / "in/a.eaf",
    )
    document = pytest.importorskip("pympi").Eaf(str(root / "b.eaf"))
    assert document.get_annotation_data_for_tier(WORDS.name) == [(200, 500, "a")]
    origins = {link["RELATIVE_MEDIA_URL"]: link["TIME_ORIGIN"] for link in document.get_linked_files()}
    assert origins[f"./in/{audio}"] == "3000" and origins[f"./in/{links[0][0]}"] == str(links[0][1])


def test_added_tiers_leave_the_users_document_whole(tree):
    pympi = pytest.importorskip("pympi")
    root = tree({"a.eaf": EAF.replace("MIME_TYPE", 'TIME_ORIGIN="200" MIME_TYPE')})
    before = read_elan(root / "a.eaf")
    assert before.tiers[0].intervals[0][:2] == (0.3, 1.1)
    write_elan(replace(before, tiers=(*before.tiers, WORDS)), root / "b.eaf", base=root / "a.eaf")
    after = read_elan(root / "b.eaf")
    assert after.tiers[:3] == before.tiers and after.tiers[3].intervals[0][:2] == (0.25, 0.5)
    document = pympi.Eaf(str(root / "b.eaf"))
    assert document.get_parameters_for_linguistic_type("gloss")["CONSTRAINTS"] == "Symbolic_Association"
    assert len(document.annotations) == 6


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ('"1000"', '"800"', "line 14: .* reversed"),
        ('"a2" TIME_SLOT_REF1="ts3"', '"a2" TIME_SLOT_REF1="ts1"', "line 14: .* overlaps"),
        ('"1000"', '"1,5"', "line 8: '1,5' is not a number"),
        (' TIME_VALUE="1000"', "", "line 14: .* no start or end"),
        ('ANNOTATION_REF="a1"', 'ANNOTATION_REF="a9"', "line 10: .* missing"),
        ('PARTICIPANT="Ann Lee"', 'PARENT_REF="parts"', "line 9: .* circle"),
        ("</ANNOTATION_DOCUMENT>", "", r"line \d+: .* cut off"),
        ("ANNOTATION_DOCUMENT", "html", "line 2: not an ELAN file"),
        ("<HEADER>", "<a>" * 200, "line 5: .* nested"),
        ("?>", '?><!DOCTYPE a [<!ENTITY x SYSTEM "secret.txt"><!ENTITY y "&x;&x;">]>', "line 1: a DOCTYPE"),
    ],
)
def test_faults_name_their_line(tree, old, new, fault):
    with pytest.raises(AsrtieError, match=rf"a\.eaf, {fault}"):
        read_elan(tree({"a.eaf": EAF.replace(old, new)}) / "a.eaf")


def test_fuzz_elan(tmp_path):
    for damaged in mutations(EAF.encode(), count=200):
        (tmp_path / "a.eaf").write_bytes(damaged)
        with contextlib.suppress(AsrtieError):
            assert all(s <= e for tier in read_elan(tmp_path / "a.eaf").tiers for s, e, _ in tier.intervals)
