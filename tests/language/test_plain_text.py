import gzip
import textwrap

import pytest
from click.testing import CliRunner

from asrtie._cli.lm import command
from asrtie._errors import AsrtieError, UsageError
from asrtie._formats.lexicon import Entry
from asrtie._language import Language, Lexicon, Spelling
from asrtie._language.pieces import assembled, graphones_of, marked
from asrtie._language.plain_text import Text, read_plain_text
from asrtie._lm import read_arpa

LETTERS = Language(Lexicon.of([]), Spelling(graphemes=True))
STORY = "The Fox [1]\n\n“Don’t go,” she said. He went—far! [long pause] Café\n"


@pytest.fixture
def read(tmp_path):
    def read(content, language=LETTERS):
        (tmp_path / "text").write_bytes(content if isinstance(content, bytes) else content.encode())
        text = read_plain_text(tmp_path / "text", language)
        return " ".join(text.words[number] for number in text.numbers).replace("</s>", "|")

    return read


@pytest.mark.parametrize(
    "content",
    [
        STORY,
        STORY.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(
            STORY.rstrip().replace("é", "e\u0301").replace(" w", "\u00a0w").encode("utf-8-sig"), mtime=0
        ),
    ],
)
def test_stories_become_normalised_sentences(read, content):
    assert read(content) == "the fox | don't go she said | he went far | café |"


def test_a_full_stop_that_the_lexicon_spells_ends_no_sentence(read):
    language = Language(Lexicon.of([Entry("MR.", ("m",)), Entry("TA?", ("t",))]))
    assert read("Mr. Ta? left. Now", language) == "MR. TA? LEFT | NOW |"


def test_a_pack_reads_numbers_and_unspaced_text(read):
    pytest.importorskip("pypinyin")
    assert read("你好。3个！", Language(Lexicon.of([]), Spelling("zh"))) == "ni hao | san ge |"


def test_a_word_list_is_no_set_of_one_word_sentences(read):
    *words, end = read("ant\nbee\ncat\ndog\neel\n").split()
    assert sorted(words) == ["ant", "bee", "cat", "dog", "eel"] != words and end == "|"


def test_wrapped_lines_end_no_sentence_but_long_unpunctuated_ones_do(read):
    paragraph = "The quick fox went far into the wood, and there it met a very old bear. " * 9
    wrapped = f"A title\n\n{textwrap.fill(paragraph, 60)}\n\n{textwrap.fill(paragraph, 60)}"
    assert read(wrapped) == read(f"A title\n{paragraph}\n{paragraph}")
    assert read("the quick fox went far into the wood and there it met a bear\n" * 9).count("|") == 9


@pytest.mark.parametrize(
    "text",
    [
        "1\n00:00:00,200 --> 00:00:01,500\n<i>The fox</i>\nran.\n",
        "WEBVTT\n\n1 unchecked #00000000\n00:00.200 --> 00:01.500\n<v Ann>The fox ran",
        "@Begin\n*CHI:\tthe fox [!] ran .\n%mor:\tdet|the\n@End",
    ],
)
def test_subtitles_and_chat_give_only_what_was_said(read, text):
    assert read(text) == "the fox ran |"


@pytest.mark.parametrize("text", ['<?xml version="1.0"?><A>b c</A>', "{\\rtf1 a b}", '[{"text": "a b"}]'])
def test_markup_is_not_taken_for_words(read, text):
    with pytest.raises(AsrtieError, match="as plain text"):
        read(text)


def test_text_with_no_words_is_refused(read):
    with pytest.raises(AsrtieError, match="text: it has no words"):
        read("\n… [noise]\n")


def test_repeats_are_found_across_sentences_but_not_by_chance():
    text = Text.of(["abc", "de", "abd"])
    assert text.repeated(["bcd", "abd", "ab", "abe", "abdx", "bda"]) == {tuple("bcd"), tuple("abd")}


@pytest.mark.parametrize(
    "sounds",
    [
        {"'Ama": ("a", "m", "a"), "k'a-": ("k", "a"), "a": ("a",)},
        {"knee": ("N", "IY"), "neck": ("N", "EH", "K"), "axe": ("AE", "K", "S"), "ken": ("K", "EH", "N")},
    ],
)
def test_pieces_give_back_their_word_and_its_units(sounds):
    found = graphones_of(sounds)
    assert all(letters and units for own in found.values() for letters, units in own)
    assert dict(assembled(token for own in found.values() for token in marked(own))) == sounds


@pytest.fixture
def lm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {
        "a": "The cat sat. The cat ran!",
        "b": "A dog ran, a dog sat",
        "dev": "the cat sat",
    }.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    return lambda *words: CliRunner().invoke(command, words, catch_exceptions=False)


def test_the_command_weighs_texts_on_dev(lm, tmp_path):
    lm("a", "b", "pooled.arpa")
    said = lm("a", "b", "tuned.gz", "--dev", "dev", "--order", "2").stderr
    pooled, tuned = read_arpa(tmp_path / "pooled.arpa"), read_arpa(tmp_path / "tuned.gz")
    assert pooled.words == tuned.words == ("</s>", "a", "cat", "dog", "ran", "sat", "the")
    assert (pooled.order, tuned.order) == (3, 2) and "Weight 0.02: b" in said
    assert tuned.score(["the", "cat", "sat"]) > pooled.score(["the", "cat", "sat"])


def test_the_command_never_writes_over_a_text(lm, tmp_path):
    with pytest.raises(UsageError, match="b exists, and is no ARPA file"):
        lm("a", "b")
    assert (tmp_path / "b").read_text(encoding="utf-8").startswith("A dog")
    assert lm("a", "out").exit_code == lm("b", "out").exit_code == 0
