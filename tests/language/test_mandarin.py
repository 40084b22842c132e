import random

import pytest

from asrtie._errors import UsageError
from asrtie._language.pack import load_pack
from asrtie._language.packs import pinyin

pytest.importorskip("pypinyin", reason="needs the extra zh")


def said(word, units=""):
    return [" ".join(variant) for variant in load_pack("zh", units).pronounce(word)]


def words(text, units=""):
    return " ".join(token.word for token in load_pack("zh", units).tokens(text))


@pytest.mark.parametrize(
    ("units", "count"), [("if", 21 + 38), ("xif", 27 + 38), ("xif-tones", 27 + 38 * 5), ("syllable", 416)]
)
def test_inventory_sizes(units, count):
    assert len(load_pack("zh", units).units) == count


@pytest.mark.parametrize(
    ("spellings", "expected"),
    [
        ("ang 昂", "_a ang"),
        ("yi", "_i i"),
        ("you", "_i iou"),
        ("yong", "_i iong"),
        ("wu", "_u u"),
        ("weng", "_u ueng"),
        ("yuan yüan yvan", "_v van"),
        ("ju jü jv", "j v"),
        ("qun", "q vn"),
        ("xue", "x ve"),
        ("liu", "l iou"),
        ("gui", "g uei"),
        ("lun", "l uen"),
        ("si", "s i1"),
        ("ri", "r i2"),
        ("lu", "l u"),
        ("lü lv lu: lǜ lu:4 lv4 lu\u0308\u0300 Ｌｖ４", "l v"),
        ("lüe lve lue lu:e4", "l ve"),
        ("xian", "x ian"),
        ("xi'an Xī’ān xīān xi1an1 xi-an 西安", "x i _a an"),
        ("fangan", "f an g an"),
        ("zhongguo Zhōngguó zhong1guo2 中国 中國", "zh ong g uo"),
        ("huar huār hua1r huar1 hua1r5 花儿", "h ua _e er"),
        ("银行", "_i in h ang"),
        ("行走", "x ing z ou"),
        ("嗯 ng2", "_e en"),
        ("DNA", "d i _e en _e ei"),
        ("卡拉OK", "k a l a _o ou k ei"),
        ("12", "sh i2 _e er"),
    ],
)
def test_spellings(spellings, expected):
    for spelling in spellings.split():
        assert said(spelling) == [expected], spelling


def test_other_unit_sets():
    assert said("yi'an", "if") == ["i an"]
    assert said("中国", "syllable") == ["zhong guo"]
    assert said("māma", "xif-tones") == ["m a_1 m a_5"]
    assert said("si4", "xif-tones") == ["s i1_4"]
    assert said("ma", "xif-tones") == [f"m a_{tone}" for tone in range(1, 6)]
    with pytest.raises(UsageError, match="xif"):
        load_pack("zh", "xiff")


def test_tones_leave_bases_and_scores():
    pack = load_pack("zh", "xif-tones")
    assert {pack.base(unit) for unit in pack.units} == set(load_pack("zh").units)
    assert [pack.scored(word) for word in ("ma3", "ma", "MP3")] == ["ma", "ma", "MP3"]


@pytest.mark.parametrize("units", ["if", "xif", "xif-tones", "syllable"])
def test_each_syllable_has_a_pronunciation_of_its_own(units):
    pack = load_pack("zh", units)
    pronunciations = {tuple(pack.pronounce(word)) for word in pack.vocabulary()}
    assert len(pronunciations) == len(pack.vocabulary())
    assert {len(variants) for variants in pronunciations} == {1}


def test_marked_spelling_agrees_with_pypinyin():
    from pypinyin.contrib.tone_convert import to_tone

    rng = random.Random(1)
    for _ in range(300):
        syllables = [
            pinyin.Syllable(name, rng.choice("1234")) for name in rng.sample(sorted(pinyin.SYLLABLES), 3)
        ]
        assert pinyin.parse("'".join(to_tone(name + tone) for name, tone in syllables)) == syllables


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("他还没还钱。", "ta hai mei huan qian"),
        ("校长的头发很长", "xiao zhang de tou fa hen chang"),
        ("慢慢地走", "man man de zou"),
        ("１９９８年", "yi jiu jiu ba nian"),
        ("3.5%", "bai fen zhi san dian wu"),
        ("ni3 hao3, Zhōngguó!", "ni hao zhong guo"),
        ("用AI和iPhone", "yong AI he iphone"),
        ("\U0002fa1e\U0002fa1f好", "\U0002fa1e \U0002fa1f hao"),
    ],
)
def test_running_text(text, expected):
    assert words(text) == expected


def test_spellings_keep_their_punctuation():
    tokens = load_pack("zh").tokens("他说：“好。”")
    assert [token.spelling for token in tokens] == ["他", "说：", "“好。”"]


@pytest.mark.parametrize("word", ["hello", "zhx", "ma7", "", "。", "ma" * 5000])
def test_what_is_not_mandarin_has_no_pronunciation(word):
    assert said(word) == []


def test_agrees_with_the_syllable_corpus(corpora):
    pack = load_pack("zh")
    for line in (corpora / "zh-syllables" / "lexicon.txt").read_text(encoding="utf-8").splitlines():
        word, *units = line.split()
        assert pack.pronounce(word) == [tuple(units)]
