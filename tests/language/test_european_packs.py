import contextlib
import functools
import sqlite3

import pytest
from fuzzing import mutations

from asrtie._errors import UsageError
from asrtie._language.letter_to_sound import LetterToSound
from asrtie._language.pack import Token, load_pack
from asrtie._language.packs.dictionary import Dictionary
from asrtie._questions import check, read_table, table_questions


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ASRTIE_CACHE", str(tmp_path / "asrtie"))
    return tmp_path / "asrtie"


@functools.cache
def pack(code, units=""):
    if code != "es":
        pytest.importorskip(f"gruut_lang_{code}")
    return load_pack(code, units)


def readings(code, word, units=""):
    return " | ".join(" ".join(reading) for reading in pack(code, units).pronounce(word))


@pytest.mark.parametrize(
    ("code", "units", "count"),
    [("en", "", 39), ("en", "stress", 69), ("es", "", 56 - 3), ("es", "seseo", 51), ("fr", "", 36)],
)
def test_the_table_tells_every_unit_apart(code, units, count):
    language = pack(code, units)
    assert len(language.units) == count
    assert check(table_questions(read_table(language.table), 1), language.units) == []


@pytest.mark.parametrize("code", ["en", "es", "fr"])
def test_an_unknown_set_of_units_is_refused(code):
    with pytest.raises(UsageError, match="no set of units 'xif'"):
        pack(code, "xif")


@pytest.mark.parametrize(
    ("code", "text", "words"),
    [
        ("en", "“Don’t,” said Mr. O'Neil—twice.", "don't said mr o'neil twice"),
        (
            "en",
            "1,204 x-rays & 3.05%",
            "one thousand two hundred four x rays and three point zero five percent",
        ),
        (
            "en",
            "1905 1900 2007 2024",
            "nineteen oh five nineteen hundred two thousand seven twenty twenty four",
        ),
        ("en", "21st 12th 40th 1990s 007", "twenty first twelfth fortieth nineteen nineties zero zero seven"),
        (
            "en",
            "$1 $2.50 £0.01 $3 million",
            "one dollar two dollars fifty cents one penny three million dollars",
        ),
        ("en", "at 9:05 or 10:00", "at nine oh five or ten o'clock"),
        ("es", "¿Marque 100, 101 o 31?", "marque cien ciento uno o treinta y uno"),
        (
            "es",
            "21.500 1000000 2,5 % 3ª",
            "veintiún mil quinientos un millón dos coma cinco por ciento tercera",
        ),
        ("es", "Numero de extension, vigesimo guion", "número de extensión vigésimo guion"),
        ("fr", "L’heure : 21 h 05 !", "l'heure vingt et une heures cinq"),
        ("fr", "71 77 80 91", "soixante et onze soixante dix sept quatre vingts quatre vingt onze"),
        ("fr", "200, 201, 80\u202f000 €", "deux cents deux cent un quatre vingt mille euros"),
        (
            "fr",
            "1re 4e 9ème 3,14 2000000",
            "première quatrième neuvième trois virgule quatorze deux millions",
        ),
    ],
)
def test_text_is_normalised(code, text, words):
    assert " ".join(token.word for token in pack(code).tokens(text)) == words


def test_tokens_keep_the_writers_spelling():
    assert pack("es").tokens("¡Marque 1!") == [Token("¡Marque", "marque"), Token("1!", "uno")]


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("READ", "R IY D | R EH D"),
        ("café", "K AE F EY | K AH F EY"),
        ("giraffe's", "JH ER AE F S"),
        ("42", "F AO R T IY T UW"),
        ("xkcd", "EH K S K EY S IY D IY"),
        ("flanking's", "F L AE NG K IH NG Z"),
        ("snabbing", "S N AE B IH NG"),
        ("слово", ""),
    ],
)
def test_english_words(word, expected):
    assert readings("en", word) == expected


def test_english_stress_variants_share_a_base():
    assert readings("en", "about", "stress") == "AH0 B AW1 T"
    assert pack("en", "stress").base("AW1") == "AW"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("mañana", "m a~ ny_a ny_b a1~ n a"),
        ("anillo", "a~ n i1 ll o"),
        ("chico", "ch_cl ch i1 k_cl k o"),
        ("vaca", "b_cl b a1 k_cl k a | bh a1 k_cl k a"),
        ("cinco", "th i1 ng k_cl k o"),
        ("enviar", "e~ m b_cl b j a1 r"),
        ("ciudad", "th j u dh a1 dh | th j u dh a1"),
        ("sigue", "s i1 gh e"),
        ("pingüino", "p_cl p i ng g_cl g w i1 n o"),
        ("honra", "o1~ n rr a"),
        ("reyes", "rr e1 y e s"),
        ("hoy", "o1 j"),
        ("hielo", "y e1 l o"),
        ("país", "p_cl p a i1 s"),
        ("examen", "e k_cl k s a1 m e~ n"),
        ("méxico", "m e1 x i k_cl k o"),
        ("realmente", "rr e a1 l m e1~ n t_cl t e"),
        ("la", "l a"),
        ("y", "i"),
        ("j", "x o1 t_cl t a"),
        ("sesion", "s e s j o1 n"),
        ("sera", "s e1 r a | s e r a1"),
        ("primera", "p_cl p r i m e1 r a"),
        ("si", "s i | s i1"),
        ("слово", ""),
    ],
)
def test_spanish_words(word, expected):
    assert readings("es", word) == expected


def test_seseo_merges_two_pairs():
    assert readings("es", "escilla", "seseo") == "e s i1 y a"


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("les", "l e | l e z"),
        ("petit", "p ə t i | p ə t i t | p t i | p t i t"),
        ("vendredi", "v ɑ̃ d ʁ ə d i"),
        ("quatre", "k a t ʁ | k a t ʁ ə"),
        ("autres", "o t ʁ | o t ʁ z | o t ʁ ə | o t ʁ ə z"),
        ("grand", "g ʁ ɑ̃ | g ʁ ɑ̃ t"),
        ("bon", "b ɔ̃ | b ɔ n"),
        ("six", "s i s | s i | s i z"),
        ("et", "e"),
        ("ne", "n ə | n"),
        ("numero", "n y m e ʁ o"),
        ("qu'entendue", "k ɑ̃ t ɑ̃ d y"),
        ("déboguage", "d e b ɔ g a ʒ"),
    ],
)
def test_french_words(word, expected):
    assert readings("fr", word) == expected


def test_guesses_are_cached_and_a_damaged_cache_is_rebuilt(tmp_path, cache, monkeypatch):
    with contextlib.closing(sqlite3.connect(tmp_path / "lexicon.db")) as database, database:
        database.execute("CREATE TABLE word_phonemes (id, word, phonemes)")
        database.execute("INSERT INTO word_phonemes VALUES (1, 'ab', 'A B'), (2, 'ba', 'B A')")
    assert Dictionary(tmp_path / "lexicon.db").guess("aba") == [("A", "B", "A")]
    (stored,) = cache.iterdir()
    stored.write_bytes(stored.read_bytes()[:100])
    assert Dictionary(tmp_path / "lexicon.db").guess("aba") == [("A", "B", "A")]
    monkeypatch.delattr(LetterToSound, "train")
    assert Dictionary(tmp_path / "lexicon.db").guess("bab") == [("B", "A", "B")]


@pytest.mark.parametrize("code", ["en", "es", "fr"])
def test_fuzz_text_gives_only_the_packs_units(code):
    language = pack(code)
    text = "L'été, el niño's 1.200,50 € 3rd 2e 1º 9:30 8 h $4.25 rápidamente x-ray İß"
    for damaged in mutations(text.encode(), count=30):
        for token in language.tokens(damaged.decode(errors="replace")[:300]):
            assert all(
                units and set(units) <= set(language.units) for units in language.pronounce(token.word)
            )
