"""A language's letters are its own, however text types them."""

import pickle
import random

import pytest

from asrtie._errors import AsrtieError
from asrtie._formats import pickling
from asrtie._formats.lexicon import Entry
from asrtie._language import Language, Lexicon, Spelling, read_lexicon
from asrtie._language.rules import read_rules
from asrtie._language.unspaced import divided

PLAIN = "".join(f"{letter} {letter}\n" for letter in "aeiklmnorst")


@pytest.fixture
def file(tmp_path):
    def file(text, name="file.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return file


def listing(words, spelling=None):
    entries = [Entry(word, tuple(word)) for word in words.split()]
    return Language(Lexicon.of(entries, "<unk>"), spelling or Spelling())


def trained(spelling, text):
    """The language of a stored model that was trained on the text."""
    start = Language(Lexicon.of([]), spelling)
    entries = [Entry(word, units) for _, word in start.tokens(text) for units in start.propose(word)]
    return Language.from_arrays(Language(Lexicon.of(entries, units=spelling.inventory), spelling).to_arrays())


def words(language, text):
    return " ".join(word for _, word in language.tokens(text))


def said(language, text):
    language = language.extended([text]).language
    entries = language.lexicon.entries
    return ", ".join(
        "/".join(" ".join(units) for units, _ in entries[word]) if word in entries else "?"
        for _, word in language.tokens(text)
    )


@pytest.mark.parametrize(
    ("rules", "text", "units"),
    [
        ("ʻ ʔ\nkʼ kʼ", "koʻa kʼa kʻa", "k o ʔ a, kʼ a, k ʔ a"),
        ("ʻ ʔ\nkʼ kʼ", "ko'a K'a ko’a k’a ko‘a k‘a", "k o ʔ a, kʼ a, k o ʔ a, kʼ a, k o ʔ a, k ʔ a"),
        ("ʻ ʔ", "ama ‘ama 'Ama, ama’ ‘koʻa’", "a m a, ʔ a m a, ʔ a m a, a m a, k o ʔ a"),
        ("' ʔ", "koʼa ko`a ꞌama Ꞌama ama’", "k o ʔ a, k o ʔ a, ʔ a m a, ʔ a m a, a m a ʔ"),
        ("k' kʼ\nt’ tʼ", "k’a t'a", "kʼ a, tʼ a"),
        ("' ʔ\n’ ʕ", "a'a a’a", "a ʔ a, a ʕ a"),
        ("o‘ ø\n’ ʔ", "o‘n o’n oʻn", "ø n, o ʔ n, ø n"),
        ("` ʕ\nʾ ʔ", "a`a aʾa", "a ʕ a, a ʔ a"),
        ("! ǃ\na: aː\n| ǀ", "!a ta:, a!a |a ta.", "ǃ a, t aː, a ǃ a, ǀ a, t a"),
        ("N ŋ\nTh θ\nth tʰ", "na Na aNa Ama Tha tha Ta", "n a, ŋ a, a ŋ a, a m a, θ a, tʰ a, t a"),
        ("ı ɯ", "kır kir KIR KİR Irmak", "k ɯ r, k i r, k ɯ r, k i r, ɯ r m a k"),
        ("ß z", "maße Masse", "m a z e, m a s s e"),
        ("e\u0301 ɛ\n\u200c ʔ", "Été a\u200ca aa", "ɛ t ɛ, a ʔ a, a a"),
    ],
)
def test_rules_read_their_own_letters(file, rules, text, units):
    spelling = Spelling(rules=read_rules(file(PLAIN + rules)))
    for known in ("a", text, *text.split()):  # no word that the model knows may be taken for another
        assert said(trained(spelling, known), text) == units


def test_one_word_has_one_name_however_it_is_typed(file):
    language = trained(Spelling(rules=read_rules(file(PLAIN + "ʻ ʔ"))), "a")
    assert words(language, "koʻa Ko'a ko’a ko‘a") == "koʻa koʻa koʻa koʻa"


def test_a_letter_that_no_rule_reads_is_not_passed_over(file):
    assert read_rules(file(PLAIN)).pronounce("koʻa") == []


def test_graphemes_keep_modifier_letters():
    language = trained(Spelling(graphemes=True), "koʻa kʼa maße Işık")
    assert said(language, "ko‘a kʻa masse") == "k o ʻ a, k ʻ a, ?"
    assert "ışık" in language.lexicon.entries


def test_a_model_whose_words_lost_their_modifier_letters_still_reads_them():
    for known in ("ko'a", "koa"):
        language = Language(Lexicon.of([Entry(known, tuple("koa"))]), Spelling(graphemes=True))
        assert said(language, "koʻa kʼo") == "k o a, k o"


@pytest.mark.parametrize(
    ("lexicon", "text", "expected"),
    [
        ("masse maße", "Masse Maße MASSE MAẞE", "masse maße masse maße"),
        ("Masse Maße", "masse, maße", "Masse Maße"),
        ("MASSE DIE", "Maße Größe", "MASSE GRÖßE"),
        ("kır kir", "KIR KİR Kır Kir sır", "kır kir kır kir sır"),
        ("KIR KİR", "kır kir iş", "KIR KİR İŞ"),
        ("kir ılık", "kır Ilık", "kır ılık"),
        ("kʼa kʻa", "Kʼa Kʻa k’a k‘a", "kʼa kʻa kʼa kʻa"),
        ("kʼa oʻo", "kʻa o'o", "kʻa oʻo"),
        ("k'a k’a", "K'a, K’a,", "k'a k’a"),
        ("don't it’s", "Don’t it's donʼt", "don't it’s don't"),
        ("ʻama koʻa ko la", "‘ike ko'la", "ʻike koʻla"),
        ("'ama ko", "’ike ike’", "'ike ike"),
        ("ka:na ka na", "Na:ka na, ka:", "na:ka na ka:"),
        ("ktAb qAl sAEp hb", "Hb hAl Al", "hb hAl Al"),
        ("ktAb qAl sAEp mHl hb", "Hb hb,", "Hb hb"),
        ("می\u200cرود میرود", "می\u200cرود، میرود،", "می\u200cرود میرود"),
    ],
)
def test_a_lexicon_keeps_apart_what_it_spells_apart(lexicon, text, expected):
    assert words(listing(lexicon), text) == expected


def test_guesses_follow_the_letters_of_the_lexicon():
    assert said(listing("koʻa ʻoka aʻo"), "ka'o") == "k a ʻ o"
    assert said(listing("kAb bAk bak kab kAk"), "bAb bab") == "b A b, b a b"


def test_an_extra_lexicon_replaces_only_the_word_that_it_spells(file):
    language = listing("masse polish").extended([], file("maße m a s\nPolish p o\npolish p a\n")).language
    assert said(language, "masse maße Polish polish") == "m a s s e, m a s, p o, p a"


def test_a_unit_is_one_however_it_is_composed(file):
    assert Lexicon.of(read_lexicon(file("a ã\nb a\u0303\n"))).units == ("ã",)
    model = Language(Lexicon.of([Entry("a", ("a\u0303",))]))
    assert said(model.extended([], file("b ã\n")).language, "b") == "a\u0303"


def test_a_look_alike_of_a_lacking_phone_is_named(file):
    with pytest.raises(AsrtieError, match=r"lacks: g \(there is a look-alike, ɡ, with U\+0261 for U\+0067\)"):
        listing("ɡa").extended(["go"], file("go g a\n"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ŋa ŋo, ka", [("Ŋa ŋo,", "ŋa_ŋo"), ("ka", "ka")]),
        ("ka ka ka ka ka", [("ka ka ka", "ka_ka_ka"), ("ka ka", "ka_ka")]),
        ("ka, ka", [("ka,", "ka"), ("ka", "ka")]),
        ("ka la", [("ka", "ka"), ("la", "la")]),
        ("St. Ka", [("St. Ka", "st._ka")]),
    ],
)
def test_an_entry_may_be_several_words(file, text, expected):
    lines = "ka k a\nla l a\nka_la k l\nŋa ŋo\tk a\nka ka\tk k\nka ka ka\tk k k\nst. ka\tl k\n"
    language = Language(Lexicon.of(read_lexicon(file(lines))))
    extended = listing("ka la").extended([], file(lines)).language
    for each in (Language.from_arrays(language.to_arrays()), pickle.loads(pickling.pack(extended))):
        assert each.tokens(text) == expected


def test_a_pack_leaves_whole_the_entries_of_a_lexicon(file):
    pytest.importorskip("gruut_lang_en")
    entries = read_lexicon(file("mm-hmm\tM HH M\nu.s.\tY UW EH S\nnew york\tN Y AO K\n"))
    language = Language(Lexicon.of(entries), Spelling("en"))
    assert words(language, "Mm-hmm, 2 U.S. x-rays in New York.") == "mm-hmm two u.s. x rays in new_york"


@pytest.mark.parametrize(
    ("lexicon", "text", "expected"),
    [
        ("六 五 八 七 四 零", "六五五八七四零。", "六 五 五 八 七 四 零"),
        ("研究 研究生 生命 起源", "研究生命起源", "研究 生命 起源"),
        ("我 用 打字", "我用iPad和笔打字", "我 用 ipad和笔 打字"),
        ("ไป ไหน มา ม", "ไปไหนมา มี", "ไป ไหน มา มี"),
        ("これ は ペン です", "「これはペンです」", "これ は ペン です"),
        ("我们 喜欢 北京 人", "我们 喜欢 北京人", "我们 喜欢 北京人"),
        ("the rapist 五", "therapist", "therapist"),
    ],
)
def test_a_script_with_no_spaces_is_divided_by_the_lexicon(lexicon, text, expected):
    language = listing(lexicon)
    assert words(language, text) == expected
    assert "".join(spelling for spelling, _ in language.tokens(text)) == text.replace(" ", "")


def test_division_is_the_best_of_all():
    def ways(text):
        if not text:
            yield []
        for size in range(1, len(text) + 1):
            yield from ([text[:size], *rest] for rest in ways(text[size:]))

    def cost(pieces):
        left_out = sum(len(piece) for piece in pieces if piece not in known)
        return left_out, left_out + sum(piece in known for piece in pieces)

    rng = random.Random(0)
    for _ in range(100):
        known = {"".join(rng.choices("一二三", k=rng.randint(1, 3))) for _ in range(4)}
        text = "".join(rng.choices("一二三", k=7))
        pieces = divided(text, known.__contains__, 3)
        assert "".join(pieces) == text
        assert cost(pieces) == min(map(cost, ways(text)))


def test_fuzz_letters_lose_no_character(file):
    rng = random.Random(1)
    ruled = trained(Spelling(rules=read_rules(file(PLAIN + "ʻ ʔ\nkʼ kʼ\nN ŋ\nı ɯ\n: ː"))), "koʻa Na")
    for language in (ruled, listing("ʻa k'a a:a 五 五六 ß"), trained(Spelling(graphemes=True), "kʼa 五")):
        for _ in range(400):
            text = "a " + "".join(rng.choices("akKNIİıß五六七  'ʻʼ’‘`Ꞌ-,:\u0301\u200c", k=rng.randint(1, 9)))
            tokens = language.tokens(text)
            assert "".join("".join(spelling for spelling, _ in tokens).split()) == "".join(text.split())
            assert all(word.split() == [word] for _, word in tokens)
            language.extended([text])


@pytest.mark.parametrize(
    ("code", "text", "units"),
    [
        ("en", "mm-hmm", "M, HH AH M"),
        ("en", "Th- TH-the wh-- b-b-but", "DH/TH, DH/TH, DH AH/DH IY, HH/W, B, B, B AH T"),
        ("en", "shh psst hmmm uhm ummm", "SH, P S T, HH M, AH M, AH M"),
        ("en", "t-shirt D-day BBC- don´t", "T IY, SH ER T, D IY, D EY, B IY B IY S IY, D OW N T"),
        ("fr", "j- hmm pff", "ʒ, m, p f"),
        ("es", "mm s-sol", "m, s, s o1 l"),
        ("ru", "м-м хм п-", "m, h m, b/p"),
    ],
)
def test_fillers_and_false_starts_are_sounds(code, text, units):
    if code in ("en", "fr"):
        pytest.importorskip(f"gruut_lang_{code}")
    assert said(trained(Spelling(code), ""), text) == units


def test_a_false_start_is_not_the_letter_that_a_lexicon_names(file):
    lines = "F EH F\nN N\nFAN F AE N\nFAT F AE T\nNAT N AE T\nTA T AE\nF-FAT EH F AE T\n"
    language = Language(Lexicon.of(read_lexicon(file(lines))))
    assert said(language, "f-, F-fan f n- f-fat") == "F, F, F AE N, EH F, N, EH F AE T"
