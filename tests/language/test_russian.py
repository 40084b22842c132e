import pytest

from asrtie._errors import AsrtieError
from asrtie._language.pack import load_pack

ru = pytest.importorskip("asrtie._language.packs.ru", reason="needs the extra ru")


def said(word, dictionary=None):
    return [" ".join(variant) for variant in ru.load(dictionary=dictionary).pronounce(word)]


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("молок+о молоко́ Молокó молоко мoлoко", "m ay l a k oo"),
        ("з+амок", "z aa m ay k"),
        ("зам+ок", "z a m oo k"),
        ("мать", "m aa tt"),
        ("мять", "mm aa tt"),
        ("д+ерево", "dd ee rr ae v a"),
        ("кукур+уза", "k ur k u r uu z a"),
        ("хлеб", "h ll ee p"),
        ("л+одка", "l oo t k a"),
        ("пр+осьба", "p r oo zz b a"),
        ("твой", "t v oo j"),
        ("дрозд", "d r oo s t"),
        ("ёлка е\u0308лка елка", "j oo l k a"),
        ("подъём под'ём", "p a d j oo m"),
        ("семь+я", "ss i mm j aa"),
        ("его", "j e v oo"),
        ("много", "m n oo g a"),
        ("что-то", "sh t oo t a"),
        ("уч+иться", "u ch ii c a"),
        ("солнце", "s oo n c e"),
        ("фсб", "e f y z b ee"),
        ("2", "d v aa"),
    ],
)
def test_first_variant(spellings, expected):
    for spelling in spellings.split():
        assert said(spelling)[0] == expected, spelling


def test_ends_vary_with_the_next_word():
    assert said("брат") == ["b r aa t", "b r aa d"]
    assert said("м+ама") == ["m aa m a", "m aa m ay"]
    assert said("в") == ["v", "f"]
    assert said("под")[0] == "p a d"
    assert {"p ay t", "p oo d"} <= set(said("под"))


def test_unknown_stress_is_left_to_alignment():
    assert {"k uu z d r ay n a", "k u z d r aa n a", "k ur z d r a n aa"} <= set(said("куздрана"))


@pytest.mark.parametrize(
    "content",
    [
        'MNCL\n("замок" n (2))("куздрет" v (2) fix_yo)\n',
        "# stress\nзам+ок\nкуздр+ёт\n",
        "\ufeffЗамо́к\tкуздрёт\r\n",
    ],
)
def test_a_dictionary_overrules_the_built_in_one_but_not_a_mark(tmp_path, content):
    path = tmp_path / "stress.txt"
    path.write_text(content, encoding="utf-8")
    assert said("замок", path)[0] == "z a m oo k"
    assert said("куздрет", path)[0] == "k u z d rr oo t"
    assert said("з+амок", path)[0] == "z aa m ay k"


@pytest.mark.parametrize(
    ("content", "message"), [("д+ом\nдом 1\n+дом\n", "(?s)line 2.*line 3"), ("", "no words")]
)
def test_a_bad_dictionary_is_refused(tmp_path, content, message):
    path = tmp_path / "stress.txt"
    path.write_text(content, encoding="utf-8")
    with pytest.raises(AsrtieError, match=message):
        ru.load(dictionary=path)


def test_running_text():
    pack = load_pack("ru")
    tokens = pack.tokens("«+Окна», - кто-то ви́дел 21 Ford.")
    assert [token.spelling for token in tokens] == [
        "«+Окна»,-",
        "кто-то",
        "ви́дел",
        "двадцать",
        "один",
        "Ford.",
    ]
    assert [token.word for token in tokens] == ["+окна", "кто-то", "в+идел", "двадцать", "один", "ford"]
    assert pack.scored(tokens[0].word) == "окна"


@pytest.mark.parametrize("word", ["ford", "ъ", "+", "", "ба" * 5000])
def test_what_is_not_russian_has_no_pronunciation(word):
    assert said(word) == []


def test_units_are_those_of_the_phone_corpus(corpora):
    lines = (corpora / "ru-phones" / "lexicon.txt").read_text(encoding="utf-8").splitlines()
    assert load_pack("ru").units == tuple(sorted(line.split()[0] for line in lines))
