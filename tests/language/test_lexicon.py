import re

import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError
from asrtie._formats.lexicon import format_entries
from asrtie._language import NOISE, SILENCE, Lexicon, read_lexicon
from asrtie._language.lexicon import doubts

CLEAN = "tap t a p\ntap t ɐ pʰ\nété e T e\npat p a t\nat a t\n"


@pytest.fixture
def read(tmp_path):
    def read(data, **options):
        (tmp_path / "lexicon.txt").write_bytes(data.encode() if isinstance(data, str) else data)
        return Lexicon.of(read_lexicon(tmp_path / "lexicon.txt"), **options)

    return read


def said(lexicon):
    return {word: [" ".join(units) for units, _ in variants] for word, variants in lexicon.entries.items()}


def test_phones_keep_their_case_and_code_points(read):
    lexicon = read(CLEAN)
    assert said(lexicon) == {"at": ["a t"], "pat": ["p a t"], "tap": ["t a p", "t ɐ pʰ"], "été": ["e T e"]}
    assert lexicon.units == ("T", "a", "e", "p", "pʰ", "t", "ɐ")


def after_each_word(field):
    return "".join(line.replace(" ", field, 1) for line in CLEAN.splitlines(True))


SAME = {
    "tabs": CLEAN.replace(" ", "\t"),
    "a tab after the word": after_each_word("\t"),
    "any order": "".join(reversed(CLEAN.splitlines(True))),
    "repeated lines": CLEAN * 2,
    "CMUdict": ";;; # a note\n" + CLEAN.replace("tap t ɐ pʰ", "tap(2)  t ɐ pʰ # rare, old"),
    "comments": "# word phones\n#\n#note to self\n" + CLEAN.replace("e T e", "e T e #summer, in French"),
    "HTK": after_each_word(" [out] "),
    "Sphinx sentence marks": CLEAN + "<s> SIL\n</s> SIL\n",
    "probabilities": after_each_word(" 0.8 "),
    "whole probabilities": after_each_word(" 1 "),
    "some probabilities": CLEAN.replace("pat", "pat 0.5").replace("été", "été 1"),
    "decimal commas": after_each_word("\t0,8\t"),
    "silence probabilities": after_each_word("\t0.99\t0.1\t1.7\t1.0\t"),
    "two numbers": after_each_word(" 0.99 0.2 "),
    "three numbers": after_each_word(" 0.99 0.2 1 "),
    "whole numbers on silence": after_each_word(" 0.99 0.2 1 1 "),
    "four whole numbers": after_each_word("\t1\t1\t1\t1\t"),
    "numbers on some lines": CLEAN.replace("pat", "pat 1 0.2 1 1").replace("été", "été 0.5 0.1"),
    "a probability before the tab": after_each_word(" 1.0\t"),
    "one probability before the tab": after_each_word("\t").replace("pat", "pat 1.0"),
    "a tab among the phones": CLEAN.replace(" p\n", "\tp\n").replace(" t\n", "\tt\n"),
    "silence as a word": "<eps>\tsil\n<eps>\t1.0\t0.0\t0.0\t0.0\tsil\n" + CLEAN,
    "a header": "Word,Pronunciation\n" + after_each_word(","),
    "slashes": "tap\t/ˈtap/, /tɐpʰ/\nété\t/e.Te/\npat\t/p a t/\nat\t/a/ /t/\n",
    "brackets": "tap [tap]\ntap [tɐpʰ]\nété [eTe]\npat [p a t]\nat [at]\n",
    "glosses": after_each_word("\t").replace("\n", "\tnoun\tsome thing\n", 3),
    "CSV": after_each_word(",") + ",\n",
    "semicolons, a phone a cell": after_each_word(" 0,5 ").replace(" ", ";"),
    "quoted cells": '"' + after_each_word('"\t"').replace("\n", '"\n"')[:-1],
    "BOM": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "CRLF and blank lines": CLEAN.replace("\n", " \r\n\r\n").rstrip(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
}


@pytest.mark.parametrize("form", SAME)
def test_ordinary_forms(read, form):
    assert read(SAME[form]) == read(CLEAN)


def test_probabilities_are_relative_to_the_likeliest(read):
    lexicon = read("tap 0.8 t a p\ntap 0.2 t a\ntap 1e-05 t\n")
    assert [p for _, p in lexicon.entries["tap"]] == pytest.approx([1.25e-5, 0.25, 1])
    assert read(format_entries(lexicon.lines())) == lexicon


@pytest.mark.parametrize("text", ["eux 2\noeuf 9 f\n", "eux 2\nun 1\nou u\n", "un 1\n", "y 1 t\nat a t\n"])
def test_digit_phones_are_not_probabilities(read, text):
    expected = {word: [units] for word, units in (line.split(" ", 1) for line in text.splitlines())}
    assert said(read(text)) == expected
    assert said(read("".join(f"{word} 1.0 {units}\n" for word, (units,) in expected.items()))) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("casa\t/kasa/", {"casa": ["k a s a"]}),
        ("'m 1.0\tm", {"'m": ["m"]}),
        ("ŋa ŋo\tEY T", {"ŋa_ŋo": ["EY T"]}),
        ("new york\t/nju jɔːk/", {"new_york": ["n j u j ɔː k"]}),
        ("a /ˈt͡ʃʰãː.ᵐba˥˩/\n<unk> spn", {"a": ["t͡ʃʰ ãː ᵐb a˥˩"], "<unk>": [NOISE]}),
        ("niño ˈniɲo\ncosa kosa\nsol sol", {"niño": ["n i ɲ o"], "cosa": ["k o s a"], "sol": ["s o l"]}),
        ("t͡ʃ t͡ʃ\naɪə aɪə\nI aɪ", {"t͡ʃ": ["t͡ʃ"], "aɪə": ["aɪə"], "I": ["aɪ"]}),
        ("张 ʈʂaŋ\n章 ʈʂaŋ", {"张": ["ʈʂaŋ"], "章": ["ʈʂaŋ"]}),
        ("haha [laugh]\nat a t", {"haha": [NOISE], "at": ["a t"]}),
    ],
)
def test_where_a_word_and_its_units_end(read, text, expected):
    assert said(read(text)) == expected


def test_whole_words_as_units_get_a_note(read):
    assert "as 'casa' is 'kasa'" in doubts(list(read("casa kasa\nperro pero\n").lines()))[0]
    assert doubts(list(read(CLEAN).lines())) == []


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("Kichwa pronouncing dictionary\n" + CLEAN, "first line, 'Kichwa pronouncing dictionary'"),
        ("t a p a\ttapa\np a t a\tpata\n", "as 't' does in 'tapa'"),
        ("tap = t a p\npat p a t, p a\n", "look like punctuation.*: = t, "),
    ],
)
def test_a_title_swapped_columns_and_punctuation_get_a_note(tmp_path, text, note):
    (tmp_path / "words").write_text(text, encoding="utf-8")
    (found,) = doubts(read_lexicon(tmp_path / "words"))
    assert re.search(note, found)


def test_odd_words(read):
    assert said(read(after_each_word("\t") + "at tap\ta t a p\n"))["at_tap"] == ["a t a p"]
    assert said(read(after_each_word(",") + "at tap,a t a p\n"))["at_tap"] == ["a t a p"]
    assert said(read(CLEAN + "#tap t a p\n(2) t\n")).keys() >= {"#tap", "(2)"}
    assert said(read("at a # t #\nta t a #\n# a t\n")) == {"#": ["a t"], "at": ["a # t #"], "ta": ["t a #"]}


def test_all_faults_are_named_at_once(read):
    with pytest.raises(AsrtieError) as caught:
        read("tap t a p\nmute\n<eps> e\n#0 #0\npat 1.5 p\nlong" + " a" * 2000)
    causes = ["'mute' has no phones", "<eps> is reserved", "#0 is reserved", "probability 1.5", "over 1000"]
    for number, (line, cause) in enumerate(zip(str(caught.value).splitlines(), causes, strict=True), 2):
        assert f"lexicon.txt, line {number}: " in line
        assert cause in line


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a a\n\xe9 e\n", "line 2: byte 0xe9"),
        (";;; none\n", "empty"),
        ("a 0.5 a\nb NaN b\nc 1.0 c\n", "line 2: 'NaN' stands"),
        ("a 0.5 a\nb 1\n", "line 2: 'b' has no"),
        ("a\ta b\t0.5\n", "line 1: the number 0.5 stands among the phones"),
        ("a 3 a\nb 57 b\n", "line 2: every word is followed by a whole number"),
        ("a" + " a" * 10_000, "line 1: over 20000 characters"),
        ("/kasa/\tcasa\n", "line 1: /kasa/ is out of place"),
        ("casa /kasa/ house\n", "line 1: /kasa/ is out of place"),
        ("a a\nb # to do\n", "line 2: 'b' has no"),
    ],
)
def test_other_faults(read, data, message):
    with pytest.raises(AsrtieError, match=message):
        read(data)


def test_usual_silence_phones(read):
    lexicon = read("!SIL SIL\n<UNK> SPN\n[cough] COUGH\nspa sp a\n", unknown="<unk>")
    assert said(lexicon) == {"!SIL": [SILENCE], "<UNK>": [NOISE], "[cough]": ["COUGH"], "spa": ["sp a"]}
    assert (lexicon.unknown, lexicon.unscored) == ("<UNK>", {"!SIL", "<UNK>", "[cough]"})


def test_kaldi_lists_of_silence_phones(read, tmp_path):
    (tmp_path / "silence_phones.txt").write_text("quiet\nLAU GBG\n", encoding="utf-8")
    (tmp_path / "optional_silence.txt").write_text("quiet\n", encoding="utf-8")
    lexicon = read("pause quiet\nhaha LAU\nsil sil\n")
    assert said(lexicon) == {"haha": [NOISE], "pause": [SILENCE], "sil": ["sil"]}
    assert lexicon.unscored == {"haha", "pause"}


def test_unknown_entry_is_noise(read):
    assert said(read(CLEAN, unknown="<unk>"))["<unk>"] == [NOISE]
    assert NOISE not in read(CLEAN).units


@pytest.mark.parametrize(
    "forms",
    [
        ("CMUdict", "silence probabilities"),
        ("slashes", "a probability before the tab"),
        ("brackets",),
        ("glosses",),
    ],
)
def test_fuzz_lexicon(read, forms):
    for damaged in mutations("".join(SAME[form] for form in forms).encode(), count=200):
        try:
            lexicon = read(damaged, unknown="<unk>")
        except AsrtieError as error:
            assert "lexicon.txt" in str(error)
        else:
            assert Lexicon.from_arrays(lexicon.to_arrays()) == lexicon
