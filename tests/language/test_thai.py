import pytest

from asrtie._errors import AsrtieError
from asrtie._language.pack import load_pack


@pytest.fixture(scope="module")
def thai():
    try:
        return load_pack("th")
    except AsrtieError as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(
    ("word", "expected"),
    [
        ("ปลวก", "pl uua k^"),
        ("ครับ", "khr a p^"),
        ("ความ", "khw aa m^"),
        ("อ่าน", "z aa n^"),
        ("หนึ่ง", "n v ng^"),
        ("เรือ", "r vva"),
        ("เกี๊ยะ", "k ia"),
        ("ผัวะ", "ph ua"),
        ("จะ", "c a"),
        ("เที่ยว", "th iia w^"),
        ("วันพรุ่งนี้", "w a n^ phr u ng^ n ii"),
        ("อยู่แล้ว", "j uu l xx w^"),
        ("เเมว", "m xx w^"),
        ("ท\u0e4dา", "th a m^"),
        ("๒๑", "j ii s i p^ z e t^"),
        ("TV", "th ii w ii"),
    ],
)
def test_pronunciations(thai, word, expected):
    assert thai.pronounce(word) == [tuple(expected.split())]


def test_tones(thai):
    pack = load_pack("th", "tones")
    nuclei = [pack.pronounce(word)[0][1] for word in ("คา", "ข่า", "ข้า", "ค้า", "ขา")]
    assert nuclei == [f"aa_{tone}" for tone in range(5)]
    assert pack.pronounce("จริ๊ง") == [("c", "i_3", "ng^")]
    assert {pack.base(unit) for unit in pack.units} == set(thai.units)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("เขากินอะไร?", "เขา กิน อะไร"),
        ("เขา\u200bกิน", "เขา กิน"),
        ("แมวดำ ๆ", "แมว ดำ ดำ"),
        ("ราคา120บาท", "ราคา หนึ่ง ร้อย ยี่สิบ บาท"),
        ("ดูTVกับJohn", "ดู TV กับ john"),
    ],
)
def test_running_text(thai, text, expected):
    assert " ".join(token.word for token in thai.tokens(text)) == expected


@pytest.mark.parametrize("word", ["john", "ดีjohn", "?", "\u0e4c", "", "กา" * 5000])
def test_what_is_not_thai_has_no_pronunciation(thai, word):
    assert thai.pronounce(word) == []


def test_every_word_of_the_corpus_is_pronounced(thai, corpora):
    lines = (corpora / "th" / "train" / "text").read_text(encoding="utf-8").splitlines()
    words = {token.word for line in lines for token in thai.tokens(line.split(maxsplit=1)[1])}
    assert [word for word in words if not thai.pronounce(word)] == []
