import pickle
import random
import sys

import numpy as np
import pytest
from fuzzing import mutations

from asrtie._errors import AsrtieError, UsageError
from asrtie._formats import pickling
from asrtie._formats.lexicon import Entry
from asrtie._language import NOISE, Language, Lexicon, Spelling, load_pack
from asrtie._language.rules import read_rules


def language(words, unknown="<unk>"):
    """Each word is pronounced as its letters."""
    return Language(Lexicon.of([Entry(word, tuple(word.lower())) for word in words.split()], unknown))


@pytest.mark.parametrize(
    ("lexicon", "text", "words"),
    [
        ("DON'T GO", "Don’t, go!", "DON'T GO"),
        ("a b c d", "a\u00a0b\u3000c\td", "a b c d"),
        ("été", "e\u0301te\u0301 ÉTÉ", "été été"),
        ("e\u0301te\u0301", "Été.", "e\u0301te\u0301"),
        ("ta ta: ama 'ama", "ta: Ta:, ta, “'ama” ‘Ama ama", "ta: ta: ta 'ama 'ama ama"),
        ("Polish polish", "Polish, polish POLISH", "Polish polish polish"),
        ("mr. mr u.s.", "Mr., (U.S.) mr", "mr. u.s. mr"),
        ("well known l' homme x-ray", "well-known l’homme X‑ray", "well known l' homme x-ray"),
        ("a b", "a—b a,b a...b a/zed a\u200bb", "a b a b a b a zed a b"),
        ("A B", "Zed, 3.5 1,000 a-zed 50% & b", "ZED 3.5 1,000 A-ZED 50% & B"),
        ("straße istanbul", "STRASSE İstanbul stra\u00adße", "straße istanbul straße"),
        (
            "a",
            "[Laughs] <noise>a {cough}, [door slams] <UNK>",
            "[laughs] <noise> a {cough} [door_slams] <unk>",
        ),
        ("a", "<s> a </s>", "a"),
        ("<lY >n { } b", "<lY >n { b }", "<lY >n { b }"),
        ("a ?", "a ? a !", "a ? a"),
        ("a", " … ", ""),
    ],
)
def test_matching(lexicon, text, words):
    assert [token.word for token in language(lexicon).tokens(text)] == words.split()


def test_spelling_is_kept():
    tokens = language("DON'T WELL KNOWN").tokens("— Don’t, « well-known » [Sighs]. Zed ?")
    assert [token.spelling for token in tokens] == ["— Don’t,", "« well-", "known »", "[Sighs].", "Zed ?"]


def test_fuzz_no_character_is_lost():
    rng, known = random.Random(0), language("a ab a' -b é")
    for _ in range(500):
        text = "a " + "".join(rng.choices("aAbée\u0301  '’-—,.:[]{}+«»1\u200b\u3000", k=rng.randint(0, 12)))
        tokens = known.tokens(text)
        assert "".join("".join(token.spelling for token in tokens).split()) == "".join(text.split())
        assert all(token.word.split() == [token.word] for token in tokens)


def test_unknown_words_are_scored_but_markers_are_not():
    known = language("a")
    tokens = known.tokens("A 42 [laughs] <unk>")
    assert known.words(tokens) == ["a", "<unk>", "<unk>", "<unk>"]
    assert known.scored(token.word for token in tokens) == ["a", "42"]
    assert language("a", unknown=None).words(tokens) is None


def test_a_loaded_model_guesses_from_its_own_lexicon():
    loaded = Language.from_arrays(language("TAP PAT APT TAT PAP").to_arrays())
    extended, guessed, unknown = loaded.extended(["Tapa, 42 [laughs]", "tap 42"])
    assert guessed == [Entry("TAPA", ("t", "a", "p", "a"))]
    assert unknown == {"42": 2}
    assert extended.words(extended.tokens("tapa 42 [laughs]")) == ["TAPA", "<unk>", "[laughs]"]
    assert extended.lexicon.entries["[laughs]"][0].units == (NOISE,)
    assert extended.lexicon.units == loaded.lexicon.units


def test_an_extra_lexicon_wins_and_may_not_bring_needed_phones(tmp_path):
    extra = tmp_path / "extra.txt"
    extra.write_text("tap t a\n42 p a\nzap z a p\n", encoding="utf-8")
    extended, guessed, unknown = language("TAP").extended(["tap 42"], extra)
    assert list(extended.lexicon.lines()) == [
        ("42", ("p", "a"), 1),
        ("<unk>", (NOISE,), 1),
        ("TAP", ("t", "a"), 1),
    ]
    assert not guessed and not unknown
    with pytest.raises(AsrtieError, match=r"extra\.txt: 'zap' has phones that the model lacks: z"):
        language("TAP").extended(["Zap!"], extra)


def test_graphemes_guess_only_with_the_units_of_the_model():
    known = Language.from_arrays(Language(language("été कि").lexicon, Spelling(graphemes=True)).to_arrays())
    assert known.propose("L'e\u0301te\u0301") == [("l", "é", "t", "é")]
    assert known.guess("किक") == [(("क", "ि", "क"), 1)]
    assert known.guess("thé") == known.propose("b2") == []


def test_rules_travel_with_the_model_and_keep_their_punctuation(tmp_path):
    (tmp_path / "rules.tsv").write_text("letters\tunits\n'\tʔ\na\ta\na:\taː\nm\tm\n", encoding="utf-8")
    spelling = Spelling(rules=read_rules(tmp_path / "rules.tsv"))
    stored = Language(Lexicon.of([], units=spelling.inventory), spelling).to_arrays()
    loaded = pickle.loads(pickling.pack(Language.from_arrays(stored)))
    assert loaded.extended(["“’Ama:!”"]).guessed == [Entry("'ama:", ("ʔ", "a", "m", "aː"))]


@pytest.mark.parametrize("name", ["lexicon", "spelling"])
def test_fuzz_stored_language(name):
    arrays = Language(language("tap pat").lexicon, Spelling(graphemes=True)).to_arrays()
    for damaged in mutations(arrays[name].tobytes(), count=300):
        try:
            loaded = Language.from_arrays(arrays | {name: np.frombuffer(damaged, np.uint8)})
            lexicon = loaded.extended(["Tap, apt"]).language.lexicon
        except AsrtieError:
            continue
        assert {unit for entry in lexicon.lines() for unit in entry.units} <= set(lexicon.units)


def test_only_our_own_packs_are_imported():
    with pytest.raises(UsageError, match="no language pack"):
        load_pack("..lexicon")


def test_a_missing_extra_names_the_fix(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypinyin", None)
    with pytest.raises(AsrtieError, match=r'pip install "\.\[zh\]"'):
        load_pack("zh")
