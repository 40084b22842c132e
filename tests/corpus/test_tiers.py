"""Which tiers hold speech, who speaks on them, and which of their sentences are still drafts."""

import pytest

from asrtie._corpus import Reading, read_set
from asrtie._corpus.tiers import speech_tiers
from asrtie._formats.annotation import Annotation, Interval, Tier
from asrtie._formats.drafts import Drafts, mark
from asrtie._formats.textgrid import write_textgrid


@pytest.mark.parametrize(
    ("names", "chosen", "expected"),
    [
        ("word,phone", "", {"word": "a"}),
        ("Words,Phonemes,syllable", "", {"Words": "a"}),
        ("wrd,phn,tones,ToBI,note", "", {"wrd": "a"}),
        ("ORT,KAN,MAU,MAS", "", {"ORT": "a"}),
        ("ORT-MAU,KAN-MAU,MAU", "", {"ORT-MAU": "a"}),
        ("Ann - phone,Ann - word,Bo - phone,Bo - word", "", {"Ann - word": "Ann", "Bo - word": "Bo"}),
        ("Ann,word@Ann,Ann_phones,gloss,Ann - translation", "", {"Ann": "Ann"}),
        ("sentences,words,new words,words (original),phones (aligned),words (2)", "", {"sentences": "a"}),
        ("Ann - sentences,Ann - words,Ann - unchecked", "ann*", {"Ann - sentences": "Ann"}),
        ("Ann,Ann - words,Bo - words", "* - words", {"Ann - words": "Ann", "Bo - words": "Bo"}),
        ("sentences,phones", "phones", {"phones": "a"}),
        (
            "Edward,Persephone,Ms Word,Mas",
            "",
            {name: name for name in ("Edward", "Persephone", "Ms Word", "Mas")},
        ),
    ],
)
def test_a_tier_named_for_what_it_holds_is_no_speaker(tree, names, chosen, expected):
    root = tree({"a.wav": 1})
    tiers = tuple(Tier(name, (Interval(0, 1, name),)) for name in names.split(","))
    write_textgrid(Annotation(tiers, 1), root / "a.TextGrid")
    found = read_set(root, Reading((chosen,) if chosen else ()))
    assert {u.text: found.speaker_names.get(u.speaker, u.speaker) for u in found.utterances} == expected


def test_under_a_tier_of_sentence_numbers_the_text_is_the_speech():
    parents = {"ref@A": "", "tx@A": "ref@A", "ft@A": "ref@A", "Bo": "", "text": "Bo"}
    tiers = tuple(Tier(name, (Interval(0, 1, "a"),), parent=parent) for name, parent in parents.items())
    assert [tier.name for tier in speech_tiers(Annotation(tiers, 1), ())] == ["tx@A", "Bo"]


@pytest.mark.parametrize(
    ("sentence", "draft"),
    [
        ((1, 2, "caf\u00e9 ba"), True),
        ((0.5, 1.4, " cafe\u0301\nba"), True),  # moved, and saved by another program
        ((1, 4, "caf\u00e9 ba di"), True),  # joined in ELAN
        ((1, 4, "caf\u00e9 badi"), True),  # and in Praat
        ((1, 2, "caf\u00e9 ba."), False),
        ((1, 2, "caf\u00e9ba"), False),
        ((1, 2, "caf\u00e9"), False),
        ((1, 4, "caf\u00e9 ba da"), False),
        ((1, 2, "di"), False),
        ((4, 5, "di"), False),
        ((1, 2, ""), False),
    ],
)
def test_a_sentence_is_a_draft_until_its_text_changes(sentence, draft):
    marks = Tier("renamed", (Interval(1, 2, mark("caf\u00e9 ba")), Interval(3, 4, mark("di"))))
    assert (Interval(*sentence) in Drafts([marks])) == draft
