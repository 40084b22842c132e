import io
import random
import shutil
from itertools import product

import numpy as np
import pytest
import soundfile

from asrtie._errors import AsrtieError, UsageError
from asrtie._experiment import run_recipe
from asrtie._language import NOISE, LangDir
from asrtie._language.pieces import piece_of
from asrtie._lm import estimate, uniform, write_arpa
from asrtie._questions import read_table

LEXICON = "TAP t a1 p\nPAT p a2 t\nAT a1 t\nZIP z i p\n"
TRAIN = ["Tap, pat.", "pat at", "at tap", "tap tap", "pat pat at"]


@pytest.fixture
def lang(tmp_path):
    """Runs the stage on a corpus of these texts. What it said and skipped is in `.said`."""

    def lang(train=TRAIN, test=("tap",), files=None, dev=None, **settings):
        corpus = tmp_path / "corpus"
        for name, texts in {"train": train, "dev": dev or train[:1], "test": test}.items():
            (corpus / name).mkdir(parents=True, exist_ok=True)
            soundfile.write(corpus / f"{name}.wav", np.sin(np.arange(8000) * len(name)) / 2, 8000)
            for file, lines in {"text": texts, "wav.scp": [f"{name}.wav"] * len(texts)}.items():
                text = "".join(f"{name}{number} {line}\n" for number, line in enumerate(lines))
                (corpus / name / file).write_text(text, encoding="utf-8")
        for name, text in ({"lexicon.txt": LEXICON} if files is None else files).items():
            (corpus / name).write_text(text, encoding="utf-8")
        (corpus / "recipe.toml").write_text('stages = ["data", "lang"]\n', encoding="utf-8")
        said = io.StringIO()
        settings = {key if "." in key else f"lang.{key}": value for key, value in settings.items()}
        settings |= {"data.hold_out": dev != []}
        run_recipe(corpus, corpus, tmp_path / "exp", settings=settings, progress=said)
        result = LangDir(tmp_path / "exp" / "lang")
        result.said = said.getvalue()
        return result

    return lang


def text_of(result, name):
    return (result.folder / name).read_text(encoding="utf-8")


def test_missing_words_are_guessed_listed_or_noise(lang):
    result = lang([*TRAIN, "tat 42 [laughs] 42"], ["tap [cough] apt 7", "…"])
    assert result.words("train")["train5"] == ["TAT", "<unk>", "[laughs]", "<unk>"]
    assert text_of(result, "guessed.txt").startswith("TAT t a")
    assert text_of(result, "train/unknown.txt") == "42 2\n"
    assert text_of(result, "test/text") == "test0 TAP APT 7\ntest1\n"
    assert result.language.lexicon.entries["[laughs]"] == (((NOISE,), 1),)
    assert set(result.lm.words) == {"</s>", "<unk>", "[laughs]", "AT", "PAT", "TAP", "TAT", "ZIP"}
    assert (result.lm.order, result.unit, result.table) == (3, "word", None)
    assert "not learnt: i z" in result.said


@pytest.mark.parametrize("text", ["tap 42", "tat", "— !"])
def test_without_an_unknown_entry_utterances_are_skipped(lang, text):
    result = lang([*TRAIN, text], ["42"], unknown="", guess=False)
    assert list(result.words("train")) == [f"train{number}" for number in range(5)]
    assert "Skipped 1" in result.said
    assert text_of(result, "test/text") == "test0 42\n"
    assert NOISE not in result.language.lexicon.units


def test_mostly_unknown_words_stop_the_run(lang):
    with pytest.raises(AsrtieError, match=r"3 of the 4 training words .*lexicon.txt: TIP \(2\), PIT \(1\)"):
        lang(["tip tip", "pit tap"])
    with pytest.raises(AsrtieError, match="No training utterance is left"):
        lang(["tap tap 42"], unknown="")


def test_the_estimate_learns_nothing_from_test_text(lang):
    first = (lang(test=["tap"]).folder / "lm.npz").read_bytes()
    assert (lang(test=["zip zip tat"]).folder / "lm.npz").read_bytes() == first


def test_only_the_model_file_changes_with_the_language_model(lang, tmp_path):
    def files(result):
        paths = [path for path in result.folder.rglob("*") if path.is_file()]
        return {path: path.read_bytes() for path in paths if path.suffix in ("", ".npz", ".txt")}

    before = files(lang())
    write_arpa(uniform(["TAP", "PAT", "OTHER"]), tmp_path / "corpus" / "lm.arpa")
    result = lang()
    assert [path.name for path, data in files(result).items() if before[path] != data] == ["lm.npz"]
    assert result.lm.words == ("</s>", "PAT", "TAP")
    assert "dropped 1 words" in result.said
    assert lang(lm="none").lm.words == ("</s>", "AT", "PAT", "TAP", "ZIP")
    assert lang(lm="estimate", order=2).lm.order == 2


def test_variants_share_a_base_and_its_row_of_the_table(lang, tmp_path):
    files = {"lexicon.txt": LEXICON, "table.csv": "unit,kind\na,vowel\nt,stop\nq,stop\n"}
    result = lang(files=files, variant_marks="12", table=tmp_path / "corpus" / "table.csv")
    assert result.language.lexicon.bases == {"a1": "a", "a2": "a"}
    assert read_table(result.table).rows == {"a1": ("vowel",), "a2": ("vowel",), "t": ("stop",)}
    assert "lacks 3 units: i p z" in result.said
    assert lang(merge_variants=False).language.lexicon.bases == {}


def test_a_lexicon_in_ipa_gets_a_table(lang):
    pytest.importorskip("panphon")
    result = lang(files={"lexicon.txt": "tap t ɐ p\npat pʰ ɐ t\nat ɐ t\n"})
    assert set(read_table(result.table).rows) == {"t", "ɐ", "p", "pʰ"}


def test_graphemes_are_the_fallback(lang, tmp_path):
    result = lang(test=["Apt"], files={})
    assert "each letter is a unit" in result.said
    assert text_of(result, "lexicon.txt") == "<unk> <spn>\nat a t\npat p a t\ntap t a p\n"
    assert "apt" in lang(test=["Apt"], files={}, vocabulary="corpus").lm.words
    write_arpa(uniform(["TAP", "PAPA"]), tmp_path / "corpus" / "lm.arpa")
    assert set(lang(files={}, vocabulary="lm").lm.words) == {"</s>", "papa", "tap"}


def test_rules_with_exceptions(lang, tmp_path):
    files = {"rules.csv": "letters,units\na,A\np,P\nt,T\n", "odd.txt": "AT A\n", "lexicon.txt": LEXICON}
    result = lang(files=files, rules=tmp_path / "corpus/rules.csv", lexicon=tmp_path / "corpus/odd.txt")
    assert text_of(result, "lexicon.txt") == "<unk> <spn>\nAT A\npat P A T\ntap T A P\n"


def test_transcripts_in_units(lang):
    result = lang(["sil a: A { b }"], ["A sil @"], transcripts="units", unit="phone")
    assert result.words("train") == {"train0": ["sil", "a:", "A", "{", "b", "}"]}
    assert (text_of(result, "test/text"), result.unit) == ("test0 A @\n", "phone")


def test_a_pack_brings_its_vocabulary_bases_and_table(lang):
    pytest.importorskip("pypinyin")
    result = lang(["ma1 ma3"], ["ni3[笑]hao3"], language="zh", units="xif-tones", vocabulary="pack")
    assert text_of(result, "test/text") == "test0 ni hao\n"
    assert "zhuang4" in result.lm.words
    assert result.language.lexicon.bases["a_1"] == "a"
    assert {*read_table(result.table).rows, NOISE} == set(result.language.lexicon.units)


@pytest.mark.parametrize(
    "settings",
    [
        {"unit": "words"},
        {"order": 0},
        {"unknown": "a b"},
        {"units": "xif"},
        {"vocabulary": "pack"},
        {"vocabulary": "lm"},
        {"language": "zz"},
        {"language": "zh", "graphemes": True},
    ],
)
def test_wrong_settings(lang, settings):
    with pytest.raises(UsageError):
        lang(**settings)


def test_the_language_model_need_not_learn_what_dev_repeats(lang):
    knowing = lang()
    by_heart = knowing.lm.score(["TAP", "PAT"])
    unknowing = lang(dev_repeats=False)
    assert unknowing.lm.score(["TAP", "PAT"]) < by_heart - 0.5
    assert len(unknowing.words("train")) == len(TRAIN)
    with pytest.raises(UsageError, match="Every training sentence"):
        lang(TRAIN[:1], dev_repeats=False)


def sentences(count, seed):
    words, draws = ["".join(letters) for letters in product("ptk", "aiu", "ptk", "aiu")], random.Random(seed)
    return [" ".join(draws.choices(words, k=8)) for _ in range(count)]


def likelihood(lm, texts):
    """For each word."""
    return np.mean([lm.score(text.split()) / 9 for text in texts])


@pytest.mark.parametrize("source", ["prompts", "arpa", "text"])
def test_tuning_is_with_a_model_that_has_not_seen_dev(source, lang, tmp_path):
    train, dev, new = sentences(100, 0), sentences(10, 1), sentences(30, 2)
    seen, settings = tmp_path / "seen", {"tokens": "words"}
    if source == "prompts":
        train += dev * 3
    elif source == "arpa":
        texts = [text.split() for text in train + dev]
        write_arpa(estimate(texts, set().union(*texts), 3), seen)
        settings["lm"] = seen
    else:
        seen.write_text("\n".join(dev + sentences(50, 3)), encoding="utf-8")
        settings["text"] = [seen]
    result = lang(train, new[:1], {}, dev, **settings)
    assert "scored and tuned without" in result.said
    assert likelihood(result.lm, dev) == pytest.approx(likelihood(result.lm, new), abs=0.15)
    assert likelihood(result.finished.lm, dev) > likelihood(result.lm, dev) + 0.5
    assert not result.learned_dev


def test_an_arpa_file_forgets_a_held_out_test_set(lang, tmp_path):
    texts = [text.split() for text in sentences(100, 0)]
    write_arpa(estimate(texts, set().union(*texts), 3), tmp_path / "seen")
    lang(sentences(100, 0), files={})
    for name in ("dev", "test"):
        shutil.rmtree(tmp_path / "corpus" / name)
    run_recipe(tmp_path / "corpus", exp=tmp_path / "exp", settings={"lang.lm": tmp_path / "seen"})
    result = LangDir(tmp_path / "exp" / "lang")
    dev, test = ([" ".join(words) for words in result.words(name).values()] for name in ("dev", "test"))
    assert likelihood(result.finished.lm, test) == pytest.approx(likelihood(result.lm, dev), abs=0.3)
    assert likelihood(result.finished.lm, dev) > likelihood(result.finished.lm, test) + 1


@pytest.mark.parametrize("lm", ["estimate", "none"])
def test_the_finished_models_learn_the_words_of_dev_but_never_of_test(lm, lang):
    settings = {"files": {}, "dev": ["tap papa"], "test": ["tata"], "lm": lm, "tokens": "words"}
    result = lang(**settings)
    assert result.finished is result and "papa" not in result.lm.words
    result = lang(**settings, **{"data.learn_dev": "always"})
    assert set(result.finished.lm.words) - set(result.lm.words) == {"papa"}
    assert [entry.word for entry in result.finished.added] == ["papa"]
    assert result.learned_dev == {"dev0": ["tap", "papa"]}


def test_doubtful_letters_and_tables_are_named(lang, tmp_path):
    table = "unit,voice,Notes\nk,-,rare\na,+,\ng,+,\n"
    result = lang(["k'a ɡa"] * 3, ["ka"], {"t.csv": table}, table=str(tmp_path / "corpus" / "t.csv"))
    assert "1 words hold an apostrophe, which is taken as silent, such as k'a" in result.said
    assert "not features: Notes" in result.said
    assert "lacks 1 units: ɡ (there is a look-alike, g, with U+0067 for U+0261)" in result.said
    assert read_table(result.table).tiers == ("voice",)


def test_by_default_nothing_is_learnt_of_the_test_words(lang):
    def files(result):
        return [(result.folder / name).read_bytes() for name in ("language.npz", "lm.npz", "phones.npz")]

    assert files(lang(files={}, test=["tap"])) == files(result := lang(files={}, test=["zebra apt"]))
    assert text_of(result, "test/unknown.txt") == "zebra 1\n" and "closed" not in result.said
    assert "The vocabulary is closed" in lang(files={}, vocabulary="corpus").said


def test_dev_meets_unseen_words_and_chooses_the_tokens(lang):
    stems = ["".join(letters) for letters in product("ptk", "aiu", "mn")]
    train = [f"{stem}a {stem}kuna {stem}pi" for stem in stems]
    inflected = lang(train[1:], dev=[train[0]], files={})
    assert "pama" not in inflected.language.lexicon.entries
    assert "B\tp\tp" in inflected.lm.words
    assert not any(map(piece_of, lang(train, dev=[" ".join(train[::-1] * 6)], files={}).lm.words))
    assert any(map(piece_of, lang(train, dev=[], files={}).lm.words))


def test_a_lexicon_keeps_its_words_whole_and_lends_its_letters_to_pieces(lang):
    result = lang(dev=["tap tat pit"])
    assert {"ZIP", "TAP", "B\tZ\tz", "I\tI\ti", "E\tT\tt"} <= set(result.lm.words)
    assert "TAT" not in result.language.lexicon.entries
    assert not any(map(piece_of, lang(dev=["tap tat pit"], guess=False).lm.words))


def test_text_is_weighed_on_dev(lang, tmp_path):
    def weight(text):
        (tmp_path / "text").write_text(text)
        result = lang(dev=["at at", "zip at"], text=tmp_path / "text")
        return float(result.said.partition("a weight of ")[2][:4])

    assert weight("At at. Zip at.\n" * 9) > 0.9 > 0.1 > weight("Pat tap, pat tap.\n" * 9)


@pytest.mark.parametrize("lm", ["", "none"])
def test_text_adds_its_words_to_any_language_model(lang, tmp_path, lm):
    lang()
    write_arpa(uniform(["TAP", "PAT"]), tmp_path / "corpus" / "lm.arpa")
    (tmp_path / "text").write_text("Tap tip.")
    result = lang(text=tmp_path / "text", lm=lm)
    assert {"TIP", "PAT"} <= set(result.lm.words) and [entry.word for entry in result.added] == ["TIP"]


def test_a_rate_is_named_for_what_it_counts(lang):
    result = lang(test=["tap [cough] zip 7"], unit="phone")
    assert result.references("test").read_text() == "test0 t a1 p z i p 7\n"
    assert lang(unit="syllable").unit == "syllable"
    assert lang(["patapata tap"], unit="syllable", graphemes=True).unit == "word"
