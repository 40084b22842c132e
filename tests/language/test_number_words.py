import pytest

from asrtie._language.packs import number_words


@pytest.mark.parametrize(
    ("figure", "mandarin", "thai", "russian"),
    [
        ("0", "零", "ศูนย์", "ноль"),
        ("11", "十一", "สิบ เอ็ด", "одиннадцать"),
        ("110", "一百一十", "หนึ่ง ร้อย สิบ", "сто десять"),
        ("1005", "一千零五", "หนึ่ง พัน ห้า", "тысяча пять"),
        ("22000", "两万两千", "สอง หมื่น สอง พัน", "двадцать две тысячи"),
        ("12000000", "一千二百万", "สิบ สอง ล้าน", "двенадцать миллионов"),
        ("007", "零零七", "ศูนย์ ศูนย์ เจ็ด", "ноль ноль семь"),
        ("21%", "百分之二十一", "ยี่สิบ เอ็ด เปอร์เซ็นต์", "двадцать один процент"),
    ],
)
def test_figures(figure, mandarin, thai, russian):
    assert number_words.mandarin(figure) == mandarin
    assert number_words.thai(figure) == thai.split()
    assert number_words.russian(figure) == russian.split()


def test_each_language_has_its_decimal_point():
    assert number_words.mandarin("1,200.05") == "一千二百点零五"
    assert number_words.russian("1,25") == ["один", "запятая", "два", "пять"]


def test_a_very_long_figure_is_read_digit_by_digit():
    assert number_words.thai("1" * 5000) == ["หนึ่ง"] * 5000
